"""The body of a compiled loop: load the agents, walk through their code, and store them."""

from __future__ import annotations

import itertools
import math
from typing import Any

from llvmlite import ir

from wd_mesa._run import own_parameters
from wd_mesa._translator.builder import DOUBLE, HALF, WORD, Lanes
from wd_mesa._translator.draws import NumPyDraws, PythonDraws
from wd_mesa._translator.errors import Untranslatable
from wd_mesa._translator.inputs import ACTIVE, DESK, FAULT, Inputs, Reading
from wd_mesa._translator.interpreter import Python
from wd_mesa._translator.layout import BASICS, EPSILON, OPINION, Field, Layout
from wd_mesa._translator.masks import ALWAYS, NEVER, Mask
from wd_mesa._translator.proxies import Model, Person
from wd_mesa._translator.values import MISSING, Marker, Memory, Number, Options, Slot, is_number
from wd_mesa.agents import apply_noise, meet

# The people, notes, desks, first and second partners, and draws of noise. Then how many pairs or
# people there are, the number of the first encounter, and the encounters of a step.
POINTERS = [each.as_pointer() for each in (DOUBLE, DOUBLE, WORD, HALF, HALF, DOUBLE)]
SIGNATURE = ir.FunctionType(ir.VoidType(), [*POINTERS, WORD, WORD, WORD])
_OF_EACH_LANE = "epsilon", "mu", "f_max", "noise", "epsilon_sd", "major_share"
_OF_ALL_LANES = "n", "inclusive", "group_size", "step_limit", "stop_when_stable", "tolerance"
_FLOAT, _INT = frozenset({float}), frozenset({int})


