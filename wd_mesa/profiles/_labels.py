"""People's names: find their column, and make sure that no two people go by the same one."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import count

from wd_mesa._base import InputError, short_repr
from wd_mesa.profiles._columns import Columns
from wd_mesa.profiles._messages import join_first
from wd_mesa.profiles._numbers import looks_numeric
from wd_mesa.profiles._scale import answer_rank

_NAME_TITLE = re.compile(r"(\b|_)((first|full|nick|sur|vor|nach)?names?|(pré)?nom|nombre|naam)\b")
_TIME = re.compile(r"\d[:/]\d")
_MAX_WORDS = 3  # a longer text may be a remark, unless the title says that it is a name


def likely_name_columns(columns: Columns) -> list[int]:
    """Return the columns that seem to name people, the likeliest first and addresses last."""
    if columns.is_single or columns.table.node_names:
        return []
    ranks = {}
    for column, key in enumerate(columns.keys):
        is_titled = bool(_NAME_TITLE.search(key))
        names = {
            cell
            for cell in columns.sample_answers(column)
            if any(map(str.isalpha, cell))
            and not (looks_numeric(cell) or _TIME.search(cell) or cell in columns.scale)
            and (is_titled or (len(cell.split()) <= _MAX_WORDS and answer_rank(cell) is None))
        }
        if len(names) > (0.5 if is_titled else 0.75) * len(columns.sample):
            ranks[column] = any("@" in name for name in names), not is_titled, -len(names)
    return sorted(ranks, key=ranks.__getitem__)


def number_namesakes(
    labels: Sequence[str], rows: Sequence[int], lines: Sequence[int]
) -> tuple[tuple[str, ...], list[str]]:
    """Return labels that all differ, such as "Ann (2)" or for none "Person 7", and any notice."""
    labels_or_rows = [label or f"Person {row}" for row, label in zip(rows, labels, strict=True)]
    uses = Counter(labels_or_rows)
    numbers = {label: count(1) for label in uses if uses[label] > 1}
    distinct, changes = [], []
    for label, given, line in zip(labels_or_rows, labels, lines, strict=True):
        new = label
        while label in numbers and new in uses:  # the file may have an "Ann (2)" already
            new = f"{label} ({next(numbers[label])})"
        distinct.append(new)
        if new != given:
            changes.append(f"{short_repr(new)} is in row {line}")
    notice = f"Told apart the people with the same name or none: {join_first(changes, 10)}."
    if numbers:
        notice += " Each counts as a person, so if somebody answered twice, delete a row."
    return tuple(distinct), [notice] if changes else []


def check_labels(labels: Iterable[str], lines: Iterable[int], name: str, where_advice: str) -> None:
    """Raise InputError for an empty or repeated label, since plans name people by label."""
    advice = (
        "Give everyone a label of their own. If each row is another person, --namesakes number "
        "tells them apart."
    )
    line_of: dict[str, int] = {}
    for label, line in zip(labels, lines, strict=False):
        if not label:
            raise InputError(f"{name}, row {line}: the label is empty. {advice}")
        first_line = line_of.setdefault(label, line)
        if first_line != line:
            raise InputError(
                f"{name}: rows {first_line} and {line} are both labelled {short_repr(label)}. "
                f"{where_advice or advice}"
            )
