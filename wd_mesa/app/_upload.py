"""A file of opinions from the browser. It stays in memory, and its name is only ever shown."""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace
from typing import Any

from wd_mesa._base import InputError, shown, tidy_label
from wd_mesa.app._offer import check_group_size, one_of
from wd_mesa.profiles import Profile, SeveralColumnsError, answer_columns, read_profile

MAX_UPLOAD = 10_000_000  # bytes; the server closes the connection on a message over 16 MiB

# Keywords of read_profile: what each means, and its choices if it isn't typed. Python imports
# a codec by its name, so the encoding is a choice.
Reading = dict[str, tuple[str, tuple[str, ...]]]
_OF_PEOPLE: Reading = {
    "label": ("The column of people's names", ()),
    "epsilon_column": ("The column of each person's own epsilon", ()),
    "count": ("In a tally, the column of counts", ()),
    "weight": ("The column of survey weights", ()),
    "people": ("The size of a weighted group", ()),
}
READING: Reading = {
    "scale": ("Answers in words, from the lowest: No,Maybe,Yes", ()),
    "missing": ("Codes for no answer, such as 77,88", ()),
    **_OF_PEOPLE,
    "header": ("The row that names the columns, or none", ()),
    "sheet": ("A workbook's sheet, by name or number", ()),
    "delimiter": ("What separates columns", ("comma", "semicolon", "tab", "space", "none")),
    "decimal": ("The decimal mark", ("point", "comma")),
    "encoding": (
        "A text file's code page",
        ("utf-8", "utf-16", *(f"cp{page}" for page in (*range(1250, 1259), 932, 936, 949, 950))),
    ),
}


@dataclass(frozen=True, eq=False)
class Upload:
    """A file, how to read it, and what came of that.

    Attributes:
        options: The keywords for `read_profile` that were set, `column` among them.
        profile: The opinions, once the file could be read.
        problem: Why it couldn't.
    """

    name: str
    content: bytes
    options: dict[str, str] = field(default_factory=dict)
    columns: tuple[str, ...] = ()
    profile: Profile | None = None
    problem: str = ""

    def with_option(self, name: str, text: str) -> Upload:
        """The file, read with one option changed. Empty text leaves it to the reader."""
        reading = {"column": ("", self.columns)} | READING
        return replace(self, options=changed_options(self.options, reading, name, text)).read()

    @property
    def name_column(self) -> str | None:
        """Where people's names are: in the label column, or else in one that is all words."""
        if self.profile is None or self.profile.labels is not None:
            return self.options.get("label")
        for column, cells in self.profile.id_columns.items():
            distinct = len({tidy_label(cell) for cell in cells}) == len(self.profile.opinions)
            if distinct and all(any(map(str.isalpha, cell)) for cell in cells):
                return column
        return None

    @functools.cached_property
    def names(self) -> tuple[str, ...] | None:
        """People's names, if the file has them."""
        if self.profile is None:
            return None
        if (column := self.name_column) is None:
            return self.profile.labels
        return self.profile.labels or tuple(map(tidy_label, self.profile.id_columns[column]))

    def read(self) -> Upload:
        """The file with its columns, and with its profile or its problem."""
        check_upload_size(len(self.content), self.name)
        options: dict[str, Any] = dict(self.options)
        column = options.pop("column", None)
        result = Upload(self.name, self.content, options)
        try:
            layout = {name: text for name, text in options.items() if name not in _OF_PEOPLE}
            columns = tuple(answer_columns(self.content, name=self.name, **layout))
            chosen = options | ({"column": column} if column in columns else {})
            result = replace(result, columns=columns, options=chosen)
            profile = read_profile(self.content, name=self.name, **chosen)
            check_group_size(len(profile.opinions), self.name)
        except SeveralColumnsError:
            return result  # the page asks which
        except InputError as error:
            return replace(result, problem=str(error))
        return replace(result, profile=profile)


def changed_options(
    options: dict[str, str], reading: Reading, name: str, text: str
) -> dict[str, str]:
    """The options with one set to what the browser sent, or dropped if that is empty."""
    _, choices = reading[one_of(reading, "option", name)]
    if choices and text:
        one_of(choices, name, text)
    options = options | {name: text if choices else text.strip()}
    return {key: text for key, text in options.items() if text}


def check_upload_size(size: int, name: str) -> None:
    """Refuse a file past the limit."""
    if size > MAX_UPLOAD:
        raise InputError(
            f"{shown(name)} is larger than the app's limit of {MAX_UPLOAD // 10**6} MB. Save the "
            "column of opinions alone, or use wd-mesa run."
        )
