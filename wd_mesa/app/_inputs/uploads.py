"""Parse uploaded files of opinions and networks.

An upload stays in memory. Its name is displayed, and never used as a path.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, NamedTuple, Self

from wd_mesa._base import InputError, normalize_label, short_repr
from wd_mesa._networks import TABLE_LAYOUTS, GivenNetwork, read_network
from wd_mesa.app._inputs.catalog import check_choice, check_people_limit
from wd_mesa.profiles import Profile, SeveralColumnsError, answer_columns, read_profile

MAX_UPLOAD_BYTES = 10_000_000  # the server closes the connection on a message over 16 MiB
NETWORK_PREFIX = "network-"  # tells a network's read options from a profile's


class ReadOption(NamedTuple):
    """A keyword of `read_profile` or `read_network`. Without choices, it takes any text."""

    description: str
    choices: tuple[str, ...] = ()


_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 932, 936, 949, 950)]
_PERSON_OPTIONS = {
    "label": ReadOption("The column of people's names"),
    "epsilon_column": ReadOption("The column of each person's own epsilon"),
    "count": ReadOption("In a tally, the column of counts"),
    "weight": ReadOption("The column of survey weights"),
    "people": ReadOption("The size of a weighted group"),
}
_PROFILE_OPTIONS = {
    "scale": ReadOption("Answers in words, from the lowest: No,Maybe,Yes"),
    "missing": ReadOption("Codes for no answer, such as 77,88"),
    **_PERSON_OPTIONS,
    "header": ReadOption("The row that names the columns, or none"),
    "sheet": ReadOption("A workbook's sheet, by name or number"),
    "delimiter": ReadOption(
        "What separates columns", ("comma", "semicolon", "tab", "space", "none")
    ),
    "decimal": ReadOption("The decimal mark", ("point", "comma")),
    # Not free text, because Python imports a codec by its name.
    "encoding": ReadOption("A text file's code page", ("utf-8", "utf-16", *_CODE_PAGES)),
}
_NETWORK_OPTIONS = {
    "format": ReadOption("What a table is", tuple(TABLE_LAYOUTS)),
    "columns": ReadOption("An edge table's columns, such as ego,alter,tie"),
    "nodes": ReadOption("What people's labels are matched to: id, label or name"),
} | {name: _PROFILE_OPTIONS[name] for name in ("header", "sheet", "delimiter", "encoding")}


@dataclass(frozen=True, eq=False)
class Upload:
    """An uploaded file.

    Attributes:
        options: The reader's keywords that the user has set.
        error: Why the file couldn't be read or used.
        declared_options: The keywords that the dialog offers for this kind of file.
        option_prefix: What the page puts before their names.
    """

    name: str
    content: bytes
    options: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    declared_options: ClassVar[dict[str, ReadOption]]
    option_prefix: ClassVar[str] = ""

    def with_option(self, name: str, text: str) -> Self:
        """Return a copy with one option changed. Empty text restores its default."""
        if name != "column":  # `read` checks a column against those in the file
            text = text.strip()
            choices = self.declared_options[name].choices
            if text and choices:
                check_choice(choices, name, text)
        options = self.options | {name: text}
        return replace(self, options={key: value for key, value in options.items() if value})

    def view(self) -> dict[str, Any]:
        """Return what the upload dialog displays for this file."""
        prefix = self.option_prefix
        fields = [
            {"name": prefix + name, "value": self.options.get(name, ""), **option._asdict()}
            for name, option in self.declared_options.items()
        ]
        return {"name": self.name, "error": self.error, "options": fields}


@dataclass(frozen=True, eq=False)
class ProfileUpload(Upload):
    """A file of opinions.

    Attributes:
        columns: The columns that could hold opinions.
        profile: The opinions, if the file could be read.
    """

    columns: tuple[str, ...] = ()
    profile: Profile | None = None
    declared_options = _PROFILE_OPTIONS

    def read(self) -> ProfileUpload:
        """Return a copy with `columns` filled in, and with `profile` or `error`."""
        options = dict(self.options)
        column = options.pop("column", None)
        table_options = {key: text for key, text in options.items() if key not in _PERSON_OPTIONS}
        columns: tuple[str, ...] = ()
        try:
            columns = tuple(answer_columns(self.content, name=self.name, **table_options))
            if column in columns:
                options["column"] = column
            profile = read_profile(self.content, name=self.name, **options)
            check_people_limit(len(profile.opinions), self.name)
        except InputError as error:
            # If there are several columns, the page asks for one and shows no error.
            message = "" if isinstance(error, SeveralColumnsError) else str(error)
            return replace(self, options=options, columns=columns, profile=None, error=message)
        return replace(self, options=options, columns=columns, profile=profile, error="")

    @property
    def name_column(self) -> str | None:
        """The column of people's names: the label column, or else one of distinct words."""
        if self.profile is None or self.profile.labels is not None:
            return self.options.get("label")
        for column, cells in self.profile.id_columns.items():
            is_distinct = len(set(map(normalize_label, cells))) == len(self.profile.opinions)
            if is_distinct and all(any(map(str.isalpha, cell)) for cell in cells):
                return column
        return None

    @functools.cached_property
    def names(self) -> tuple[str, ...] | None:
        """People's names, if the file has them."""
        if self.profile is None:
            return None
        if self.profile.labels is not None or self.name_column is None:
            return self.profile.labels
        return tuple(map(normalize_label, self.profile.id_columns[self.name_column]))

    def view(self) -> dict[str, Any]:
        """Return what the upload dialog displays for this file."""
        default_column = ""
        if len(self.columns) == 1:
            default_column = self.columns[0]
        elif self.profile and self.profile.name in self.columns:
            default_column = self.profile.name
        return super().view() | {
            "columns": self.columns,
            "column": self.options.get("column", default_column),
            "people": len(self.profile.opinions) if self.profile else None,
        }


@dataclass(frozen=True, eq=False)
class NetworkUpload(Upload):
    """A file of a network, and the `network` if it could be read."""

    network: GivenNetwork | None = None
    declared_options = _NETWORK_OPTIONS
    option_prefix = NETWORK_PREFIX

    def read(self) -> NetworkUpload:
        """Return a copy with `network` or `error` filled in."""
        try:
            network = read_network(self.content, name=self.name, **self.options)
            check_people_limit(network.size, self.name)
        except InputError as error:
            return replace(self, network=None, error=str(error))
        return replace(self, network=network, error="")

    def view(self) -> dict[str, Any]:
        """Return what the upload dialog displays for this file."""
        return super().view() | {"description": self.network.description if self.network else None}


def check_upload_size(size: int, name: str) -> None:
    """Raise InputError for a file over the limit."""
    if size > MAX_UPLOAD_BYTES:
        raise InputError(
            f"{short_repr(name)} is larger than the app's limit of {MAX_UPLOAD_BYTES // 10**6} MB. "
            "Save the column of opinions alone, or use wd-mesa run."
        )
