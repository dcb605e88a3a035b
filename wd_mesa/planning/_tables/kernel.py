"""The inner loop of the simulated annealing of seats, compiled by Numba.

A *move* swaps the seats of two people in one round. It is judged on `LANES` *draws* of the true
opinions at once, and only the tables that it affects are simulated again. Each person has two
copies of their opinions after each round, so that a rejected move is undone by switching back.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from wd_mesa._base import Floats, Indices, Ints, uniform
from wd_mesa._jit import cached_njit, make_jitable

make_jitable(uniform)

LANES = 64
_DRAWS_PER_MOVE = 16
_CANDIDATES = 8  # the other of a swap is the closest in opinion of up to so many
_WORK_OF_A_MOVE = 12  # beside its tables, in pairs of people who are compared


class Seats(NamedTuple):
    """Who sits where. People from index `answered` on gave no answer.

    Attributes:
        people: By round and seat, who sits there.
        seat_of: By round and person, their seat.
        table_at: Each seat's table.
        starts: Each table's first seat, and then the number of seats.
        meetings: How often each two people share a table.
    """

    people: Indices
    seat_of: Indices
    table_at: Indices
    starts: Indices
    meetings: NDArray[np.uint8]
    answered: int


class Wishes(NamedTuple):
    """What the facilitator has asked for, as costs.

    Attributes:
        pair_costs: The cost of each round in which two people share a table. It is negative for
            those who should.
        categories: By column to spread and by person, the number of their value. No two columns
            share a number.
        lows: For each of those values, how many a table should have at least; `highs` at most.
    """

    pair_costs: NDArray[np.int8]
    categories: Indices
    lows: Ints
    highs: Ints


class Simulation(NamedTuple):
    """The opinions under the present seats.

    Attributes:
        opinions: By copy, time, person and lane.
        copy_of: By time and person, which copy is the present one.
        sums: By lane, the sum of the final opinions and that of their squares.
        rate: The share of the way to the mean that each moves.
    """

    opinions: NDArray[np.float32]
    copy_of: NDArray[np.uint8]
    sums: Floats
    reach: float
    rate: float


class Schedule(NamedTuple):
    """One stretch of the search.

    Attributes:
        key: Its random stream.
        work: Its length, in pairs of people who are compared.
        repeat_cost: The cost of two people meeting again, in units of the standard deviation.
    """

    key: np.uint64
    work: int
    temperature: float
    repeat_cost: float


@cached_njit(inlines=[uniform])
def meet_wishes(seats: Seats, wishes: Wishes, schedule: Schedule) -> None:
    """Anneal the cost of the wishes and of the repeats alone. `schedule.work` counts moves."""
    rounds, n = seats.people.shape
    for move in range(schedule.work):
        index = _DRAWS_PER_MOVE * move
        round_ = int(uniform(schedule.key, index) * rounds)
        one = int(uniform(schedule.key, index + 1) * n)
        other = int(uniform(schedule.key, index + 2) * n)
        if _table_of(seats, round_, one) != _table_of(seats, round_, other):
            rise = _wish_change(seats, wishes, round_, one, other)
            repeats = _swap(seats, round_, one, other)
            allowed = -schedule.temperature * math.log(1 - uniform(schedule.key, index + 3))
            if rise + schedule.repeat_cost * repeats > allowed:
                _swap(seats, round_, one, other)


@cached_njit(inlines=[uniform])
def anneal(seats: Seats, wishes: Wishes, simulation: Simulation, schedule: Schedule) -> None:
    """Lower the mean standard deviation. No move makes the wishes' cost rise.

    The first copy of the opinions at time 0 must hold the draws.
    """
    rounds, n = seats.people.shape
    tables = len(seats.starts) - 1
    scratch = np.empty((3, np.diff(seats.starts).max(), LANES), np.float32)
    changed = np.zeros((rounds + 1, tables), np.bool_)
    sums, old_sums = simulation.sums, np.empty((2, LANES))
    changed[0] = True
    simulation.opinions[:, rounds] = sums[:] = 0
    work = _simulate(seats, simulation, changed, 0, scratch)
    cost, key, index = _mean_deviation(sums, seats.answered), schedule.key, 0
    while work < schedule.work:
        index += _DRAWS_PER_MOVE
        work += _WORK_OF_A_MOVE
        round_, one = int(uniform(key, index) * rounds), int(uniform(key, index + 1) * n)
        other = _draw_other(seats, simulation, round_, one, key, index + 3)
        table, other_table = _table_of(seats, round_, one), _table_of(seats, round_, other)
        wish_change = _wish_change(seats, wishes, round_, one, other)
        if table == other_table or wish_change > 0:
            continue
        repeats = _swap(seats, round_, one, other)
        for later in range(round_, rounds):
            for each in range(tables):
                changed[later, each] = False
        changed[round_, table] = changed[round_, other_table] = True
        _copy_sums(sums, old_sums)
        work += _simulate(seats, simulation, changed, round_, scratch)
        new_cost = _mean_deviation(sums, seats.answered)
        allowed = -schedule.temperature * math.log(1 - uniform(key, index + 2))
        if wish_change < 0 or new_cost - cost + schedule.repeat_cost * repeats <= allowed:
            cost = new_cost
        else:
            _switch_back(seats, simulation, changed, round_)
            _swap(seats, round_, one, other)
            _copy_sums(old_sums, sums)


@register_jitable(_nrt=False, forceinline=True)
def _table_of(seats: Seats, round_: int, person: int) -> int:
    return seats.table_at[seats.seat_of[round_, person]]


@register_jitable(_nrt=False, forceinline=True)
def _seats_at(seats: Seats, table: int) -> slice:
    return slice(seats.starts[table], seats.starts[table + 1])


@register_jitable(_nrt=False, forceinline=True)
def _draw_other(
    seats: Seats, simulation: Simulation, round_: int, one: int, key: np.uint64, index: int
) -> int:
    """Somebody to swap with. A swap with one of a like opinion is more often worth keeping."""
    opinions, copy_of = simulation.opinions, simulation.copy_of
    own = opinions[copy_of[round_, one], round_, one, 0]
    other, least = one, math.inf
    for attempt in range(1 + int(uniform(key, index) * _CANDIDATES)):
        candidate = int(uniform(key, index + 1 + attempt) * seats.people.shape[1])
        gap = abs(opinions[copy_of[round_, candidate], round_, candidate, 0] - own)
        if gap < least:
            other, least = candidate, gap
    return other


@register_jitable(_nrt=False, forceinline=True)
def _wish_change(seats: Seats, wishes: Wishes, round_: int, one: int, other: int) -> int:
    """How much the wishes' cost would rise if two people at different tables swapped."""
    change = 0
    for leaving, coming in (one, other), (other, one):
        members = seats.people[round_, _seats_at(seats, _table_of(seats, round_, leaving))]
        for member in members:
            if member != leaving:
                change += wishes.pair_costs[coming, member] - wishes.pair_costs[leaving, member]
        for values in wishes.categories:
            lost, gained = values[leaving], values[coming]
            if lost == gained:
                continue
            of_lost = of_gained = 0
            for member in members:
                of_lost += values[member] == lost
                of_gained += values[member] == gained
            change += int(of_lost <= wishes.lows[lost]) - int(of_lost > wishes.highs[lost])
            change += int(of_gained >= wishes.highs[gained]) - int(of_gained < wishes.lows[gained])
    return change


