"""Reading a plan file, however a person or a spreadsheet has written it."""

import contextlib
import difflib
import functools
import re
from itertools import islice
from typing import Any

from wd_mesa._base import (
    EPSILON,
    ERROR,
    INCLUSIVE,
    MU,
    WITHIN,
    InputError,
    shown,
    unknown_name,
)
from wd_mesa._files import Row, Source, name_of, open_table, read_bytes, read_rows
from wd_mesa.planning._file import FOLLOW_UPS, FORMAT, HEADER, SETTINGS, TIMETABLE_SETTINGS, Content
from wd_mesa.planning._people import Directory, fingerprint
from wd_mesa.profiles import Profile

_KEYS = ("format", *SETTINGS, "people", "group", "then")
_SETTING = re.compile(r"(\w+) *[:=\t]\s*(.*)")
_LOOKS_LIKE_SETTING = re.compile(
    r"(mu|μ|eps|epsilon|ε|inclusive|strategy|seed|f[_-]max|regime|network)( *[:=] *\S+| +[\d.,]+)",
    re.IGNORECASE,
)
_LINES_BEFORE_HEADER = 200


def read_plan_file(source: Source, profile: Profile) -> Content:
    """Read a plan, with those settings that the file has."""
    name = name_of(source, None)
    rows = _rows(read_bytes(source, name), name)
    header = next((at for at, row in enumerate(rows) if _columns(row.cells)), None)
    in_rounds = any(_setting(cells) == ("goal", "timetable") for _, cells in rows[: header or 0])
    reader = _Reader(profile, in_rounds)
    for at, (line, cells) in enumerate(rows[:_LINES_BEFORE_HEADER] if header is None else rows):
        try:
            if header is None:  # a later format may have another header, so look for that first
                reader.check_format(cells)
            elif at < header:
                reader.read_setting(cells)
            elif at == header:
                reader.read_header(cells)
            else:
                reader.read_below_header(cells)
        except InputError as error:
            place = "" if at == header else f", line {line}"
            raise InputError(f"{name}{place}: {error}") from None
    if header is None:
        raise InputError(
            f'{name} isn\'t a plan. A plan has the header "first,second", a line for each meeting, '
            'and a last line such as "then: random".'
        )
    if "then" not in reader.found:
        raise InputError(
            f'{name} must end with the regime that takes over, as in "then: random". '
            f"Allowed: {', '.join(FOLLOW_UPS)}. If it had such a line, the file was cut short."
        )
    settings = {
        key: reader.found[key] for key in SETTINGS + TIMETABLE_SETTINGS if key in reader.found
    }
    return Content(
        reader.meetings, reader.found["then"], settings, reader.rounds if in_rounds else None
    )


