"""Parse uploaded files of opinions and networks.

An upload stays in memory. Its name is displayed, and never used as a path.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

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
class ProfileUpload:
    """An uploaded file of opinions, and the result of reading it.

    Attributes:
        options: The keywords for `read_profile` that the user has set, including `column`.
        columns: The columns that could hold opinions.
        profile: The opinions, if the file could be read.
        error: Why it couldn't.
    """

    name: str
    content: bytes
    options: dict[str, Any] = field(default_factory=dict)
    columns: tuple[str, ...] = ()
    profile: Profile | None = None
    error: str = ""

    def with_option(self, name: str, text: str) -> ProfileUpload:
        """Read the file again with one option changed. Empty text restores its default."""
        declared = {"column": ReadOption("", self.columns)} | _PROFILE_OPTIONS
        return replace(self, options=_with_option(self.options, declared, name, text)).read()

    def read(self) -> ProfileUpload:
        """Return a copy with `columns` filled in, and with `profile` or `error`."""
        check_upload_size(len(self.content), self.name)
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
            is_distinct = len({normalize_label(cell) for cell in cells}) == len(
                self.profile.opinions
            )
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
        return {
            "name": self.name,
            "columns": self.columns,
            "column": self.options.get("column", default_column),
            "error": self.error,
            "people": len(self.profile.opinions) if self.profile else None,
            "options": _option_fields(_PROFILE_OPTIONS, self.options),
        }


@dataclass(frozen=True, eq=False)
class NetworkUpload:
    """An uploaded file of a network, its keywords for `read_network`, and the result."""

    name: str
    content: bytes
    options: dict[str, Any] = field(default_factory=dict)
    network: GivenNetwork | None = None
    error: str = ""

    def with_option(self, name: str, text: str) -> NetworkUpload:
        """Read the file again with one option changed. Empty text restores its default."""
        options = _with_option(self.options, _NETWORK_OPTIONS, name, text)
        return replace(self, options=options).read()

    def read(self) -> NetworkUpload:
        """Return a copy with `network` or `error` filled in."""
        check_upload_size(len(self.content), self.name)
        try:
            network = read_network(self.content, name=self.name, **self.options)
            check_people_limit(network.size, self.name)
        except InputError as error:
            return replace(self, network=None, error=str(error))
        return replace(self, network=network, error="")

    def view(self) -> dict[str, Any]:
        """Return what the upload dialog displays for this file."""
        return {
            "name": self.name,
            "error": self.error,
            "description": self.network.description if self.network else None,
            "options": _option_fields(_NETWORK_OPTIONS, self.options, NETWORK_PREFIX),
        }


def check_upload_size(size: int, name: str) -> None:
    """Raise InputError for a file over the limit."""
    if size > MAX_UPLOAD_BYTES:
        raise InputError(
            f"{short_repr(name)} is larger than the app's limit of {MAX_UPLOAD_BYTES // 10**6} MB. "
            "Save the column of opinions alone, or use wd-mesa run."
        )


def _with_option(
    options: dict[str, str], declared: dict[str, ReadOption], name: str, text: str
) -> dict[str, str]:
    """Return the options with one set to `text`, or removed if that is empty."""
    choices = declared[check_choice(declared, "option", name)].choices
    if not choices:
        text = text.strip()
    elif text:
        check_choice(choices, name, text)
    options = options | {name: text}
    return {key: value for key, value in options.items() if value}


def _option_fields(
    declared: dict[str, ReadOption], options: dict[str, str], prefix: str = ""
) -> list[dict[str, Any]]:
    return [
        {"name": prefix + name, "value": options.get(name, ""), **option._asdict()}
        for name, option in declared.items()
    ]
