"""The encounter on vector instructions: one pair of agents, in many lanes at once.

A lane is one run. This is `agents.meet` again, without branches, on the paper's single integer
`wish = direction * (f_max - frustration)`. LLVM maps the vectors to whatever the CPU has. No
instruction is marked fast-math, so none is fused and every lane rounds exactly as Python does.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WIDTHS = (2, 4, 8)
_INDEX = ir.IntType(64)
_FITS_THE_CACHE = 24_000  # opinions in a block; beyond that, coming pairs are fetched early
_LOOK_AHEAD = 24


class _Vectors:
    """Emits instructions on vectors of one width."""

    def __init__(self, builder: ir.IRBuilder, width: int) -> None:
        self.builder, self.width = builder, width

    def row(self, array: Any, index: ir.Value) -> ir.Value:
        """The address of a row of lanes."""
        start = self.builder.gep(array.data, [self.builder.mul(index, _INDEX(self.width))])
        vector = ir.VectorType(array.data.type.pointee, self.width)
        return self.builder.bitcast(start, vector.as_pointer())

    def load(self, address: ir.Value) -> ir.Value:
        return self.builder.load(address, align=4)

    def store(self, address: ir.Value, value: ir.Value) -> None:
        self.builder.store(value, address, align=4)

    def prefetch(self, address: ir.Value) -> None:
        read, keep_close, data = map(ir.IntType(32), (0, 3, 1))
        pointer = self.builder.bitcast(address, cgutils.voidptr_t)
        signature = ir.FunctionType(ir.VoidType(), [pointer.type, *[data.type] * 3])
        fetch = cgutils.get_or_insert_function(self.builder.module, signature, "llvm.prefetch.p0")
        self.builder.call(fetch, [pointer, read, keep_close, data])

    def filled(self, like: ir.Value, number: int) -> ir.Value:
        return ir.Constant(like.type, [number] * self.width)

    def call(self, name: str, *values: ir.Value) -> ir.Value:
        kind = values[0].type
        full_name = f"llvm.{name}.v{self.width}{kind.element.intrinsic_name}"
        signature = ir.FunctionType(kind, [kind] * len(values))
        function = cgutils.get_or_insert_function(self.builder.module, signature, full_name)
        return self.builder.call(function, values)

    def any(self, mask: ir.Value) -> ir.Value:
        bits = ir.IntType(self.width)
        return self.builder.icmp_unsigned("!=", self.builder.bitcast(mask, bits), bits(0))


def _emit_encounters(v: _Vectors, arrays: list[Any], mixed: bool, sparse: bool) -> None:
    b = v.builder
    opinions, wishes, turns, *constants, firsts, seconds = arrays
    reach, mu, shared_turn = (v.load(v.row(array, _INDEX(0))) for array in (*constants, turns))
    zero = v.filled(shared_turn, 0)

    is_large = b.icmp_signed(">", opinions.nitems, _INDEX(_FITS_THE_CACHE))
    prefetch_until = b.select(is_large, firsts.nitems, _INDEX(0))

    def pair(index: ir.Value) -> list[ir.Value]:
        return [b.zext(b.load(b.gep(side.data, [index])), _INDEX) for side in (firsts, seconds)]

    with cgutils.for_range(b, firsts.nitems) as loop:
        ahead = b.add(loop.index, _INDEX(_LOOK_AHEAD))
        with b.if_then(b.icmp_signed("<", ahead, prefetch_until)):
            for agent in pair(ahead):
                v.prefetch(v.row(opinions, agent))
                v.prefetch(v.row(wishes, agent))

        i, j = pair(loop.index)
        x_i, x_j = v.load(v.row(opinions, i)), v.load(v.row(opinions, j))
        gap = b.fsub(x_j, x_i)
        near = b.fcmp_ordered("<", v.call("fabs", gap), reach)

        with b.if_then(v.any(near) if sparse else cgutils.true_bit):
            wish_i, wish_j = v.load(v.row(wishes, i)), v.load(v.row(wishes, j))
            j_above, j_below = (b.fcmp_ordered(test, gap, v.filled(gap, 0)) for test in "><")

            def by_side(above: ir.Value, below: ir.Value) -> ir.Value:
                return b.select(j_above, above, b.select(j_below, below, zero))

            # An OR is negative if either part is, that is, if either agent looks the other way.
            objection = by_side(b.or_(wish_i, b.neg(wish_j)), b.or_(wish_j, b.neg(wish_i)))
            agree = b.and_(near, b.icmp_signed(">=", objection, zero))

            move = b.select(agree, b.fmul(mu, gap), v.filled(gap, 0))
            v.store(v.row(opinions, i), b.fadd(x_i, move))
            v.store(v.row(opinions, j), b.fsub(x_j, move))

            turn_i, turn_j = (v.load(v.row(turns, k)) if mixed else shared_turn for k in (i, j))
            new_i = by_side(turn_i, b.neg(turn_i))
            new_j = by_side(b.neg(turn_j), turn_j) if mixed else b.neg(new_i)
            down = b.sext(near, zero.type)  # -1 where a refusal weakens a wish, and 0 elsewhere
            for agent, wish, new in (i, wish_i, new_i), (j, wish_j, new_j):
                weaker = b.sub(wish, v.call("smax", v.call("smin", wish, b.neg(down)), down))
                v.store(v.row(wishes, agent), b.select(agree, new, weaker))


_intrinsic: Any = intrinsic  # Numba's stubs count the typing context as an argument


@_intrinsic
def meet_in_lanes(
    typing: Any,
    opinions: Any,
    wishes: Any,
    turns: Any,
    reach: Any,
    mu: Any,
    firsts: Any,
    seconds: Any,
    sparse: Any,
) -> Any:
    """Let each of `firsts` meet its partner in `seconds`, in every lane of one block.

    Args:
        opinions: A row for each agent and a column for each lane, as many as one of `WIDTHS`.
        wishes: The same shape.
        turns: The wish after a compromise with somebody above: -f_max for balancing agents,
            +f_max for curious ones, and 0 for plain ones. One row for all, or one for each agent.
        reach: Each lane's smallest gap that is out of bound.
        mu: Each lane's mu.
        sparse: Branch past pairs that are out of bound in all lanes. It pays if most are.
    """
    signature = types.void(opinions, wishes, turns, reach, mu, firsts, seconds, sparse)

    def emit(context: Any, b: ir.IRBuilder, signature: Any, values: list[Any]) -> Any:
        typed = zip(signature.args[:-1], values, strict=False)
        arrays = [context.make_array(kind)(context, b, value) for kind, value in typed]
        turn_rows, width = cgutils.unpack_tuple(b, arrays[2].shape)
        has_mix = b.icmp_signed(">", turn_rows, _INDEX(1))
        # One loop for each case, so that no case is decided inside a loop.
        for case in ((w, m, s) for w in WIDTHS for m in (False, True) for s in (False, True)):
            matches = cgutils.true_bit
            for value, wanted in zip((width, has_mix, values[-1]), case, strict=True):
                matches = b.and_(matches, b.icmp_unsigned("==", value, value.type(wanted)))
            with b.if_then(matches):
                _emit_encounters(_Vectors(b, case[0]), arrays, *case[1:])
        return context.get_dummy_value()

    return signature, emit
