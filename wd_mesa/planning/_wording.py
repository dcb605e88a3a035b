"""A timetable in words, for the command line, its page, its picture and the app."""

from wd_mesa._base import counted, exact
from wd_mesa.planning._digits import rounded_down, rounded_up
from wd_mesa.planning._people import name_of_person
from wd_mesa.planning._timetable import Timetable
from wd_mesa.planning._verdicts import enforce_verdict

NOT_EVIDENCE = (
    "This is a model's prediction, not evidence about real people. It assumes that any two within "
    "epsilon of each other move closer by exactly the share mu, and that nothing else moves them."
)


def timetable_setting(timetable: Timetable) -> str:
    """Whom a timetable is for."""
    return (
        f"{len(timetable.profile.opinions):,} people, mu = {exact(timetable.mu)}, "
        f"epsilon = {exact(timetable.epsilon)}{' (inclusive)' * timetable.inclusive}"
    )


def timetable_outcome(timetable: Timetable) -> str:
    """What a timetable achieves, in one sentence."""
    spread, count = _beside_goal(timetable.spread, timetable), len(timetable.rounds)
    if not count:
        return f"No rounds are needed: all opinions are within {spread} of each other already."
    return (
        f"After {counted(count, 'round')}, with {counted(len(timetable.meetings), 'meeting')} in "
        f"all, the opinions are within {spread} of each other."
    )


def timetable_summary(timetable: Timetable) -> list[str]:
    """Paragraphs on what a timetable achieves, how good that is, and what error it bears."""
    quality = _how_good(timetable) if timetable.reached else _how_far(timetable)
    return [timetable_outcome(timetable), *filter(None, [quality]), _what_error(timetable)]


def named_rounds(timetable: Timetable) -> list[tuple[list[tuple[str, str]], list[str]]]:
    """For each round, the names of its pairs and of those who sit out."""
    names = names_of(timetable)
    named = []
    for pairs in timetable.rounds:
        busy = {person for pair in pairs for person in pair}
        idle = [name for person, name in enumerate(names) if person not in busy]
        named.append(([(names[a], names[b]) for a, b in sorted(map(sorted, pairs))], idle))
    return named


def names_of(timetable: Timetable) -> list[str]:
    """Everybody's label, or else their row."""
    return [name_of_person(timetable.profile, k) for k in range(len(timetable.profile.opinions))]


def _goal(timetable: Timetable) -> float:
    return timetable.epsilon if timetable.within is None else timetable.within


def _beside_goal(spread: float, timetable: Timetable) -> str:
    """A spread, rounded up, with the digits that it takes to stay on its side of the goal."""
    goal = _goal(timetable)
    shorts = (rounded_up(spread, digits) for digits in range(3, 18))
    return exact(next((short for short in shorts if (short < goal) == (spread < goal)), spread))


def _how_good(timetable: Timetable) -> str:
    fewest = timetable.lower_bound
    if not timetable.rounds:
        return ""
    if fewest == len(timetable.rounds):
        return "That is provably the fewest rounds."
    return f"No timetable can do it in fewer than {counted(fewest, 'round')}, and it may take more."


def _how_far(timetable: Timetable) -> str:
    start, end = timetable.profile.opinions, timetable.opinions_by_round[-1]
    needed = timetable.rounds_needed
    takes = f"at least {counted(timetable.lower_bound, 'round')}"
    if needed is not None:
        takes = f"{counted(needed, 'round')} with the best timetable found, and {takes} with any"
    counting = ", once errors count" if timetable.error else ""
    words = (
        f"That falls short of {exact(_goal(timetable))}{counting}. The spread was "
        f"{start.max() - start.min():.3g} at first, and the goal takes {takes}."
    )
    later = enforce_verdict(end, timetable.mu, timetable.epsilon, timetable.inclusive)
    if later.answer == "impossible":
        words += " These rounds also split the group: no later meetings can bring it together."
    return words


def _what_error(timetable: Timetable) -> str:
    borne = timetable.error_borne
    shown = exact(max(rounded_down(borne, 2), timetable.error if borne >= timetable.error else 0))
    holds = "It still works" if timetable.reached else "Every meeting still succeeds"
    words = f"{holds} if each opinion was measured wrong by up to {shown}."
    if timetable.error:
        worst = _beside_goal(timetable.worst_spread, timetable)
        return (
            f"{words} With errors of {exact(timetable.error)}, the worst final spread is {worst}."
        )
    if not borne:
        words = "It bears no error of measurement at all."
    return f"{words} To bear more, ask for the error that you expect."
