"""Which person each node is. A doubtful match is never silent."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from wd_mesa._base import InputError, Ints, shown, tidy_label, warn
from wd_mesa._networks.rows import are_numbers, whole
from wd_mesa.profiles import KeyedProfile, Profile, typed


class Order(Enum):
    """What the order of the nodes in their source says about who they are."""

    NONE = auto()  # an edge list, which may not even have them all
    LISTED = auto()  # little, as in GraphML
    NUMBERED = auto()  # it is part of the format, as in a matrix
    PYTHON = auto()  # NetworkX gives all values in this order


@dataclass(frozen=True)
class Nodes:
    """The nodes of a network.

    Attributes:
        namings: Each way to tell them apart, such as by label and by id.
        places: Where each stood in their source, since numbered nodes are sorted.
    """

    namings: dict[str, tuple[str, ...]]
    order: Order
    places: list[int]

    @property
    def names(self) -> tuple[str, ...]:
        """What they are called first of all."""
        return next(iter(self.namings.values()))

    @property
    def go_in_order(self) -> bool:
        """Whether a list of opinions simply follows them, as is the custom with NetworkX."""
        return self.order == Order.PYTHON and not are_numbers(self.names)


@dataclass(frozen=True)
class _Match:
    """Each node's person, -1 for one who was left out; and who or what has no partner."""

    people: Ints
    strangers: list[str]
    absent: list[str]

    @classmethod
    def of(cls, nodes: Sequence[str], people: Sequence[str], left_out: Sequence[str]) -> "_Match":
        keys = [[tidy_label(name) for name in each] for each in (nodes, people, left_out)]
        numbers = [[whole(name) or name for name in each] for each in keys]  # 007 is node 7
        if all(len(set(each)) == len(each) for each in numbers[:2]):
            keys = numbers
        node_keys, people_keys, left_out_keys = keys
        person_of = dict.fromkeys(left_out_keys, -1) | {key: k for k, key in enumerate(people_keys)}
        found = np.array([person_of.get(key, -2) for key in node_keys], np.int64)
        absent = np.setdiff1d(np.arange(len(people)), found).tolist()
        strangers = np.flatnonzero(found == -2).tolist()
        return cls(found, [nodes[k] for k in strangers], [people[k] for k in absent])

    @property
    def faults(self) -> tuple[int, int]:
        return len(self.strangers), len(self.absent)


def people_of(nodes: Nodes, profile: Profile, network: str) -> Ints:
    """For each node, its person's index in the profile; -1 if they were left out."""
    if profile.repeated_by == "weight":
        raise InputError(
            f"Weights repeat some people and drop others, so they can't be the nodes of {network}. "
            "Leave out --weight, or use a generated network."
        )
    if profile.labels is None:
        return _by_row(nodes, profile, network)
    matches = _by_names(nodes, profile.labels, profile.left_out_labels)
    kind = min(matches, key=lambda kind: matches[kind].faults)
    best = matches[kind]
    is_keyed = isinstance(profile, KeyedProfile)
    if (best.people < 0).all() and all(map(whole, nodes.names)) and best.strangers and not is_keyed:
        warn(f"No node of {network} is a person's label, so nodes are taken as rows.")
        return _by_row(nodes, profile, network)
    people = _checked(best, network, may_lack=nodes.order != Order.PYTHON)
    if kind == "place":
        warn(f"The people's labels count from 0, so 0 is taken as the first node of {network}.")
    is_in_step = np.array_equal(people[people >= 0], np.arange(len(profile.labels)))
    for other, match in matches.items():
        is_rival = match.faults == best.faults and not np.array_equal(match.people, people)
        if is_rival and not (is_keyed and (is_in_step or nodes.order == Order.PYTHON)):
            warn(
                f"The people's labels fit both the {kind} and the {other} of the nodes of "
                f"{network}, in different ways. The {kind} was used. --network-nodes {kind} "
                f"confirms that, and --network-nodes {other} takes the other."
            )
            break
    return people


def _by_names(nodes: Nodes, people: Sequence[str], left_out: Sequence[str]) -> dict[str, _Match]:
    matches = {kind: _Match.of(names, people, left_out) for kind, names in nodes.namings.items()}
    if nodes.order == Order.NUMBERED and all(any(match.faults) for match in matches.values()):
        # SciPy and NetworkX number from 0 what these formats number from 1.
        from_zero = _Match.of(list(map(str, nodes.places)), people, left_out)
        if not any(from_zero.faults):
            return {"place": from_zero}
    return matches


