"""Parse the `scale` option: answers in words, and the numbers that they stand for."""

import re
from collections.abc import Iterable, Mapping

from wd_mesa._base import MAX_MAGNITUDE, InputError, short_repr
from wd_mesa.profiles._numbers import parse_number, word_key

ScaleWords = str | Iterable[str] | Mapping[str, float] | None

SEPARATORS = "|;,"  # the first of these in the text separates its words, which may hold the others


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
    separator = next((mark for mark in SEPARATORS if mark in words), ",")
    items = [item.strip() for item in words.split(separator)]
    pairs = [re.fullmatch(r"(.*\S)\s*=\s*([-+−]?[\d.,]+)", item) for item in items]
    if not any(pairs):
        return _number_words(items)
    if not all(pairs):
        raise InputError("In --scale, give a number to every word, as in No=0,Yes=1, or to none.")
    return [(pair[1], pair[2]) for pair in pairs if pair]
