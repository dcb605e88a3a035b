"""Match a network's nodes to a profile's people, by label or by row. Warn of doubtful matches."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from wd_mesa._base import InputError, Ints, normalize_label, short_repr, warn
from wd_mesa._files import are_distinct, preferred_names
from wd_mesa._networks.cells import are_integers, plain_integer
from wd_mesa.profiles import KeyedProfile, Profile, join_first, shell_quote

_LEFT_OUT = -1  # in place of a person's index: the profile left that person out
_UNKNOWN = -2  # the profile has no such person
_BY_PLACE = "place"  # stands for a naming when nodes are matched by their index in the source


class Order(Enum):
    """What the order of the nodes in their source says about who they are."""

    NONE = auto()  # It says nothing, as in an edge list, which may even lack isolated nodes.
    LISTED = auto()  # All nodes are listed, but their order may be arbitrary, as in GraphML.
    NUMBERED = auto()  # The format numbers the nodes by their order, as a matrix does.
    PYTHON = auto()  # It is a NetworkX graph's order, which lists of values usually follow.


@dataclass(frozen=True)
class Nodes:
    """The nodes of a network that isn't matched to people yet.

    Attributes:
        namings: Each list of names that identifies them, such as their labels and their ids.
        places: Each node's index in its source. Nodes with numbers for names have been sorted.
    """

    namings: dict[str, tuple[str, ...]]
    order: Order
    places: list[int]

    @property
    def names(self) -> Sequence[str]:
        """The nodes' preferred names."""
        return preferred_names(self.namings)

    @property
    def match_by_position(self) -> bool:
        """Whether a list of opinions simply follows the nodes, as is usual with NetworkX."""
        return self.order == Order.PYTHON and not are_integers(self.names)


class _Match(NamedTuple):
    """Each node's person, and the names on either side that have no counterpart.

    `people` has an entry for each node: an index into the profile, `_LEFT_OUT` or `_UNKNOWN`.
    """

    people: Ints
    unknown_nodes: list[str]
    absent_people: list[str]

    @property
    def mismatches(self) -> tuple[int, int]:
        return len(self.unknown_nodes), len(self.absent_people)

    def is_usable(self, allow_absent: bool) -> bool:
        return not self.unknown_nodes and (allow_absent or not self.absent_people)

    def agrees_with(self, other: "_Match") -> bool:
        return np.array_equal(self.people, other.people)


def match_people(nodes: Nodes, profile: Profile, network: str) -> Ints:
    """Return each node's index in the profile, or -1 for a person whom the profile left out."""
    if profile.repeated_by == "weight":
        raise InputError(
            f"Weights repeat some people and drop others, so they can't be the nodes of {network}. "
            "Leave out --weight, or use a generated network."
        )
    if profile.labels is None:
        return _match_by_row(nodes, profile, network)
    matches = _match_namings(nodes, profile.labels, profile.left_out_labels)
    naming = min(matches, key=lambda naming: matches[naming].mismatches)
    best = matches[naming]
    is_keyed = isinstance(profile, KeyedProfile)
    matches_nobody = best.unknown_nodes and (best.people < 0).all()
    if matches_nobody and not is_keyed and all(map(plain_integer, nodes.names)):
        warn(f"No node of {network} is a person's label, so nodes are taken as rows.")
        return _match_by_row(nodes, profile, network)
    if matches_nobody and (title := _match_id_column(nodes, profile)[0]):
        raise _other_column_error(network, "labels", title)
    _check_match(best, network, allow_absent=nodes.order != Order.PYTHON)
    if naming == _BY_PLACE:
        warn(f"The people's labels count from 0, so 0 is taken as the first node of {network}.")
    is_same_order = np.array_equal(best.people[best.people >= 0], np.arange(len(profile.labels)))
    if is_keyed and (is_same_order or nodes.order == Order.PYTHON):
        return best.people
    for other, match in matches.items():
        if match.mismatches == best.mismatches and not match.agrees_with(best):
            warn(
                f"The people's labels fit both the {naming} and the {other} of the nodes of "
                f"{network}, in different ways. The {naming} was used. --network-nodes {naming} "
                f"confirms that, and --network-nodes {other} takes the other."
            )
            break
    return best.people


def _match_names(nodes: Sequence[str], people: Sequence[str], left_out: Sequence[str]) -> _Match:
    keys = [list(map(normalize_label, names)) for names in (nodes, people, left_out)]
    numbers = [[plain_integer(name) or name for name in names] for names in keys]
    node_numbers, people_numbers, _ = numbers
    if are_distinct(node_numbers) and are_distinct(people_numbers):
        keys = numbers  # 007 is node 7, unless there are both
    node_keys, people_keys, left_out_keys = keys
    index_of = dict.fromkeys(left_out_keys, _LEFT_OUT)
    index_of |= {key: index for index, key in enumerate(people_keys)}
    indices = np.array([index_of.get(key, _UNKNOWN) for key in node_keys], np.int64)
    unknown = np.flatnonzero(indices == _UNKNOWN).tolist()
    absent = np.setdiff1d(np.arange(len(people)), indices).tolist()
    return _Match(indices, [nodes[i] for i in unknown], [people[i] for i in absent])


