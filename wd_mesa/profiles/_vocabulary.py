"""Recognise common survey answers, such as "Strongly agree" and "Don't know".

This only shapes detection and advice. A word becomes a number only through the user's scale.
"""

import re
from collections.abc import Iterable

from wd_mesa._base import short_repr
from wd_mesa.profiles._messages import shell_quote
from wd_mesa.profiles._numbers import parse_number, word_key
from wd_mesa.profiles._scale import SEPARATORS

MAX_SCALE_WORDS = 15  # a column with more distinct texts holds no scale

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
# "1 - Agree" or "Agree (1)"
_NUMBERED_ANSWER = re.compile(r"\(?(-?\d+)\b(?![.,]\d).*|\D*\((-?\d+)\)")


def means_no_answer(text: str) -> bool:
    """Return whether a cell, or the label of a code, is one like "Don't know"."""
    return bool(_NO_ANSWER.fullmatch(re.sub(r"^-?\d+\. ", "", word_key(text))))


def answer_rank(word: str) -> float | None:
    """Return a common answer's position: below 0 for "Disagree", above 0 for "Agree"."""
    key = word_key(word)
    if _MIDDLE.search(key):
        return 0
    if len(key.split()) > 5:
        return None
    strength = next((size for words, size in _STRENGTHS.items() if re.search(words, key)), 2)
    if _LOW.search(key):
        return -strength
    return strength if re.search(rf"\b({_HIGH})\b", key) else None


def is_common_answer(cell: str) -> bool:
    """Return whether a cell is like "Strongly agree", and too short to be a question."""
    return len(cell.split()) < 3 and answer_rank(cell) is not None


def suggest_scale(cells: Iterable[str]) -> str:
    """Return advice that lists the words in the cells, and the flags that would read them."""
    spellings = {word_key(cell): " ".join(cell.split()) for cell in cells}
    answers = list(spellings.values())
    words = [word for word in answers if not means_no_answer(word)]
    numbers = {}
    for word in words:
        if match := _NUMBERED_ANSWER.fullmatch(word):
            numbers[word] = int(match[1] or match[2])
    if len(numbers) == len(words):
        items = [f"{word}={numbers[word]}" for word in sorted(words, key=numbers.__getitem__)]
    else:
        items = sorted(words, key=lambda word: (answer_rank(word) or 0, parse_number(word) or 0))
    separator = next((mark for mark in reversed(SEPARATORS) if mark not in "".join(words)), "|")
    flags = f"--scale {shell_quote(separator.join(items))}"
    if non_answers := list(filter(means_no_answer, answers)):
        flags += f" --missing {shell_quote(','.join(non_answers))}"
    return (
        f"The answers are words: {', '.join(map(short_repr, answers))}. List the whole scale from "
        f"the lowest to the highest, with any step that nobody chose. Check the order here: {flags}"
    )
