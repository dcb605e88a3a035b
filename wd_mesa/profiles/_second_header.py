"""Telling a second row of column names, as survey tools write one, from a first person."""

import re

from wd_mesa._files import Row
from wd_mesa.profiles._numbers import clean, number_in, word_key
from wd_mesa.profiles._words import is_usual_answer

_FORM_WORDS = re.compile(r"(open-ended )?response|respon(se|dent) ?id|(start|end) ?date", re.I)


def is_second_header(above: Row, row: Row, shape: str, below: list[str]) -> bool:
    """Whether `row` names the columns again. Shapes have n for a number and t for text."""
    cells = [clean(cell) for cell in row.cells]
    if not below or cells[0].startswith("#") or row.line > above.line + _height(above):
        return False
    if is_surveymonkey(above, row, below):
        return True
    if "n" in shape:
        return False
    numeric = [
        place
        for place in range(len(above.cells))
        if 2 * sum(each[place : place + 1] == "n" for each in below) > len(below)
    ]
    if any(shape[place : place + 1] != "t" for place in numeric):
        return False
    # "Ann,high" may be a person, but nobody answers with a question, or in words everywhere.
    texts = [cells[place] for place in numeric]
    return (
        (len(set(texts)) > 1 and not any(map(is_usual_answer, texts)))
        or any(word_key(a) == word_key(b) != "" for a, b in zip(above.cells, cells, strict=False))
        or any(map(_FORM_WORDS.fullmatch, cells))
        or any(text.endswith("?") or len(text.split()) > 5 for text in texts)
        or (not numeric and " " not in shape and any(cell.endswith("?") for cell in cells))
    )


def is_surveymonkey(above: Row, row: Row, below: list[str]) -> bool:
    """Its second row is empty under the ids, and has "Response" or a grid's items elsewhere."""
    if row.cells[0].strip() or not below or any(shape[0] == " " for shape in below):
        return False
    titles = [clean(cell) for cell in above.cells]
    is_form = _FORM_WORDS.fullmatch(titles[0]) or any(map(_FORM_WORDS.fullmatch, row.cells))
    return bool(titles[0] and is_form) and not all(
        number_in(clean(cell)) is not None for cell in row.cells if cell.strip()
    )


def _height(row: Row) -> int:
    return 1 + sum(cell.count("\n") for cell in row.cells)
