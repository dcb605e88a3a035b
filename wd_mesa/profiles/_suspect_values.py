"""Warn of numbers that may be no opinion: survey codes, totals and numeric headers."""

import math

import numpy as np

from wd_mesa._base import Floats, InputError, count_text

_LONG_CODES = [55, 66, 77, 88, *range(90, 100), 666, 777, 888, *range(990, 1000)]
_LONG_CODES += [6666, 7777, 8888, 9997, 9998, 9999, 99999]
_CODES = [*range(-9, 0), 8, 9, *_LONG_CODES, *(-code for code in _LONG_CODES)]
_MIN_ANSWERS_FOR_FULL_SCALE = 30  # with so many, every step of a short scale should occur


def survey_code_notices(opinions: Floats) -> list[str]:
    """Return a notice of the usual codes for "don't know" and "refused" that lie off the scale."""
    is_code = np.isin(opinions, _CODES)
    if is_code.all():
        return []
    low, high = opinions[~is_code].min(), opinions[~is_code].max()
    is_full_scale = len(opinions) >= _MIN_ANSWERS_FOR_FULL_SCALE and not (opinions % 1).any()
    small_negatives = opinions[is_code & (opinions > -7) & (opinions < 0)]

    def is_off_scale(code: float) -> bool:
        """Compare a code with `low` and `high`, the range of the answers that are no codes."""
        if -7 < code < 0:  # these may also be the lower half of a scale like -3 to 3
            return bool(low >= 0 and high >= 4 and high > 2 * np.abs(small_negatives).max())
        if code < 0:
            return bool(low >= -2 or code < low - (high - low))
        if code < 10:  # 8 and 9 are codes above a scale of up to 7, if a step between is unused
            has_gap = code > high + 1 and high + 1 not in opinions
            return bool(is_full_scale and high <= 7 and has_gap)
        return bool(code > 3 * high)

    codes = [code for code in np.unique(opinions[is_code]) if is_off_scale(code)]
    if not codes:
        return []
    rest = opinions[~np.isin(opinions, codes)]

    def describe(values: list[float]) -> str:
        answers = count_text(int(np.isin(opinions, values).sum()), "answer")
        listed = ", ".join(f"{value:g}" for value in values)
        return f"{listed} ({answers}; the others run from {rest.min():g} to {rest.max():g})"

    # With no gap below the other answers, -1 may just as well be the scale's lowest step.
    lowest = rest.min()
    while lowest - 1 in opinions:
        lowest -= 1
    notices = []
    if doubtful := [code for code in codes if lowest <= code < 0]:
        notices.append(
            f"Are these steps of the scale, or codes for no answer: {describe(doubtful)}? The file "
            "can't tell, so they count as opinions. Only codes belong in --missing."
        )
    if codes := [code for code in codes if code not in doubtful]:
        notices.append(
            f"Possible survey codes, counted as opinions: {describe(codes)}. To leave them out, "
            f"add them to --missing: --missing {','.join(f'{code:g}' for code in codes)}."
        )
    return notices


def total_notices(values: Floats, line: int, is_apart: bool) -> list[str]:
    """Return a notice if the last value is the sum or mean of the others, and stands out."""
    last = values[-1]
    others = _drop_nan(values[:-1])
    if len(others) < 3:
        return []
    is_outlier = others.any() and last > 2 * np.abs(others).max()
    if not (is_apart or is_outlier):
        return []
    for word, summary in (("sum", others.sum()), ("mean", others.mean())):
        if math.isclose(last, summary, rel_tol=0.005 if is_apart else 1e-9):
            return [
                f"Row {line} ({last:g}) is the {word} of the rows above it, and was counted as a "
                "person. If it is a summary, delete it."
            ]
    return []


def check_first_value(cells: list[str], values: Floats, line: int, name: str) -> list[str]:
    """For a file with no header: refuse or warn of a first number that may name the column."""
    if not cells[0].isdigit():
        return []
    advice = f"Pass --header {line} if it names the column, or --header none if it is an opinion."
    if values[0] >= 1000 and values[0] / 10 > np.abs(_drop_nan(values[1:])).max():
        raise InputError(f"{name}, row {line}: {cells[0]} is far from all other values. {advice}")
    if cells[0] != "0":
        return []
    # pandas calls a nameless column 0, and never writes a float as a bare 0.
    rest = list(filter(None, cells[1:]))
    are_floats = all("." in cell for cell in rest)
    if are_floats and any(cell.endswith(".0") or len(cell) > 12 for cell in rest):
        return [f"Row {line} holds a bare 0, which was counted as a person. {advice}"]
    return []


def _drop_nan(values: Floats) -> Floats:
    return values[~np.isnan(values)]
