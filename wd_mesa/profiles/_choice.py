"""Which column holds the opinions when the user named none, and doubts about that."""

import re
from collections.abc import Collection
from itertools import islice, pairwise

from wd_mesa._base import InputError, shown
from wd_mesa._files import counts_up
from wd_mesa.profiles._columns import HEAD_ROWS, LISTED, Columns
from wd_mesa.profiles._words import typed

_WIDTH = 60
_ID_NAME = re.compile(
    r"(.*[ _.-])?(u?u?id|lfdn|serial|(case|user|resp\w*|subj\w*|participant|person|student|"
    r"record|row|node|ego|panel|hh|household|session|member|worker|employee)[ _.]?(id|num\w*|no))"
    r"\.?|id[ _.].*|idno|key|code|unnamed: 0"
)
_NUMBERING_NAME = re.compile(
    r"(.*[ _])?(id|nr|no|index|person|participant|respondent|agent|case|row|#)\.?|idx|subject"
)
_COUNT_NAME = re.compile(
    r"n|counts?|freq(uency|uencies)?\.?|tally|votes|responses|respondents|people|cases|"
    r"(number|no\.?|#) of (people|resp\w+|answers|votes)|number|"
    r"anzahl|häufigkeit|effectifs?|frecuencia|aantal"
)
_SHARE_NAME = re.compile(r"%|(valid )?per ?cent(age)?( ?\(%\))?|pct|share|proportion|prozent")


class SeveralColumnsError(InputError):
    """Only the user knows which of them holds the opinions."""


def choose_column(columns: Columns, taken: Collection[int]) -> int:
    """The one column that can hold the opinions. It is never one of ids."""
    for line, row in islice(columns.body(), HEAD_ROWS):
        columns.check_width(line, row, 0)  # a row that is split wrongly would pass for a column
    name = columns.table.name
    in_use = [p for p in range(columns.width) if columns.sampled(p) and p not in taken]
    if columns.scale and (on_scale := [p for p in columns.on_scale() if p not in taken]):
        return _only(columns, on_scale, "several columns on this scale")
    numeric = [] if columns.scale else [p for p in columns.numeric() if p not in taken]
    worded = [place for place in columns.worded() if place not in taken]
    ids = [place for place in numeric if _holds_ids(columns, place, bool(worded))]
    rest = [place for place in numeric if place not in ids]
    if len(rest) == 1 and worded and any(columns.keys[place] for place in ids):
        rest = numeric  # an age beside an id is no likelier than the words
    if rest:
        place = _only(columns, numeric if len(rest) > 1 else rest, "several numeric columns")
        has_company = len(in_use) > 1 or sum(map(bool, columns.keys)) > 1
        if not (has_company and _NUMBERING_NAME.fullmatch(columns.keys[place])):
            return place
        ids.append(place)
    if worded:
        advice = "" if columns.scale else ", and list its words from the lowest with --scale"
        return _only(columns, worded, "several columns of answers in words", advice)
    if ids:
        raise InputError(
            f"{name}: the only numeric column, {_listed(columns, ids)}, seems to number the "
            "people. Name the column of opinions with --column."
        )
    if len(in_use) == 1:
        return in_use[0]  # reading it names the row of the first text
    raise InputError(
        f"{name} has no column of {'words on this scale' if columns.scale else 'numbers'}. Its "
        f"first row of data is {shown(columns.sample[0])}. If that is split wrongly, pass "
        "--delimiter. For answers in words, pass --column and --scale."
    )


def _only(columns: Columns, places: list[int], what: str, advice: str = "") -> int:
    if len(places) == 1:
        return places[0]
    tally = next(filter(None, (tally_notes(columns, place) for place in places[:2])), [])
    problem = f"{columns.table.name} has {what}: {_listed(columns, places)}."
    raise SeveralColumnsError(" ".join([problem, f"Choose one with --column{advice}.", *tally]))


def _listed(columns: Columns, places: list[int]) -> str:
    """The names. Long ones, which often differ only at their end, go by their number too."""
    names = [columns.names[place] for place in places[:LISTED]]
    if max(map(len, names)) > _WIDTH - 2:
        cut = (n if len(n) <= _WIDTH else f"{n[:20]}...{n[23 - _WIDTH :]}" for n in names)
        listed = [f"{place + 1} {name!r}" for place, name in zip(places, cut, strict=False)]
    else:
        listed = list(map(repr, names))
    more = f" and {len(places) - LISTED:,} more" if len(places) > LISTED else ""
    return ", ".join(listed) + more


def _holds_ids(columns: Columns, place: int, beside_words: bool) -> bool:
    cells, title = columns.sampled(place), columns.titles[place]
    if len(set(cells)) < len(cells) or not all(map(str.isdecimal, cells)):
        return False
    if _ID_NAME.fullmatch(columns.keys[place]) or re.search(r"[a-z](ID|Id)$", title):
        return True
    if not title and place == 0 and counts_up(cells) and not columns.is_single:
        return bool(columns.heading.header) or len(columns.numeric()) == 1  # as pandas and R write
    is_far_out = min(map(len, cells), default=0) >= 6 or (place == 0 and _runs_on(cells, 100))
    is_doubtful = beside_words or (is_far_out and not columns.is_single)
    return is_doubtful and _looks_like_ids(cells) and "opinion" not in columns.keys[place]


def _looks_like_ids(cells: list[str]) -> bool:
    """Whether these are whole numbers that all differ, and either are long or run on by one."""
    if len(cells) < 3 or len(set(cells)) < len(cells) or not all(map(str.isdecimal, cells)):
        return False
    return min(map(len, cells)) >= 4 or _runs_on(cells, 0)


def _runs_on(cells: list[str], lowest: int) -> bool:
    numbers = [int(cell[:18]) for cell in cells]
    return all(lowest <= one == other - 1 for one, other in pairwise(numbers))


def choice_notes(columns: Columns, chosen: int, taken: Collection[int]) -> list[str]:
    """A warning if the only numeric column was taken, but may not be the one that was meant."""
    if "opinion" in columns.keys[chosen] or columns.scale or chosen in taken:
        return []
    took = f"Took the opinions from {shown(columns.names[chosen])}, the only numeric column"
    cells = columns.sampled(chosen)
    if not columns.is_single and not taken and len(cells) > 7 and _looks_like_ids(cells):
        return [f"{took}, though they look like ids. --column confirms that."]
    for place in range(columns.width):
        cells = columns.sampled(place)
        is_text = 1 < len(set(cells)) < len(cells) or place in columns.worded()
        if is_text and place != chosen and place not in taken:
            return [f"{took}; {shown(columns.names[place])} holds text. --column confirms that."]
    return []


def tally_notes(columns: Columns, chosen: int) -> list[str]:
    """A warning if each row seems to be an answer, with the number of people who gave it."""
    for pattern, flag in (_COUNT_NAME, "--count"), (_SHARE_NAME, "--people 100 --weight"):
        for place in (p for p, key in enumerate(columns.keys) if pattern.fullmatch(key)):
            beside = [p for p in (place - 1, place + 1) if 0 <= p < columns.width]
            other = beside[0] if chosen == place and beside else chosen
            answers = columns.sampled(other)
            is_numbering = counts_up(columns.sampled(place)) or columns.keys[other] == "name"
            if beside and not is_numbering and len(set(answers)) == len(answers) < HEAD_ROWS - 1:
                title = columns.names[place]
                return [
                    f"This looks like a tally. If {shown(title)} says how many gave each answer, "
                    f"pass {flag} {typed(title)}; otherwise each row is one person."
                ]
    return []
