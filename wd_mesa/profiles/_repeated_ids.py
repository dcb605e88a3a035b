"""Detect a file that is stacked: it has a row for each person and wave, question or country."""

import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterable
from itertools import combinations, islice

from wd_mesa._base import count_text, short_repr
from wd_mesa.profiles._columns import Columns, cell_at
from wd_mesa.profiles._data_rows import DataRows
from wd_mesa.profiles._messages import shell_quote
from wd_mesa.profiles._where import format_values

# Only its title tells a column of people from one of groups or ages, whose values repeat too.
_PERSON_TITLE = re.compile(
    r"(person|participant|respondent|resp|subject|subj|student|pupil|user|case|member|worker|"
    r"employee|panell?ist|voter|individual|agent)(u?u?id|num(ber)?|no|nr|code|name)?|"
    r"(u?u|[prs])?id(no)?|idperson|lfdn|(full|your)?name|email(address)?"
)
# People may be numbered within these, so that a number which repeats is another person.
_GROUP_TITLE = re.compile(r"group|table|team|class|room|school|household|hh|family")
_WAVE_TITLE = re.compile(r"wave|round|time|year|phase|question|item|topic|variable|co?u?ntry")
_SAMPLE_ROWS = 1000
_COLUMNS_TRIED = 50, 20, 10  # alone, in pairs and in threes
# Rows that share an id and never a value are no accident if chance would give so many such pairs.
_MIN_EXPECTED_PAIRS = 8
_TOLERATED_SHARE = 0.05  # of those pairs, since somebody may have answered twice in a wave


def person_columns(columns: Columns, label: int | None, excluded: Collection[int]) -> list[int]:
    """Return the columns that say who a row is about: the labels, and any with a title like id."""
    keys = (re.sub(r"[\W_]", "", key) for key in columns.keys)
    titled = [i for i, key in enumerate(keys) if _PERSON_TITLE.fullmatch(key) and i not in excluded]
    return titled if label is None else [label, *titled]


def repeated_ids_advice(
    columns: Columns, data: DataRows, id_columns: list[int], excluded: Collection[int]
) -> str:
    """Return what to pass as --where if ids repeat and other columns tell their rows apart."""
    by_size = sorted(id_columns, key=lambda column: -len(set(data.cells[column])))
    for place, id_column in enumerate(by_size):
        ids = data.cells[id_column]
        uses = Counter(cell for cell in ids if cell not in columns.missing)
        if len(uses) == uses.total():
            continue
        skipped = {*excluded, *by_size[: place + 1]}
        others = (column for column in range(columns.width) if column not in skipped)
        candidates = sorted(others, key=lambda column: _title_rank(columns.keys[column]))
        sample = _sample_repeats(columns, data, id_column, uses, candidates[: _COLUMNS_TRIED[0]])
        most_repeat = sum(n for n in uses.values() if n > 1) > 3 / 4 * len(ids)
        found = _key_columns(sample.pop(id_column), sample, most_repeat)
        if keys := [key for key in found if not _GROUP_TITLE.search(columns.keys[key])]:
            return (
                f"People repeat: {len(ids):,} rows have {count_text(len(uses), 'value')} of "
                f"{short_repr(columns.names[id_column])}. "
                + _where_advice(columns, {key: sample[key] for key in keys})
            )
    return ""


def _title_rank(title: str) -> tuple[bool, bool]:
    """Put waves and the like first, and then groups. The first of two equal keys is taken."""
    return not _WAVE_TITLE.search(title), not _GROUP_TITLE.search(title)


def _sample_repeats(
    columns: Columns, data: DataRows, id_column: int, uses: Counter[str], others: list[int]
) -> dict[int, list[str]]:
    """Return these columns' cells in the rows of the first ids that repeat."""
    sampled, n_rows = set(), 0
    for cell, n in uses.items():
        if n > 1 and n_rows < _SAMPLE_ROWS:
            sampled.add(cell)
            n_rows += n
    ids = zip(data.lines, data.cells[id_column], strict=True)
    lines = set(islice((line for line, cell in ids if cell in sampled), 2 * _SAMPLE_ROWS))
    indices = [id_column, *others]
    matching = (row for line, row in columns.data_rows(indices) if line in lines)
    rows = list(islice(matching, len(lines)))
    return {index: [cell_at(row, index) for row in rows] for index in indices}


def _key_columns(ids: list[str], cells: dict[int, list[str]], most_repeat: bool) -> tuple[int, ...]:
    """Return the fewest columns that tell each id's rows apart, and not by chance as times do."""
    id_pairs, all_pairs = _equal_pairs(ids), len(ids) * (len(ids) - 1) // 2
    rows_of_one_id = max(Counter(ids).values())
    for size, n_tried in enumerate(_COLUMNS_TRIED, 1):
        found = []
        for keys in combinations(islice(cells, n_tried), size):
            values = list(zip(*(cells[key] for key in keys), strict=True))
            expected = id_pairs * _equal_pairs(values) / all_pairs
            if _equal_pairs(zip(ids, values, strict=True)) > _TOLERATED_SHARE * expected:
                continue
            # A small file can't rule out chance, but there somebody should have every value.
            is_complete = most_repeat and len(set(values)) == rows_of_one_id < len(ids)
            if expected >= _MIN_EXPECTED_PAIRS or is_complete:
                found.append((len(set(values)), keys))
        if found:
            return min(found, key=lambda item: item[0])[1]
    return ()


def _equal_pairs(values: Iterable[Hashable]) -> int:
    return sum(n * (n - 1) // 2 for n in Counter(values).values())


def _where_advice(columns: Columns, cells: dict[int, list[str]]) -> str:
    described, conditions = [], []
    for column, values in cells.items():
        name = columns.names[column]
        listed = format_values(columns, column, list(dict.fromkeys(values)))
        described.append(f"{short_repr(name)} ({listed})")
        conditions.append(f"{f'column {column + 1}' if '=' in name else name}={values[0]}")
    return (
        f"Their rows differ in {' and in '.join(described)}. To read each person once, pass "
        f"--where {shell_quote(';'.join(conditions))} or the like."
    )