def _match_namings(
    nodes: Nodes, people: Sequence[str], left_out: Sequence[str]
) -> dict[str, _Match]:
    """Return a match for each naming of the nodes."""
    matches = {key: _match_names(names, people, left_out) for key, names in nodes.namings.items()}
    if nodes.order == Order.NUMBERED and all(any(match.mismatches) for match in matches.values()):
        # SciPy and NetworkX number from 0 what these formats number from 1.
        from_zero = _match_names(list(map(str, nodes.places)), people, left_out)
        if not any(from_zero.mismatches):
            return {_BY_PLACE: from_zero}
    return matches


def _match_by_row(nodes: Nodes, profile: Profile, network: str) -> Ints:
    title, by_column = _match_id_column(nodes, profile)
    numbers = set(map(plain_integer, nodes.names))
    match = _match_row_numbers(nodes.names, profile, from_zero="0" in numbers)
    # People may lack a node only if node 0 or the last row's node shows where the count starts.
    last_row = max([*profile.rows.tolist(), *profile.left_out_rows])
    allow_absent = nodes.order == Order.NONE and ("0" in numbers or str(last_row) in numbers)
    if match.unknown_nodes and (by_position := _match_positions(nodes, profile)):
        if nodes.order == Order.NUMBERED and by_column is None:
            warn(
                f"The people were matched to the nodes of {network} by their order, with "
                f"{short_repr(nodes.names[nodes.places.index(0)])} as the first. --label matches "
                "them by name."
            )
            return by_position.people
        is_confirmed = by_column and by_column.agrees_with(by_position)
        if is_confirmed or nodes.order == Order.NUMBERED or nodes.match_by_position:
            match = by_position
    if by_column and not match.is_usable(allow_absent):
        raise _other_column_error(network, "rows", title)
    _check_match(match, network, allow_absent)
    if by_column is None:
        _warn_of_order(nodes, profile, network)
    elif not by_column.agrees_with(match):
        warn(
            f"The people were matched to the nodes of {network} by their row, but the column "
            f"{short_repr(title)} holds these nodes in another order. To match by it, pass "
            f"--label {shell_quote(title)}."
        )
    return match.people


def _other_column_error(network: str, tried: str, title: str) -> InputError:
    return InputError(
        f"The nodes of {network} aren't the people's {tried}, but the column {short_repr(title)} "
        f"holds them. Pass --label {shell_quote(title)}."
    )


def _match_row_numbers(names: Sequence[str], profile: Profile, from_zero: bool) -> _Match:
    shift = 1 if from_zero else 0
    rows = [str(row - shift) for row in profile.rows.tolist()]
    return _match_names(names, rows, [str(row - shift) for row in profile.left_out_rows])


def _match_positions(nodes: Nodes, profile: Profile) -> _Match | None:
    """Match the first node to the first person and so on, if there are as many of each."""
    if nodes.match_by_position and len(nodes.names) == len(profile.rows):
        return _Match(np.arange(len(nodes.names)), [], [])
    match = _match_row_numbers(list(map(str, nodes.places)), profile, from_zero=True)
    return None if any(match.mismatches) else match


def _match_id_column(nodes: Nodes, profile: Profile) -> tuple[str, _Match | None]:
    """Return the title and match of a column of the profile that holds the nodes, if any does."""
    row_numbers = [tuple(map(str, (profile.rows - shift).tolist())) for shift in (0, 1)]
    # Columns that only number the rows are tried last.
    columns = sorted(profile.id_columns.items(), key=lambda item: tuple(item[1]) in row_numbers)
    for title, cells in columns:
        for match in _match_namings(nodes, cells, left_out=()).values():
            n_unknown, n_absent = match.mismatches
            allow_absent = nodes.order == Order.NONE and 2 * n_absent < len(cells)
            # The column lacks the people who were left out, so unknown nodes are taken for them.
            if n_unknown <= len(profile.left_out_rows) and (allow_absent or not n_absent):
                return title, _Match(np.maximum(match.people, _LEFT_OUT), [], match.absent_people)
    return "", None


def _warn_of_order(nodes: Nodes, profile: Profile, network: str) -> None:
    if profile.repeated_by:
        warn(f"A tally doesn't say who is who, so its people fill {network} in the tally's order.")
    elif nodes.places != sorted(nodes.places) and nodes.order != Order.NONE:
        advice = "give their nodes with --label, or use the network's file as the profile"
        if nodes.order == Order.PYTHON:
            advice = "pass a dict by node: dict(zip(graph, opinions))"
        warn(
            f"The numbered nodes of {network} aren't listed in number order, and the first opinion "
            f"went to the lowest number. If the opinions follow the graph's own order, {advice}."
        )


def _check_match(match: _Match, network: str, allow_absent: bool) -> None:
    unknown = join_first(match.unknown_nodes, 3, short_repr)
    absent = join_first(match.absent_people, 3, short_repr)
    if not match.is_usable(allow_absent):
        n_people = int((match.people >= 0).sum()) + len(match.absent_people)
        message = f"The network {network} doesn't match the {n_people:,} people."
        if unknown:
            message += f" Nodes that are nobody's: {unknown}."
        if absent:
            message += f" People with no node: {absent}."
        raise InputError(
            f"{message} Nodes must be the people's labels (--label), or their rows numbered from 0 "
            "or from 1. In an edge list, a person with no edge stands alone on a line."
        )
    if absent:
        warn(f"People who aren't in {network}, and so have no ties: {absent}.")
