"""Choose the column of opinions when the user named none, and warn if the choice is doubtful."""

import re
from collections.abc import Collection
from itertools import islice, pairwise

from wd_mesa._base import MAX_AGENTS, InputError, short_repr
from wd_mesa._files import are_distinct, are_distinct_integers, are_row_numbers
from wd_mesa.profiles._columns import MAX_LISTED, SAMPLE_ROWS, Columns
from wd_mesa.profiles._messages import join_first, shell_quote
from wd_mesa.profiles._numbers import parse_number
from wd_mesa.profiles._repeated_ids import person_columns

_MAX_NAME_LENGTH = 60
_MAX_DIGITS = 18  # of a cell that is compared as a number
# These names mark a column as ids only if it holds distinct whole numbers.
_ID_NAME = re.compile(
    r"(.*[ _.-])?(u?u?id|lfdn|serial|(case|user|resp\w*|subj\w*|participant|person|student|"
    r"record|row|node|ego|panel|hh|household|session|member|worker|employee)[ _.]?(id|num\w*|no))"
    r"\.?|id[ _.].*|idno|key|code|unnamed: 0"
)
# These names rule out the only candidate whatever its numbers, if there are other columns.
_NUMBERING_NAME = re.compile(
    r"(.*[ _])?(id|nr|no|index|person|participant|respondent|agent|case|row|#)\.?|idx|subject"
)
_COUNT_NAME = re.compile(
    r"(weighted[ _]?)?(n|counts?|freq(uency|uencies)?\.?)|"
    r"tally|votes|responses|respondents|people|cases|"
    r"(number|no\.?|#) of (people|resp\w+|answers|votes)|number|"
    r"anzahl|häufigkeit|effectifs?|frecuencia|aantal"
)
_SHARE_NAME = re.compile(
    r"%|(valid )?per ?cent(age)?( ?\(%\))?|pct|share|prop(ortion)?|prozent|anteil"
)
# Tables of people have such columns too.
_WEIGHT_NAME = re.compile(r".*(weight(s|ed)?|wgh?t|gewicht)|(.*_)?wt|total|sum")
_MIN_WEIGHTED_GROUP = 100  # so that percentages become people


class SeveralColumnsError(InputError):
    """Several columns could hold the opinions, so the user must choose."""


def choose_column(columns: Columns, excluded: Collection[int]) -> int:
    """Return the one column that can hold the opinions. It is never a column of ids."""
    for line, row in islice(columns.data_rows(), SAMPLE_ROWS):
        columns.check_width(line, row, column=0)  # a wrongly split row would seem to add a column
    available = {column for column in range(columns.width) if column not in excluded}
    if on_scale := sorted(available.intersection(columns.with_scale_words())):
        return _only_candidate(columns, on_scale, "several columns on this scale")
    non_empty = list(filter(columns.sample_answers, available))
    numeric = [] if columns.scale else sorted(available.intersection(columns.with_numbers()))
    worded = sorted(available.intersection(columns.with_words()))
    ids = [i for i in numeric if _holds_ids(columns, i, is_beside_words=bool(worded))]
    candidates = [column for column in numeric if column not in ids]
    # In a table like "id,age,answer" with answers in words, the one candidate may be no opinion.
    is_doubtful = candidates and worded and any(columns.keys[i] for i in ids)
    if len(candidates) > 1 or is_doubtful:
        candidates = numeric  # the user must choose, and is offered the ids too
    if candidates:
        column = _only_candidate(columns, candidates, "several numeric columns")
        has_other_columns = len(non_empty) > 1 or sum(map(bool, columns.keys)) > 1
        if not (has_other_columns and _NUMBERING_NAME.fullmatch(columns.keys[column])):
            return column
        ids.append(column)
    if worded:
        advice = "" if columns.scale else ", and list its words from the lowest with --scale"
        return _only_candidate(columns, worded, "several columns of answers in words", advice)
    name = columns.table.name
    if ids:
        raise InputError(
            f"{name}: the only numeric column, {_format_names(columns, ids)}, seems to number the "
            "people. Name the column of opinions with --column."
        )
    if len(non_empty) == 1:
        return non_empty[0]  # parsing it will name the row of the first text
    raise InputError(
        f"{name} has no column of {'words on this scale' if columns.scale else 'numbers'}. Its "
        f"first row of data is {short_repr(columns.sample[0])}. If that is split wrongly, pass "
        "--delimiter. For answers in words, pass --column and --scale."
    )


def _only_candidate(columns: Columns, candidates: list[int], problem: str, advice: str = "") -> int:
    if len(candidates) == 1:
        return candidates[0]
    message = (
        f"{columns.table.name} has {problem}: {_format_names(columns, candidates)}. "
        f"Choose one with --column{advice}."
    )
    notices = tally_notices(columns, candidates[0]) or tally_notices(columns, candidates[1])
    raise SeveralColumnsError(" ".join([message, *notices]))


