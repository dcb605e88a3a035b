"""The upload dialog's controls for the readers' options, and messages that name those controls."""

import re
from typing import NamedTuple

from wd_mesa._networks import TABLE_LAYOUTS

NETWORK_PREFIX = "network-"  # tells a network's read options from a profile's


class ReadOption(NamedTuple):
    """A keyword of `read_profile` or `read_network`. Without choices, it takes any text.

    `blank` is what a list calls the choice of nothing.
    """

    title: str
    description: str = ""
    choices: tuple[str, ...] = ()
    blank: str = "automatic"


_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1259), 932, 936, 949, 950)]
# Their choices are the file's columns.
COLUMN_OPTIONS = {
    "column": ReadOption("Column of opinions", blank="Pick one"),
    "label": ReadOption("Column of names", blank="none"),
    "epsilon_column": ReadOption("Column of epsilons", "each person's own", blank="none"),
    "count": ReadOption("Column of counts", "in a tally", blank="none"),
    "weight": ReadOption("Column of weights", "in a weighted survey", blank="none"),
}
TABLE_OPTIONS = {
    "where": ReadOption("Only rows where", "such as wave=before, or wave=1;country=DE"),
    "scale": ReadOption("Scale", "answers in words, from the lowest: No,Maybe,Yes"),
    "missing": ReadOption("No answer", "its codes or words, such as 77,88"),
    "header": ReadOption("Header row", "the row that names the columns, or none"),
    "sheet": ReadOption("Sheet", "of a workbook, by name or number"),
    "delimiter": ReadOption(
        "Delimiter", "what separates columns", ("comma", "semicolon", "tab", "space", "none")
    ),
    "decimal": ReadOption("Decimal mark", choices=("point", "comma")),
    # Not free text, because Python imports a codec by its name.
    "encoding": ReadOption("Encoding", "of a text file", ("utf-8", "utf-16", *_CODE_PAGES)),
}
PROFILE_OPTIONS = (
    COLUMN_OPTIONS | {"people": ReadOption("Group size", "of a weighted group")} | TABLE_OPTIONS
)
NETWORK_OPTIONS = {
    "format": ReadOption("Network format", "what a table is", tuple(TABLE_LAYOUTS)),
    "columns": ReadOption("Network columns", "of an edge table, such as ego,alter,tie"),
    "nodes": ReadOption("Network nodes", "what names are matched to: id, label or name"),
} | {
    name: option._replace(title=f"Network {option.title.lower()}")
    for name, option in TABLE_OPTIONS.items()
    if name in ("header", "sheet", "delimiter", "encoding")
}

_TITLES = {name.replace("_", "-"): option.title for name, option in PROFILE_OPTIONS.items()} | {
    NETWORK_PREFIX + name: option.title for name, option in NETWORK_OPTIONS.items()
}
# The words with which the readers' sentences go on after a flag. Any other is the flag's value.
_PROSE = "and|or|to|in|instead,|is|has|must|confirms|overrules|sets|matches|lists|names"
_FLAG = re.compile(
    rf"(?P<verb>\b(?:[Pp]ass|[Aa]dd) )?--(?P<name>{'|'.join(_TITLES)})(?![\w-])"
    rf"(?P<value> (?!(?:{_PROSE}) )(?=-?[\w\"']))?"
)
_PHRASES = {
    r"Pass --inclusive": "Tick inclusive",
    r"--inclusive": "inclusive",
    r"\bLeave out (?=--)": "Clear ",
    r"\bpass(?= [\w ]+ as --)": "give",
    r"(?<=\d) (?=--weight)": " and pass ",
    r"(?<=--missing:) --missing": "",
    r"(?<=--weight) COLUMN": "",
}


def with_controls_for_flags(message: str) -> str:
    """Return a message that was written for the command line, with the page's controls in it."""

    def control(flag: re.Match[str]) -> str:
        title = f"“{_TITLES[flag['name']]}”"
        if not flag["verb"]:
            return title + (" set to " if flag["value"] else "")
        verb = "Set" if flag["verb"].istitle() else "set"
        return f"{verb} {title}{' to ' if flag['value'] else ''}"

    for phrase, replacement in _PHRASES.items():
        message = re.sub(phrase, replacement, message)
    return _FLAG.sub(control, message)