def _by_row(nodes: Nodes, profile: Profile, network: str) -> Ints:
    column = _column_of_nodes(nodes, profile)
    match, may_lack = _as_numbers(nodes, profile)
    if match.strangers and (in_order := _in_order(nodes, profile)):
        is_confirmed = column is not None and np.array_equal(column[1].people, in_order.people)
        if is_confirmed or nodes.order == Order.NUMBERED or nodes.go_in_order:
            match = in_order
        if nodes.order == Order.NUMBERED and column is None:
            warn(
                f"The people were matched to the nodes of {network} by their order, with "
                f"{shown(nodes.names[nodes.places.index(0)])} as the first. --label matches them "
                "by name."
            )
            return match.people
    if column and (match.strangers or (match.absent and not may_lack)):
        raise InputError(
            f"The nodes of {network} aren't the people's rows, but the column {shown(column[0])} "
            f"holds them. Pass --label {typed(column[0])}."
        )
    people = _checked(match, network, may_lack)
    if column is None:
        _mind_order(nodes, profile, network)
    elif not np.array_equal(column[1].people, people):
        warn(
            f"The people were matched to the nodes of {network} by their row, but the column "
            f"{shown(column[0])} holds these nodes in another order. To match by it, pass "
            f"--label {typed(column[0])}."
        )
    return people


def _as_numbers(nodes: Nodes, profile: Profile) -> tuple[_Match, bool]:
    """The nodes as rows, and whether people may be lacking among them."""
    numbers = set(map(whole, nodes.names))
    shift = int("0" in numbers)
    match = _Match.of(nodes.names, *_texts(profile.rows.tolist(), profile.left_out_rows, shift))
    # With neither a first nor a last node, rows may be counted from 0 or from 1.
    is_anchored = bool(shift) or str(len(profile.rows) + len(profile.left_out_rows)) in numbers
    return match, nodes.order == Order.NONE and is_anchored


def _in_order(nodes: Nodes, profile: Profile) -> _Match | None:
    """The first node as the first person and so on, if there are as many of each."""
    if nodes.go_in_order and len(nodes.names) == len(profile.rows):
        return _Match(np.arange(len(nodes.names)), [], [])
    places = list(map(str, nodes.places))
    match = _Match.of(places, *_texts(profile.rows.tolist(), profile.left_out_rows, 1))
    return None if any(match.faults) else match


def _texts(rows: Sequence[int], left_out: Sequence[int], shift: int) -> tuple[list[str], list[str]]:
    return [str(row - shift) for row in rows], [str(row - shift) for row in left_out]


def _column_of_nodes(nodes: Nodes, profile: Profile) -> tuple[str, _Match] | None:
    """A column of the profile that holds the nodes. One that doesn't just number rows is first."""
    found = []
    for title, cells in profile.id_columns.items():
        for match in _by_names(nodes, cells, ()).values():
            may_lack = nodes.order == Order.NONE and 2 * len(match.absent) < len(cells)
            if len(match.strangers) <= len(profile.left_out_rows) and (
                may_lack or not match.absent
            ):
                found.append((title, _Match(np.maximum(match.people, -1), [], match.absent)))
                break
    rows = [str(row) for row in profile.rows.tolist()], [str(r - 1) for r in profile.rows.tolist()]
    return min(found, key=lambda each: list(profile.id_columns[each[0]]) in rows, default=None)


def _mind_order(nodes: Nodes, profile: Profile, network: str) -> None:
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


def _checked(match: _Match, network: str, may_lack: bool) -> Ints:
    if match.strangers or (match.absent and not may_lack):
        people = int((match.people >= 0).sum()) + len(match.absent)
        raise InputError(
            f"The network {network} doesn't match the {people:,} people."
            + _some("Nodes that are nobody's", match.strangers)
            + _some("People with no node", match.absent)
            + " Nodes must be the people's labels (--label), or their rows numbered from 0 or"
            " from 1. In an edge list, a person with no edge stands alone on a line."
        )
    if match.absent:
        warn(_some(f"People who aren't in {network}, and so have no ties", match.absent).strip())
    return match.people


def _some(what: str, names: list[str]) -> str:
    if not names:
        return ""
    more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
    return f" {what}: {', '.join(map(shown, names[:3]))}{more}."
