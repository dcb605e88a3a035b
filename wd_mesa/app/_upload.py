"""A file of opinions from the browser. It stays in memory, and its name is only ever shown."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from wd_mesa._base import InputError, shown
from wd_mesa.app._offer import check_group_size, one_of
from wd_mesa.profiles import Profile, numeric_columns, read_profile

MAX_UPLOAD = 10_000_000  # bytes; the server closes the connection on a message over 16 MiB

# Keywords of read_profile: what each means, and its choices if it isn't typed. Python imports
# a codec by its name, so the encoding is a choice.
READING: dict[str, tuple[str, tuple[str, ...]]] = {
    "missing": ("Codes for no answer, such as 77,88", ()),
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
        one_of(["column", *READING], "option", name)
        choices = self.columns if name == "column" else READING[name][1]
        if choices and text:
            one_of(choices, name, text)
        options = self.options | {name: text if choices else text.strip()}
        return replace(self, options={key: text for key, text in options.items() if text}).read()

    def read(self) -> Upload:
        """The file with its columns, and with its profile or its problem."""
        check_upload_size(len(self.content), self.name)
        options: dict[str, Any] = dict(self.options)
        column = options.pop("column", None)
        result = Upload(self.name, self.content, options)
        try:
            columns = tuple(numeric_columns(self.content, name=self.name, **options))
            result = replace(result, columns=columns)
            if column in columns:
                result = replace(result, options=options | {"column": column})
            elif len(columns) > 1:
                return result  # the page asks which
            chosen: dict[str, Any] = result.options
            profile = read_profile(self.content, name=self.name, **chosen)
            check_group_size(len(profile.opinions), self.name)
        except InputError as error:
            return replace(result, problem=str(error))
        return replace(result, profile=profile)


def check_upload_size(size: int, name: str) -> None:
    """Refuse a file past the limit."""
    if size > MAX_UPLOAD:
        raise InputError(
            f"{shown(name)} is larger than the app's limit of {MAX_UPLOAD // 10**6} MB. Save the "
            "column of opinions alone, or use wd-mesa run."
        )