class Body:
    """One round of the loop over people or over pairs. What it finds goes into its arguments."""

    def __init__(
        self, lanes: Lanes, index: ir.Value, layout: Layout, inputs: Inputs, draws: set[int]
    ) -> None:
        self._lanes, self._index, self._layout, self._inputs = lanes, index, layout, inputs
        (
            self._people,
            self._notes,
            desks,
            *self._sides,
            self._noise,
            self._count,
            self._first,
            self._per_step,
        ) = lanes.builder.function.args
        self._python, self._model = Python(lanes), Model(self._of_model)
        lanes.fault = self._load(self._notes, FAULT)
        lanes.active = lanes.truths(lanes.compare(self._load(self._notes, ACTIVE), ">", 0))
        desk = Number(self._load(self._notes, DESK), _INT)
        self._generators = {
            kind.shared_as: kind(self._python, desks, desk, draws)
            for kind in (NumPyDraws, PythonDraws)
        }
        self._has_begun = False
        self._own_values: dict[Any, Any] = {}

    def make(self) -> bool:
        """Write a person's `__init__`. Returns whether it may change the initial opinion."""
        person, address = self._person(self._index)
        opinion = Number(self._load(address, OPINION), _FLOAT)
        person.usual_bound = self._model.get("epsilon")
        if self._inputs.constant("bounds", lambda point: point.has_personal_bounds):
            person.usual_bound = Number(self._load(address, EPSILON), _FLOAT)
        self._python.call(person.get("__init__"), self._model, opinion)
        self._store([(person, address)])
        return [value for _, value in person.slots["opinion"].options] != [opinion]

    def play(self) -> None:
        """Write an encounter."""
        python, model, lanes, b = self._python, self._model, self._lanes, self._lanes.builder
        self._has_begun = True
        people = [
            self._person(b.zext(b.load(b.gep(side, [self._index])), WORD)) for side in self._sides
        ]
        for person, address in people:
            self._fill(person, address)
        one, other = (person for person, _ in people)
        may_act = self._may_hear(one, other)
        draws = None
        if self._inputs.constant("noisy", lambda point: point.noise > 0):
            places = (b.add(b.shl(self._index, WORD(1)), WORD(k)) for k in (0, 1))
            draws = tuple(
                self._everywhere(b.load(b.gep(self._noise, [at])), _FLOAT) for at in places
            )
            may_act = lanes.either(may_act, lanes.compare(draws[0], "<", model.get("noise")))
        with b.if_then(lanes.in_any_run(may_act)):
            pairs: Any = ((one, other),)
            if draws:
                pairs = python.call(apply_noise, pairs, (draws,), model.get("noise"))
            python.call(meet, pairs, model.get("f_max"), model.get("inclusive"))
            self._store(people)

    def _may_hear(self, one: Person, other: Person) -> Mask:
        """Most pairs are out of bound in all lanes, and a branch past them saves half the time."""
        lanes, (first, second) = self._lanes, (each.get("opinion") for each in (one, other))
        distance = lanes.intrinsic(
            "fabs", lanes.write("fsub", *map(lanes.doubles, (second, first)))
        )
        return lanes.either(
            *(lanes.compare(distance, "<=", each.get("epsilon")) for each in (one, other))
        )

    def _person(self, index: ir.Value) -> tuple[Person, ir.Value]:
        lanes, layout, b = self._lanes, self._layout, self._lanes.builder
        address = b.gep(self._people, [b.mul(index, WORD(layout.rows * lanes.width))])
        classes: Options = []
        rest, number = ALWAYS, self._load(address, layout.rows - 1)
        for place, kind in enumerate(layout.classes):
            is_last = place == len(layout.classes) - 1
            classes.append(
                (rest if is_last else lanes.both(rest, lanes.compare(number, "==", place)), kind)
            )
            rest = lanes.without(rest, classes[-1][0])
        unique_id = self._everywhere(b.sitofp(b.add(index, WORD(1)), DOUBLE), _INT)
        return Person(self._python, self._model, classes, unique_id, self._own), address

    def _fill(self, person: Person, address: ir.Value) -> None:
        def shared(constant: Any) -> Any:
            return (
                self._generators.get(constant.name, constant)
                if isinstance(constant, Marker)
                else constant
            )

        person.slots = {name: Slot([(ALWAYS, self._model.get(name))]) for name in BASICS[EPSILON:]}
        for name, field, rows in self._layout.places():
            loaded = [self._load(address, row) for row in rows]
            person.slots[name] = Slot(field.load(self._lanes, loaded, shared))

    def _store(self, people: list[tuple[Person, ir.Value]]) -> None:
        lanes, layout = self._lanes, self._layout
        self._refuse_shared_memories([person for person, _ in people])
        for person, address in people:
            for name in dict.fromkeys([*layout.fields, *person.slots]):
                slot = person.slots.setdefault(name, Slot([(ALWAYS, MISSING)]))
                if name in BASICS:
                    self._keep_numbers(name, slot)
                layout.fields.setdefault(name, Field()).admit(name, lanes, slot.options)
            usual = [[self._model.get(name)] for name in BASICS[EPSILON:]]
            layout.personal |= usual != [
                [value for _, value in person.slots[name].options] for name in BASICS[EPSILON:]
            ]
            for name, field, rows in layout.places():
                for row, number in zip(
                    rows, field.store(name, lanes, person.slots[name].options), strict=True
                ):
                    lanes.builder.store(lanes.doubles(number), lanes.row(address, row), align=8)
                    if row == OPINION:
                        lanes.require_below(number, math.inf, "an opinion that isn't finite")
        lanes.builder.store(lanes.fault, lanes.row(self._notes, FAULT), align=8)

    def _keep_numbers(self, name: str, slot: Slot) -> None:
        for where, value in slot.options:
            if not is_number(value):
                self._lanes.fail(where, f"an agent whose {name} is no number")
        slot.options = [each for each in slot.options if is_number(each[1])] or [(ALWAYS, 0.0)]

    def _refuse_shared_memories(self, people: list[Person]) -> None:
        held = [
            (name, where, value)
            for person in people
            for name, slot in person.slots.items()
            for where, value in slot.options
            if isinstance(value, Memory)
        ]
        for (name, where, one), (_, elsewhere, other) in itertools.combinations(held, 2):
            if one is other and self._lanes.both(where, elsewhere) is not NEVER:
                raise Untranslatable(f"self.{name}, which is one list under two names")

    def _of_model(self, name: str) -> Any:
        if name in self._generators:
            return self._generators[name]
        if name in _OF_EACH_LANE:
            return self._input(name, lambda point: getattr(point, name), may_be_count=False)
        if name in _OF_ALL_LANES:
            return self._inputs.constant(name, lambda point: getattr(point, name))
        if name in ("steps", "steps_done"):  # Mesa counts a step as it begins
            b = self._lanes.builder
            done = b.add(
                b.udiv(b.add(self._first, self._index), self._per_step), WORD(int(name == "steps"))
            )
            return self._everywhere(b.sitofp(done, DOUBLE), _INT) if self._has_begun else 0
        if self._inputs.constant(("has", name), lambda point: name in point.user_values):
            return self._input(name, lambda point: point.user_values[name], may_be_count=True)
        return MISSING

    def _own(self, kind: type, name: str) -> Any:
        if (kind, name) not in self._own_values:
            found = declared = user_parameters(kind).get(name, MISSING)
            if not isinstance(declared, Marker):
                default = declared.default
                found = self._input(
                    (kind, name), lambda point: point.user_arguments.get(name, default), may_be_count=True
                )
            self._own_values[kind, name] = found
        return self._own_values[kind, name]

    def _input(self, key: Any, read: Reading, may_be_count: bool) -> Any:
        if (found := self._inputs.row(key, read, may_be_count)) is None:
            return self._inputs.constant(key, read)
        lanes = self._load(self._notes, found[0])
        return Number(
            self._lanes.compare(lanes, "!=", 0) if found[1] is bool else lanes, frozenset(found[1:])
        )

    def _load(self, address: ir.Value, row: int) -> ir.Value:
        return self._lanes.builder.load(self._lanes.row(address, row), align=8)

    def _everywhere(self, scalar: ir.Value, kinds: frozenset[type]) -> Number:
        b, width = self._lanes.builder, self._lanes.width
        first = b.insert_element(self._lanes.doubles(0), scalar, HALF(0))
        return Number(
            b.shuffle_vector(first, first, ir.Constant(ir.VectorType(HALF, width), None)), kinds
        )
