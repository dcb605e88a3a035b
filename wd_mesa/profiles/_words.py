"""What surveys' usual words mean. This only shapes advice: no word becomes a number unasked."""

import re
import shlex
from collections.abc import Iterable

from wd_mesa._base import shown
from wd_mesa.profiles._numbers import number_in, word_key
from wd_mesa.profiles._scale import SEPARATORS

MAX_WORDS = 15  # a column with more kinds of text holds no scale

_NO_ANSWER = re.compile(
    r"[-–—.?*]{1,3}|dk(/.*)?|(i )?(do not|don'?t) know\b.*|refus(ed|al)( to .*|/.*)?|"
    r"no (answer|response)|missing|unknown|(i )?prefer not\b.*|not (applicable|asked|answered)|"
    r"not ascertained|inap(plicable)?\b.*|can'?t (choose|say)|skipped|weiss nicht|"
    r"not sure|no opinion|don'?t care|keine angabe|ne sait pas"
)
_MIDDLE = re.compile(r"\b(neither|neutral|undecided|sometimes|fair|moderate|maybe|medium)\b")
_HIGH = (
    r"agree|satisf\w+|likely|support\w*|favou?r\w*|important|approve|interested|happy|"
    r"yes|good|excellent|true|always|often|right|conservative|high"
)
_LOW = re.compile(
    rf"\b((dis|un|not .*)({_HIGH})|oppose\w*|against|no|never|rarely|seldom|poor|bad|false|left|"
    r"liberal|low)\b"
)
_STRENGTHS = {
    r"extremely|completely|totally|at all|never|always|excellent": 4,
    r"strongly|very|definitely": 3,
    r"moderately|mostly": 1.5,
    r"somewhat|slightly|tend|rather|probably": 1,
}
_OWN_NUMBER = re.compile(r"\(?(-?\d+)\b(?![.,]\d).*|\D*\((-?\d+)\)")  # "1 - Agree", "Agree (1)"


def means_no_answer(text: str) -> bool:
    """Whether a cell, or the label of a code, is one like "Don't know"."""
    return bool(_NO_ANSWER.fullmatch(re.sub(r"^-?\d+\. ", "", word_key(text))))


def rank(word: str) -> float | None:
    """Where a usual answer lies: below 0 for "Disagree", above it for "Agree"."""
    key = word_key(word)
    if _MIDDLE.search(key):
        return 0
    sign = -1 if _LOW.search(key) else 1 if re.search(rf"\b({_HIGH})\b", key) else 0
    strength = next((size for words, size in _STRENGTHS.items() if re.search(words, key)), 2)
    return sign * strength if sign and len(key.split()) <= 5 else None


def is_usual_answer(cell: str) -> bool:
    """Whether a cell is like "Strongly agree", and too short to be a question."""
    return len(cell.split()) < 3 and rank(cell) is not None


def scale_flags(cells: Iterable[str]) -> str:
    """A sentence that lists the words found, and shows the flags that read them."""
    found = list({word_key(cell): " ".join(cell.split()) for cell in cells}.values())
    words = [word for word in found if not means_no_answer(word)]
    numbers = [_OWN_NUMBER.fullmatch(word) for word in words]
    items = sorted(words, key=lambda word: (rank(word) or 0, number_in(word) or 0))
    if all(numbers):
        own = {word: int(n[1] or n[2]) for word, n in zip(words, numbers, strict=True) if n}
        items = [f"{word}={own[word]}" for word in sorted(own, key=own.__getitem__)]
    unused = [mark for mark in reversed(SEPARATORS) if mark not in "".join(words)]
    flags = f"--scale {typed((unused or ['|'])[0].join(items))}"
    if others := [word for word in found if word not in words]:
        flags += f" --missing {typed(','.join(others))}"
    return (
        f"The answers are words: {', '.join(map(shown, found))}. List the whole scale from the "
        f"lowest to the highest, with any step that nobody chose. Check the order here: {flags}"
    )


def typed(text: str) -> str:
    """A flag's value as it can be pasted into a shell."""
    text = " ".join(text.split())
    if re.fullmatch(r"[\w.]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'
