"""A timetable as a page to print and hand out."""

from wd_mesa._base import InputError, counted
from wd_mesa.planning._people import HOW_ROWS_COUNT
from wd_mesa.planning._timetable import Timetable
from wd_mesa.planning._wording import (
    NOT_EVIDENCE,
    named_rounds,
    names_of,
    timetable_setting,
    timetable_summary,
)

PAGE_START = "<!doctype html>\n<!-- wd-mesa timetable -->"
_MOST_SEATS = 500_000


def timetable_page(timetable: Timetable) -> str:
    """One self-contained HTML page: who meets whom, by round and by person.

    It is meant to be handed out, so it shows nobody's opinion.
    """
    return rounds_page(timetable, timetable_summary(timetable))


def rounds_page(timetable: Timetable, summary: list[str]) -> str:
    """The page of any rounds, under these paragraphs on what they achieve."""
    import jinja2  # only now, so that the other plans stay quick to start

    names, count = names_of(timetable), len(timetable.rounds)
    if len(names) * count > _MOST_SEATS:
        raise InputError(
            f"A page for {len(names):,} people and {count:,} rounds is too long to print. People "
            f"times rounds may be {_MOST_SEATS:,} at most. The saved plan lists every meeting."
        )
    partners: list[list[str | None]] = [[None] * count for _ in names]
    for number, pairs in enumerate(timetable.rounds):
        for first, second in pairs:
            partners[first][number], partners[second][number] = names[second], names[first]
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return PAGE_START + environment.get_template("timetable.html").render(
        title=f"Timetable: {counted(count, 'round')}",
        setting=timetable_setting(timetable),
        summary=summary,
        notes=[NOT_EVIDENCE, *[HOW_ROWS_COUNT] * (timetable.profile.labels is None)],
        rounds=named_rounds(timetable),
        people=list(zip(names, partners, strict=True)),
    )