@register_jitable(_nrt=False, forceinline=True)
def _swap(seats: Seats, round_: int, one: int, other: int) -> int:
    """Swap two people at different tables, and return how many more repeated meetings there are."""
    meetings, repeats = seats.meetings, 0
    for leaving, coming in (one, other), (other, one):
        for member in seats.people[round_, _seats_at(seats, _table_of(seats, round_, leaving))]:
            if member != leaving:
                repeats += int(meetings[coming, member] > 0) - int(meetings[leaving, member] > 1)
                meetings[leaving, member] = meetings[member, leaving] = (
                    meetings[leaving, member] - 1
                )
                meetings[coming, member] = meetings[member, coming] = meetings[coming, member] + 1
    seat, other_seat = seats.seat_of[round_, one], seats.seat_of[round_, other]
    seats.people[round_, seat], seats.people[round_, other_seat] = other, one
    seats.seat_of[round_, one], seats.seat_of[round_, other] = other_seat, seat
    return repeats


@register_jitable(_nrt=False)
def _simulate(
    seats: Seats,
    simulation: Simulation,
    changed: NDArray[np.bool_],
    first_round: int,
    scratch: NDArray[np.float32],
) -> int:
    """Hold the meetings of the changed tables, and of all that these affect. Return the work."""
    opinions, copy_of, sums = simulation.opinions, simulation.copy_of, simulation.sums
    own, pulls, heard = scratch[0], scratch[1], scratch[2]
    reach, rate = np.float32(simulation.reach), np.float32(simulation.rate)
    rounds, work = len(seats.people), 0
    for round_ in range(first_round, rounds):
        for table in range(len(seats.starts) - 1):
            if not changed[round_, table]:
                continue
            members, count = seats.people[round_, _seats_at(seats, table)], 0
            for person in members:
                if person < seats.answered:
                    before = opinions[copy_of[round_, person], round_, person]
                    for lane in range(LANES):
                        own[count, lane] = before[lane]
                        pulls[count, lane], heard[count, lane] = 0, 1
                    count += 1
            _add_pulls(own, pulls, heard, count, reach)
            work += count * (count + 3) // 2
            seat = 0
            for person in members:
                if person >= seats.answered:
                    continue
                old = opinions[copy_of[round_ + 1, person], round_ + 1, person]
                copy_of[round_ + 1, person] ^= 1
                new = opinions[copy_of[round_ + 1, person], round_ + 1, person]
                for lane in range(LANES):
                    new[lane] = own[seat, lane] + rate * pulls[seat, lane] / heard[seat, lane]
                seat += 1
                if round_ + 1 < rounds:
                    changed[round_ + 1, _table_of(seats, round_ + 1, person)] = True
                    continue
                for lane in range(LANES):
                    after, earlier = np.float64(new[lane]), np.float64(old[lane])
                    sums[0, lane] += after - earlier
                    sums[1, lane] += after * after - earlier * earlier
    return work


