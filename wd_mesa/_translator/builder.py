"""The IR builder: emits LLVM vector instructions under a mask, and merges values across lanes.

A *lane* is one run's place in a vector, and a *mask* is a set of lanes. A lane *bails out* when its
run has to be made on Mesa agents instead. Four words for combining things are kept apart:

    union    of two masks: the lanes that are in either
    blend    of two values: one value, which is taken from the first or the second, lane by lane
    merge    of a list of (mask, value) alternatives: a shorter list, made by blending what can be
    join     of two paths through a function, in frame.py: one path, made with all of the above

No instruction is marked fast-math, so every lane rounds as Python does.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator, Sequence
from types import MethodType
from typing import Any

from llvmlite import ir

from wd_mesa._translator.errors import Bailout, BlendError, Untranslatable
from wd_mesa._translator.masks import ALWAYS, NEVER, Mask, MaskAlgebra
from wd_mesa._translator.values import (
    BOOL_TYPES,
    EXACT_LIMIT,
    INT_TYPES,
    MAX_ITEMS,
    Alternatives,
    Choice,
    Cursor,
    Number,
    Slot,
    Value,
    alternatives_of,
    is_number,
    max_abs,
    types_of,
    value_of,
)

DOUBLE = ir.DoubleType()
INT1, INT32, INT64 = ir.IntType(1), ir.IntType(32), ir.IntType(64)


class VectorBuilder(MaskAlgebra):
    """Builds the body of one compiled loop.

    Attributes:
        llvm: The underlying builder, for scalar instructions.
        mask: The current lanes, which are those that execute the current Python instruction.
        source_line: That instruction's function, file and line in the user's code.
        bailout: For each lane, 0 or the position of its reason in `bailout_reasons`, from 1.
        active: The lanes that hold a run, as a vector of booleans.
        ambiguous_zeros: The ids of the vectors in which a zero may have the wrong sign. Python's
            ints have no -0, so that applies to `-x` if x may be an int or a float, and to
            everything that is computed from it.
    """

    bailout: ir.Value
    active: ir.Value

    def __init__(
        self,
        llvm: ir.IRBuilder,
        width: int,
        bailout_reasons: list[str],
        work_counter: Iterator[int],
    ) -> None:
        super().__init__(work_counter)
        self.llvm = llvm
        self.width = width
        self.mask = ALWAYS
        self.source_line = ""
        self.ambiguous_zeros: set[int] = set()
        self._bailout_reasons = bailout_reasons
        self._vector_type = ir.VectorType(DOUBLE, width)
        self._emitted: dict[Any, ir.Value] = {}  # instructions, constants and masks, for reuse

    # Vector instructions

    def emit(self, opcode: str, *operands: Value) -> ir.Value:
        """Emit an instruction on numbers or masks, or reuse an identical earlier one."""
        # A comparison's first operand is its symbol.
        args = [arg if isinstance(arg, str) else self.vector(arg) for arg in operands]
        key = opcode, *[arg if isinstance(arg, str) else id(arg) for arg in args]
        if key not in self._emitted:
            self.count_work()
            result = getattr(self.llvm, opcode)(*args)
            self._emitted[key] = self.propagate_ambiguous_zero(result, args)
        return self._emitted[key]

    def call_intrinsic(self, name: str, *numbers: Value) -> ir.Value:
        """Call one of LLVM's exact functions, such as floor."""
        signature = ir.FunctionType(self._vector_type, [self._vector_type] * len(numbers))
        function = self.llvm.module.declare_intrinsic(
            f"llvm.{name}.v{self.width}f64", (), signature
        )
        result = self.llvm.call(function, [self.vector(number) for number in numbers])
        return result if name == "fabs" else self.propagate_ambiguous_zero(result, numbers)

    def vector(self, value: Value) -> ir.Value:
        """Return a number as a vector of doubles, or a mask as a vector of booleans."""
        if isinstance(value, ir.Value):
            return value
        if isinstance(value, Mask):
            return self._mask_vector(value)
        if isinstance(value, Number):
            if isinstance(value.vector, Mask):
                return self.emit("select", value.vector, 1, 0)
            return value.vector
        if type(value) in INT_TYPES and abs(value) >= EXACT_LIMIT:
            raise Untranslatable("a whole number of over 52 bits")
        key = float(value).hex()  # tells 0.0 from -0.0
        if key not in self._emitted:
            self._emitted[key] = ir.Constant(self._vector_type, [float(value)] * self.width)
        return self._emitted[key]

    def has_ambiguous_zero(self, number: Value) -> bool:
        """Return whether a zero in a number or a vector may have another sign than in Python."""
        return id(number.vector if isinstance(number, Number) else number) in self.ambiguous_zeros

    def propagate_ambiguous_zero(self, result: ir.Value, operands: Sequence[Value]) -> ir.Value:
        """Mark the zeros of `result` as ambiguous if those of an operand are, and return it."""
        if any(map(self.has_ambiguous_zero, operands)):
            self.ambiguous_zeros.add(id(result))
        return result

    # Conditions

    def compare(self, left: Value, symbol: str, right: Value) -> Mask:
        """Return the lanes in which a comparison holds. With NaN, only != does."""
        if symbol == "!=":
            return self.invert(self.compare(left, "==", right))
        return self.mask_of(self.emit("fcmp_ordered", symbol, left, right))

    def truth(self, value: Value) -> Mask:
        """Return the lanes in which a number or a constant is true."""
        if not isinstance(value, Number):
            return ALWAYS if value else NEVER
        if value.cases:  # it is one of a few constants, so no comparison is needed
            true_masks = [mask for mask, constant in value.cases if constant != 0]
            return functools.reduce(self.union, true_masks, NEVER)
        return value.vector if isinstance(value.vector, Mask) else self.compare(value, "!=", 0)

    def simplify(self, mask: Mask) -> Mask:
        """Return ALWAYS or NEVER if the mask is that in all current lanes, or else the mask."""
        if self.subtract(self.mask, mask) is NEVER:
            return ALWAYS
        return mask if self.overlap(self.mask, mask) else NEVER

    def any_active(self, mask: Mask) -> ir.Value:
        """Return a scalar to branch on: whether the mask holds in any active lane."""
        return self.llvm.icmp_unsigned("!=", self._active_bits(mask), INT64(0))

    @contextlib.contextmanager
    def restricted_to(self, mask: Mask) -> Iterator[None]:
        """Narrow the current lanes inside a with block."""
        previous = self.mask
        self.mask = self.intersect(previous, mask)
        try:
            yield
        finally:
            self.mask = previous

    # Bailouts

    def bail_out(self, mask: Mask, reason: str) -> None:
        """Mark the current lanes that are in the mask, so that their runs go to Mesa agents."""
        mask = self.intersect(self.mask, mask)
        if mask is not NEVER:
            self._bailout_reasons.append(self.with_source_line(reason))
            code = self.vector(len(self._bailout_reasons))
            self.bailout = self.llvm.select(self.vector(mask), code, self.bailout)

    def bail_out_current_lanes(self, reason: str) -> None:
        """Mark the lanes that execute the current instruction. Those on other paths go on."""
        self.bail_out(ALWAYS, reason)

    def guard_below(self, number: Value, limit: float, reason: str) -> None:
        """Bail out where a number's absolute value reaches the limit, or is NaN."""
        is_below = self.compare(self.call_intrinsic("fabs", number), "<", limit)
        self.bail_out(self.invert(is_below), reason)

    def with_source_line(self, message: str) -> str:
        """Return the message, followed by the current line of the user's code if that is known."""
        return f"{message} ({self.source_line})" if self.source_line else message

    # Memory and scalar code

    def load_row(self, address: ir.Value, row: int = 0) -> ir.Value:
        """Load one of the consecutive vectors at an address."""
        return self.llvm.load(self._row_pointer(address, row), align=8)

    def store_row(self, number: Value, address: ir.Value, row: int = 0) -> None:
        """Store a number as one of the consecutive vectors at an address, in all lanes."""
        self.llvm.store(self.vector(number), self._row_pointer(address, row), align=8)

    def alloca(self, item_type: ir.Type, count: int) -> ir.Value:
        """Allocate stack memory: once for the function, and not in each iteration of its loop."""
        with self.llvm.goto_entry_block():
            return self.llvm.alloca(item_type, count)

    def spill(self, number: Value) -> ir.Value:
        """Copy a number's lanes to the stack, and return their address."""
        address = self.alloca(DOUBLE, self.width)
        self.store_row(number, address)
        return address

    def call_c(self, address: ir.Value, return_type: ir.Type, *args: ir.Value) -> ir.Value:
        """Call the C function at an address."""
        signature = ir.FunctionType(return_type, [arg.type for arg in args])
        return self.llvm.call(self.llvm.inttoptr(address, signature.as_pointer()), args)

    def map_lanes(self, emit_scalar: Callable[..., ir.Value], numbers: Sequence[Value]) -> ir.Value:
        """Emit a loop that runs scalar code in each current, active lane. Return its results."""
        llvm = self.llvm
        results = self.spill(0)
        arguments = [self.spill(number) for number in numbers]
        all_bits = self._active_bits(self.mask)
        entry = llvm.block
        loop, done = llvm.append_basic_block(), llvm.append_basic_block()
        llvm.cbranch(llvm.icmp_unsigned("!=", all_bits, INT64(0)), loop, done)

        llvm.position_at_end(loop)
        bits = llvm.phi(INT64)
        lane = llvm.cttz(bits, INT1(1))  # the lowest set bit; the flag promises that there is one
        result = emit_scalar(*[llvm.load(llvm.gep(argument, [lane])) for argument in arguments])
        llvm.store(result, llvm.gep(results, [lane]))
        next_bits = llvm.and_(bits, llvm.sub(bits, INT64(1)))  # clears that bit
        bits.add_incoming(all_bits, entry)
        bits.add_incoming(next_bits, llvm.block)
        llvm.cbranch(llvm.icmp_unsigned("!=", next_bits, INT64(0)), loop, done)

        llvm.position_at_end(done)
        return self.propagate_ambiguous_zero(self.load_row(results), numbers)

    # Values that differ between lanes

    def blend(self, mask: Mask, inside: Value, outside: Value) -> Value:
        """Return one value that is `inside` in the mask's lanes and `outside` in the others.

        Raises:
            BlendError: If only a `Choice` could hold both.
        """
        if _is_same_value(inside, outside):
            return inside
        if is_number(inside) and is_number(outside):
            types = types_of(inside, outside)
            if types <= BOOL_TYPES:
                is_true = self.if_then_else(mask, self.truth(inside), self.truth(outside))
                return Number(is_true, types, max_abs=1)
            vector = self.emit("select", mask, inside, outside)
            bound = max(max_abs(inside), max_abs(outside))
            return Number(vector, types, bound, self._blend_cases(mask, inside, outside))
        if type(inside) is type(outside) is tuple and len(inside) == len(outside):
            return tuple(self.blend(mask, *pair) for pair in zip(inside, outside, strict=True))
        raise BlendError

    def merge(self, alternatives: Alternatives) -> Alternatives:
        """Flatten nested choices, and blend the alternatives into as few as possible."""
        merged: Alternatives = []
        for outer_mask, outer_value in alternatives:
            for inner_mask, value in alternatives_of(outer_value):
                mask = self.intersect(outer_mask, inner_mask)
                if mask is not NEVER:
                    self._merge_into(merged, mask, value)
        return merged

    def choose(self, alternatives: Alternatives) -> Value:
        """Return the value that equals each alternative in its lanes, among the current lanes."""
        reachable = [(mask, value) for mask, value in alternatives if self.overlap(self.mask, mask)]
        return value_of(self.merge(reachable))

    def for_each(self, alternatives: Alternatives, action: Callable[[Value], Value]) -> Value:
        """Apply `action` to each alternative, in its lanes alone, and combine the results."""
        results = []
        for mask, value in alternatives:
            with self.restricted_to(mask):
                try:
                    if self.mask is not NEVER:
                        results.append((mask, action(value)))
                except Bailout as error:
                    self.bail_out_current_lanes(str(error))
        return self.choose(results)

    def distribute(self, value: Value, action: Callable[[Value], Value]) -> Value:
        """Apply `action` to a value or, if that is a `Choice`, to each of its alternatives."""
        if isinstance(value, Choice):
            return self.for_each(value.alternatives, action)
        return action(value)

    def switch(self, tag: ir.Value, values: Sequence[Value]) -> Alternatives:
        """Give each value the lanes in which the tag is its index. The last gets all the rest."""
        alternatives = []
        remaining = ALWAYS
        for index, value in enumerate(values):
            mask = remaining
            if index < len(values) - 1:
                mask = self.intersect(remaining, self.compare(tag, "==", index))
            alternatives.append((mask, value))
            remaining = self.subtract(remaining, mask)
        return alternatives

    def assign(self, slot: Slot, value: Value) -> None:
        """Assign to a slot in the current lanes."""
        kept = [(self.subtract(mask, self.mask), old) for mask, old in slot.alternatives]
        slot.alternatives = self.merge([*kept, (self.mask, value)])

    def _mask_vector(self, mask: Mask) -> ir.Value:
        if mask not in self._emitted:
            if mask.predicate is None:  # ALWAYS or NEVER
                bits = [int(mask is ALWAYS)] * self.width
                vector = ir.Constant(ir.VectorType(INT1, self.width), bits)
            else:
                if_true = self._mask_vector(mask.if_true)
                if_false = self._mask_vector(mask.if_false)
                vector = self.llvm.select(mask.predicate, if_true, if_false)
            self._emitted[mask] = vector
        return self._emitted[mask]

    def _active_bits(self, mask: Mask) -> ir.Value:
        """Return an integer with a bit set for each active lane of the mask."""
        lanes = self.llvm.and_(self.vector(mask), self.active)
        return self.llvm.zext(self.llvm.bitcast(lanes, ir.IntType(self.width)), INT64)

    def _row_pointer(self, address: ir.Value, row: int) -> ir.Value:
        start = self.llvm.gep(address, [INT64(row * self.width)])
        return self.llvm.bitcast(start, self._vector_type.as_pointer())

    def _blend_cases(self, mask: Mask, inside: Value, outside: Value) -> Alternatives | None:
        """Return the `Number.cases` of a blend, if both numbers have them and they stay few."""
        masks: dict[int, Mask] = {}  # for each int that the blend may be, the lanes where it is
        for side, number in (mask, inside), (self.invert(mask), outside):
            cases = [(ALWAYS, number)] if type(number) is int else getattr(number, "cases", None)
            if cases is None:
                return None
            for case_mask, case in cases:
                masks[case] = self.union(masks.get(case, NEVER), self.intersect(side, case_mask))
        if len(masks) > 2 * MAX_ITEMS:
            return None
        return [(case_mask, case) for case, case_mask in masks.items()]

    def _merge_into(self, merged: Alternatives, mask: Mask, value: Value) -> None:
        for index, (other_mask, other) in enumerate(merged):
            with contextlib.suppress(BlendError):
                merged[index] = self.union(other_mask, mask), self.blend(mask, value, other)
                return
        merged.append((mask, value))


def _is_same_value(left: Value, right: Value) -> bool:
    if left is right:
        return True
    if type(left) is not type(right):
        return False
    if isinstance(left, Cursor | MethodType):
        return left == right
    # Only repr tells 0.0 from -0.0.
    return isinstance(left, str | int | float) and left == right and repr(left) == repr(right)