class _Reader:
    """What has been read of one plan file so far."""

    def __init__(self, profile: Profile, in_rounds: bool) -> None:
        self.profile, self.in_rounds = profile, in_rounds
        # In other plans, such a line has always been a title.
        self.keys = _KEYS + TIMETABLE_SETTINGS * in_rounds
        self.found: dict[str, Any] = {}
        self.meetings: list[list[int]] = []
        self.rounds: list[int] = []
        self.busy: set[int] = set()
        self.ended = False

    @functools.cached_property
    def everybody(self) -> Directory:
        return Directory(self.profile, use_labels=True)

    def check_format(self, cells: list[str]) -> None:
        key, text = _setting(cells)
        if key == "format":
            _value(key, text)

    def read_setting(self, cells: list[str]) -> None:
        key, text = _setting(cells)
        if key in self.found:
            raise InputError(f"{key} is given twice.")
        if key in self.keys:
            self.found[key] = _value(key, text)
        elif len(cells) == 2 and all(map(self.everybody.knows, cells)):
            raise InputError("meetings belong below the header.")
        elif difflib.get_close_matches(key, self.keys, cutoff=0.7):  # anything else is a title
            raise unknown_name("setting", key, self.keys)
        unused = list(filter(None, map(str.strip, cells)))[key in self.keys :]
        if ignored := next(filter(_LOOKS_LIKE_SETTING.fullmatch, unused), None):
            raise InputError(
                f"{shown(ignored)} would be ignored. A plan sets mu, epsilon and inclusive, each "
                "on a line of its own, as in mu: 0.5. Other parameters are flags."
            )

    def read_header(self, cells: list[str]) -> None:
        self.columns = _columns(cells)
        self.width = len(cells)
        if self.in_rounds:
            words = [cell.strip().lower() for cell in cells]
            if "round" not in words or not {"mu", "epsilon"} <= set(self.found):
                raise InputError(
                    'a timetable needs mu, epsilon and the header "round,first,second".'
                )
            self.columns.append(words.index("round"))
        people, has_labels = self.found.get("people"), self.profile.labels is not None
        if people == "labels" and not has_labels:
            raise InputError("this plan names people by label. Give the profile's --label column.")
        self.directory = Directory(self.profile, use_labels=people != "rows")
        ours = fingerprint(self.profile, by_label=people == "labels")
        if (theirs := self.found.get("group", ours)) != ours:
            raise InputError(
                f"this plan was made for another group ({shown(theirs)}, not {shown(ours)}): the "
                "opinions, the people or their order differ. Read the profile with the same "
                "--column, --label and --missing as when the plan was made, or make a new plan."
            )

    def read_below_header(self, cells: list[str]) -> None:
        start = next(cell for cell in cells if cell)
        is_label = self.directory.has_label(start)
        if start.startswith("#") and not is_label:
            return
        if self.ended:
            raise InputError('nothing may follow the "then" line but comments, which start with #.')
        if start[:4].lower() == "then" and not is_label and _setting(cells)[0] == "then":
            self.read_setting(cells)
            self.ended = True
            return
        names = [cells[column] if column < len(cells) else "" for column in self.columns]
        if not all(names) or any(cell[:1] not in ("", "#") for cell in cells[self.width :]):
            meeting = "a round and two people" if self.in_rounds else "two people"
            raise InputError(f"a meeting is {meeting}, not {shown(', '.join(cells))}.")
        first, second = map(self.directory.index, names[:2])
        if first == second:
            raise InputError(f"{shown(names[0])} needs somebody else to meet.")
        self.meetings.append([first, second])
        if self.in_rounds:
            self.read_round(names[2], {first: names[0], second: names[1]})

    def read_round(self, cell: str, people: dict[int, str]) -> None:
        last = self.rounds[-1] if self.rounds else 0
        number = re.fullmatch(r"(\d{1,9})([.,]0+)?", cell.strip())
        if not number or int(number[1]) not in (last or 1, last + 1):
            raise InputError(f"the rounds must count up from 1, so this can't be {shown(cell)}.")
        if int(number[1]) > last:
            self.busy.clear()
        for person in self.busy.intersection(people):
            raise InputError(f"{shown(people[person])} has two partners in round {number[1]}.")
        self.busy.update(people)
        self.rounds.append(int(number[1]))


def _rows(data: bytes, name: str) -> list[Row]:
    """The file's cells, split at whichever delimiter its header has."""
    for delimiter in ",;\t|":
        table = open_table(data, name=name, delimiter=delimiter)
        with contextlib.suppress(InputError):  # quotes may not pair up under a wrong delimiter
            if any(_columns(cells) for _, cells in islice(table.rows(), _LINES_BEFORE_HEADER)):
                return read_rows(data, name=name, delimiter=delimiter)
    return read_rows(data, name=name, delimiter=",")


def _columns(cells: list[str]) -> list[int]:
    """Where the two people of a meeting stand, if this row is the header."""
    words = [cell.strip().lower() for cell in cells]
    return [words.index(word) for word in HEADER] if set(HEADER) <= set(words) else []


def _setting(cells: list[str]) -> tuple[str, str]:
    """The name and value in "mu: 0.5" or "mu,0.5", even if a decimal comma split the value."""
    found = _SETTING.fullmatch("\t".join(" ".join(cell.split()) for cell in cells).strip())
    if not found:
        return "", ""
    key, (value, *beside) = found[1].lower(), found[2].lower().split("\t")
    if (
        key in ("mu", "epsilon", *TIMETABLE_SETTINGS)
        and value.isdigit()
        and beside
        and beside[0][:1].isdigit()
    ):
        value += "," + beside[0]
    return key, value  # other cells are remarks


def _value(key: str, text: str) -> Any:
    if key == "format" and not re.fullmatch(rf"{FORMAT}([.,]0*)?", text):
        raise InputError(
            f"this plan has format {shown(text)}, and this release of wd-mesa reads format "
            f"{FORMAT}. Upgrade wd-mesa, or make the plan again."
        )
    for parameter in (MU, EPSILON, INCLUSIVE, WITHIN, ERROR):
        if key == parameter.name:
            return parameter.parse(text.replace(",", "."))
    choices = {
        "goal": ("enforce", "prevent", "timetable"),
        "people": ("rows", "labels"),
        "then": FOLLOW_UPS,
    }
    if key in choices:
        text = re.sub("[ _]", "-", text)
        if text not in choices[key]:
            raise unknown_name(f"value of {key}", text, choices[key])
    return text