@register_jitable(_nrt=False, forceinline=True)
def _add_pulls(
    own: NDArray[np.float32],
    pulls: NDArray[np.float32],
    heard: NDArray[np.float32],
    count: int,
    reach: np.float32,
) -> None:
    """For each member, sum the gaps to those whom they hear, and count those."""
    for one in range(count):
        for other in range(one):
            for lane in range(LANES):
                gap = own[other, lane] - own[one, lane]
                hears = np.float32(1) if abs(gap) < reach else np.float32(0)
                pulls[one, lane] += hears * gap
                pulls[other, lane] -= hears * gap
                heard[one, lane] += hears
                heard[other, lane] += hears


@register_jitable(_nrt=False, forceinline=True)
def _switch_back(
    seats: Seats, simulation: Simulation, changed: NDArray[np.bool_], first_round: int
) -> None:
    for round_ in range(first_round, len(seats.people)):
        for table in range(len(seats.starts) - 1):
            if changed[round_, table]:
                for person in seats.people[round_, _seats_at(seats, table)]:
                    simulation.copy_of[round_ + 1, person] ^= person < seats.answered


@register_jitable(_nrt=False, forceinline=True)
def _copy_sums(source: Floats, target: Floats) -> None:
    for lane in range(LANES):
        target[0, lane], target[1, lane] = source[0, lane], source[1, lane]


@register_jitable(_nrt=False, forceinline=True)
def _mean_deviation(sums: Floats, n: int) -> float:
    total = 0.0
    for lane in range(LANES):
        mean = sums[0, lane] / n
        total += math.sqrt(max(0.0, sums[1, lane] / n - mean * mean))
    return total / LANES
