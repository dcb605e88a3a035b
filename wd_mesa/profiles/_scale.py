"""Answers in words: the user's `scale`, and a vocabulary of common ones such as "Don't know".

The vocabulary only shapes detection and advice. A word becomes a number only through the scale.
"""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from wd_mesa._base import MAX_MAGNITUDE, InputError, short_repr
from wd_mesa.profiles._numbers import parse_number, word_key

ScaleWords = str | Iterable[str] | Mapping[str, float] | None

_SEPARATORS = "|;,"  # the first of these in a scale separates its words, which may hold the others
MAX_SCALE_WORDS = 15  # a column with more distinct texts holds no scale
MAX_WORDS_IN_ANSWER = 5  # a longer text is taken for a question or a remark

_NO_ANSWER = re.compile(
    r"[-–—.?*]{1,3}|dk(/.*)?|(i )?(do not|don'?t) know\b.*|refus(ed|al)( to .*|/.*)?|"
    r"no (answer|response)|missing|unknown|(i )?prefer not\b.*|not (applicable|asked|answered)|"
    r"not ascertained|inap(plicable)?\b.*|can'?t (choose|say)|skipped|weiss nicht|"
    r"(not |un)sure|no (opinion|idea|comment|view)|don'?t care|keine angabe|ne sait pas|"
    r"(does not|doesn'?t) apply|(never|have not|haven'?t) heard\b.*|.*[(/] ?(n/?a|dk)\)?|n/a\b.*"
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
_PLAIN_STRENGTH = 2  # how far "Agree" is from the middle; the words below make that more or less
_STRENGTHS = {
    r"extremely|completely|totally|at all|never|always|excellent": 4,
    r"strongly|very|definitely": 3,
    r"moderately|mostly": 1.5,
    r"somewhat|slightly|tend|rather|probably": 1,
}
# "1 - Agree" or "Agree (1)"
_NUMBERED_ANSWER = re.compile(r"\(?(-?\d+)\b(?![.,]\d).*|\D*\((-?\d+)\)")


class Scale:
    """The user's words in their order, counted from 1 unless they come with numbers."""

    def __init__(self, words: ScaleWords) -> None:
        self.words: list[str] = []
        self._values: dict[str, float] = {}
        if words is None:
            return
        for word, number in _number_words(words):
            value = parse_number(str(number))
            if value is None or abs(value) > MAX_MAGNITUDE:
                raise InputError(
                    f"In --scale, {short_repr(word)} needs a number, not {short_repr(number)}."
                )
            key = word_key(word)
            if not key:
                raise InputError("--scale has an empty word.")
            if key in self._values:
                raise InputError(f"--scale has {short_repr(word)} twice.")
            self.words.append(word)
            self._values[key] = value
        if len(self.words) < 2:
            raise InputError(
                "--scale lists two or more answers from the lowest to the highest, as in "
                f'--scale "Disagree,Neutral,Agree", not {short_repr(words)}.'
            )

    def __bool__(self) -> bool:
        return bool(self.words)

    def __contains__(self, cell: str) -> bool:
        return bool(self.words) and word_key(cell) in self._values

    def __getitem__(self, cell: str) -> float:
        return self._values[word_key(cell)]


def _number_words(words: ScaleWords) -> list[tuple[str, object]]:
    """Return each word with its number, which isn't checked yet."""
    if isinstance(words, Mapping):
        return [(str(word), number) for word, number in words.items()]
    if isinstance(words, set | frozenset) or not isinstance(words, Iterable):
        raise InputError(f"A scale is a list of words in their order, not {short_repr(words)}.")
    if not isinstance(words, str):
        return [(str(word), number) for number, word in enumerate(words, 1)]
    separator = next((mark for mark in _SEPARATORS if mark in words), ",")
    items = [item.strip() for item in words.split(separator)]
    pairs = [re.fullmatch(r"(.*\S)\s*=\s*([-+−]?[\d.,]+)", item) for item in items]
    if not any(pairs):
        return _number_words(items)
    if not all(pairs):
        raise InputError("In --scale, give a number to every word, as in No=0,Yes=1, or to none.")
    return [(pair[1], pair[2]) for pair in pairs if pair]


def means_no_answer(text: str) -> bool:
    """Return whether a cell, or the label of a code, is one like "Don't know"."""
    return bool(_NO_ANSWER.fullmatch(re.sub(r"^-?\d+\. ", "", word_key(text))))


def answer_rank(word: str) -> float | None:
    """Return a common answer's position: below 0 for "Disagree", above 0 for "Agree"."""
    key = word_key(word)
    if _MIDDLE.search(key):
        return 0
    if len(key.split()) > MAX_WORDS_IN_ANSWER:
        return None
    strengths = (size for words, size in _STRENGTHS.items() if re.search(words, key))
    strength = next(strengths, _PLAIN_STRENGTH)
    if _LOW.search(key):
        return -strength
    return strength if re.search(rf"\b({_HIGH})\b", key) else None


def is_common_answer(cell: str) -> bool:
    """Return whether a cell is like "Strongly agree", and too short to be a question."""
    return len(cell.split()) < 3 and answer_rank(cell) is not None


class ScaleSuggestion(NamedTuple):
    """The options that would read some answers in words.

    Attributes:
        answers: Each answer, in one spelling.
        steps: Those that are opinions, from the lowest, with the numbers that `scale` gives them.
        is_ordered: Whether the words themselves show that order.
    """

    answers: list[str]
    steps: dict[str, int]
    is_ordered: bool
    scale: str
    missing: str


def suggest_scale(cells: Iterable[str]) -> ScaleSuggestion:
    """Put the words in the cells in their likeliest order, and set aside any like "Don't know"."""
    spellings = {word_key(cell): " ".join(cell.split()) for cell in cells}
    answers = list(spellings.values())
    words = [word for word in answers if not means_no_answer(word)]
    numbers = {}
    for word in words:
        if match := _NUMBERED_ANSWER.fullmatch(word):
            numbers[word] = int(match[1] or match[2])
    if len(numbers) == len(words):
        steps = {word: numbers[word] for word in sorted(words, key=numbers.__getitem__)}
        items = [f"{word}={number}" for word, number in steps.items()]
        is_ordered = len(set(numbers.values())) == len(words)
    else:
        places = {word: (answer_rank(word), parse_number(word)) for word in words}
        items = sorted(words, key=lambda word: [place or 0 for place in places[word]])
        steps = {word: number for number, word in enumerate(items, 1)}
        is_ordered = len(set(places.values()) - {(None, None)}) == len(words)
    separator = next((mark for mark in reversed(_SEPARATORS) if mark not in "".join(words)), "|")
    missing = ",".join(filter(means_no_answer, answers))
    return ScaleSuggestion(answers, steps, is_ordered, separator.join(items), missing)