def _format_names(columns: Columns, indices: list[int]) -> str:
    """List columns by name. Long names often differ only at their end, so they get numbers too."""
    max_unquoted = _MAX_NAME_LENGTH - len("''")
    are_long = any(len(columns.names[i]) > max_unquoted for i in indices[:MAX_LISTED])

    def show(column: int) -> str:
        name = columns.names[column]
        if len(name) > _MAX_NAME_LENGTH:
            start = f"{name[:20]}..."
            name = start + name[len(start) - _MAX_NAME_LENGTH :]
        return f"{column + 1} {name!r}" if are_long else repr(name)

    return join_first(indices, MAX_LISTED, show)


def _holds_ids(columns: Columns, column: int, is_beside_words: bool) -> bool:
    cells = columns.sample_answers(column)
    title, key = columns.titles[column], columns.keys[column]
    if not are_distinct_integers(cells):
        return False
    if _ID_NAME.fullmatch(key) or re.search(r"[a-z](ID|Id)$", title):
        return True
    stands_like_index = not title and column == 0 and not columns.is_single  # as in pandas or R
    if stands_like_index and are_row_numbers(cells):
        return bool(columns.header.row) or len(columns.with_numbers()) == 1
    if "opinion" in key or not _look_like_ids(cells):
        return False
    are_large = min(map(len, cells)) >= 6 or (column == 0 and _are_consecutive(cells, lowest=100))
    return is_beside_words or (are_large and not columns.is_single)


def _look_like_ids(cells: list[str]) -> bool:
    """Return whether these are distinct whole numbers that are either long or consecutive."""
    if len(cells) < 3 or not are_distinct_integers(cells):
        return False
    return min(map(len, cells)) >= 4 or _are_consecutive(cells)


def _are_consecutive(cells: list[str], lowest: int = 0) -> bool:
    numbers = [int(cell[:_MAX_DIGITS]) for cell in cells]
    return numbers[0] >= lowest and all(b == a + 1 for a, b in pairwise(numbers))


def choice_notices(
    columns: Columns, chosen: int, excluded: Collection[int], has_hints: bool
) -> list[str]:
    """Return a notice if the only numeric column was chosen, but may not be the intended one."""
    if "opinion" in columns.keys[chosen] or columns.scale:
        return []
    choice = f"Took the opinions from {short_repr(columns.names[chosen])}, the only numeric column"
    cells = columns.sample_answers(chosen)
    has_only_unused_neighbours = not columns.is_single and not has_hints
    if has_only_unused_neighbours and len(cells) > 7 and _look_like_ids(cells):
        return [f"{choice}, though they look like ids. --column confirms that."]
    worded = columns.with_words()
    for column, name in enumerate(columns.names):
        cells = columns.sample_answers(column)
        has_categories = 1 < len(set(cells)) < len(cells) or column in worded
        if has_categories and column != chosen and column not in excluded:
            return [f"{choice}; {short_repr(name)} holds text. --column confirms that."]
    return []


def tally_notices(columns: Columns, chosen: int) -> list[str]:
    """Return a notice if each row seems to be an answer and the number of people who gave it."""
    others = [i for i in range(columns.width) if i != chosen and i not in columns.selection]
    neighbour = min(others, key=lambda column: abs(column - chosen), default=chosen)
    has_people = bool(person_columns(columns, None, ()))
    for pattern in [_COUNT_NAME, _SHARE_NAME] + ([] if has_people else [_WEIGHT_NAME]):
        for column, key in enumerate(columns.keys):
            answer_column = neighbour if column == chosen else chosen
            is_other_column = answer_column != column and columns.keys[answer_column] != "name"
            if not (is_other_column and pattern.fullmatch(key)):
                continue
            answers = columns.sample_answers(answer_column)
            are_categories = are_distinct(answers) and len(answers) < SAMPLE_ROWS - 1
            if are_categories and not are_row_numbers(columns.sample_answers(column)):
                name = columns.names[column]
                flags = _tally_flags(columns.sample_answers(column), pattern is not _SHARE_NAME)
                return [
                    f"This looks like a tally. If {short_repr(name)} says how many gave each "
                    f"answer, pass {flags} {shell_quote(name)}; otherwise each row is one person."
                ]
    return []


def _tally_flags(cells: list[str], are_counts: bool) -> str:
    """Return the flags for a tally's column. Only whole numbers of people can be counted."""
    numbers = [parse_number(cell) or 0 for cell in cells]
    are_whole = not any(number % 1 for number in numbers) and "%" not in "".join(cells)
    if are_counts and are_whole and sum(numbers) <= MAX_AGENTS:
        return "--count"
    is_group_size = _MIN_WEIGHTED_GROUP < sum(numbers) <= MAX_AGENTS
    return f"--people {round(sum(numbers)) if is_group_size else _MIN_WEIGHTED_GROUP} --weight"
