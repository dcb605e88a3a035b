"""The encounter on vector instructions: one pair of agents, in many lanes at once.

A lane is one run. This is `agents.meet` again, without branches, on the paper's signed
`counter = direction * (f_max - frustration)`. LLVM maps the vectors to whatever the CPU has. No
instruction is marked fast-math, so none is fused and every lane rounds exactly as Python does.
"""

import itertools
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from wd_mesa._engines.compiled.calls import intrinsic

WIDTHS = (2, 4, 8)
_INDEX = ir.IntType(64)
_FITS_THE_CACHE = 24_000  # opinions in a block; beyond that, coming pairs are fetched early
_PREFETCH_DISTANCE = 24  # in pairs


class _RowAccess:
    """Emits the loads, stores and calls for rows of lanes of one width."""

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


def _emit_encounters(v: _RowAccess, arrays: list[Any], mixed: bool, sparse: bool) -> None:
    """Emit the loop of `meet_in_lanes`. If `mixed`, each agent has its own `signed_f_max`."""
    b = v.builder
    opinions, counters, signed_f_max, reach_row, mu_row, firsts, seconds = arrays
    reach = v.load(v.row(reach_row, _INDEX(0)))
    mu = v.load(v.row(mu_row, _INDEX(0)))
    shared_reset = v.load(v.row(signed_f_max, _INDEX(0)))
    zero = v.filled(shared_reset, 0)

    is_large = b.icmp_signed(">", opinions.nitems, _INDEX(_FITS_THE_CACHE))
    prefetch_until = b.select(is_large, firsts.nitems, _INDEX(0))

    def pair(index: ir.Value) -> list[ir.Value]:
        return [b.zext(b.load(b.gep(side.data, [index])), _INDEX) for side in (firsts, seconds)]

    with cgutils.for_range(b, firsts.nitems) as loop:
        ahead = b.add(loop.index, _INDEX(_PREFETCH_DISTANCE))
        with b.if_then(b.icmp_signed("<", ahead, prefetch_until)):
            for agent in pair(ahead):
                v.prefetch(v.row(opinions, agent))
                v.prefetch(v.row(counters, agent))

        i, j = pair(loop.index)
        x_i, x_j = v.load(v.row(opinions, i)), v.load(v.row(opinions, j))
        gap = b.fsub(x_j, x_i)
        near = b.fcmp_ordered("<", v.call("fabs", gap), reach)

        with b.if_then(v.any(near) if sparse else cgutils.true_bit):
            counter_i, counter_j = v.load(v.row(counters, i)), v.load(v.row(counters, j))
            j_above = b.fcmp_ordered(">", gap, v.filled(gap, 0))
            j_below = b.fcmp_ordered("<", gap, v.filled(gap, 0))

            def by_side(above: ir.Value, below: ir.Value) -> ir.Value:
                return b.select(j_above, above, b.select(j_below, below, zero))

            # An OR is negative if either part is, that is, if either agent looks the other way.
            objection = by_side(
                b.or_(counter_i, b.neg(counter_j)), b.or_(counter_j, b.neg(counter_i))
            )
            agree = b.and_(near, b.icmp_signed(">=", objection, zero))

            move = b.select(agree, b.fmul(mu, gap), v.filled(gap, 0))
            v.store(v.row(opinions, i), b.fadd(x_i, move))
            v.store(v.row(opinions, j), b.fsub(x_j, move))

            reset_i, reset_j = (
                v.load(v.row(signed_f_max, k)) if mixed else shared_reset for k in (i, j)
            )
            new_i = by_side(reset_i, b.neg(reset_i))
            new_j = by_side(b.neg(reset_j), reset_j) if mixed else b.neg(new_i)
            down = b.sext(near, zero.type)  # -1 where a refusal lowers a counter, and 0 elsewhere
            for agent, counter, new in (i, counter_i, new_i), (j, counter_j, new_j):
                sign = v.call("smax", v.call("smin", counter, b.neg(down)), down)
                toward_zero = b.sub(counter, sign)
                v.store(v.row(counters, agent), b.select(agree, new, toward_zero))


@intrinsic
def meet_in_lanes(
    typing: Any,
    opinions: Any,
    counters: Any,
    signed_f_max: Any,
    reach: Any,
    mu: Any,
    firsts: Any,
    seconds: Any,
    sparse: Any,
) -> Any:
    """Let each of `firsts` meet its partner in `seconds`, in every lane of one block.

    Args:
        opinions: A row for each agent and a column for each lane, as many as one of `WIDTHS`.
        counters: The same shape.
        signed_f_max: The counter after a compromise with somebody above: -f_max for balancing
            agents, +f_max for curious ones, and 0 for plain ones. One row, or one for each agent.
        reach: Each lane's smallest gap that is out of bound.
        mu: Each lane's mu.
        sparse: Branch past pairs that are out of bound in all lanes. It pays if most are.
    """
    signature = types.void(opinions, counters, signed_f_max, reach, mu, firsts, seconds, sparse)

    def emit(context: Any, b: ir.IRBuilder, signature: Any, values: list[Any]) -> Any:
        typed = zip(signature.args[:-1], values, strict=False)
        arrays = [context.make_array(kind)(context, b, value) for kind, value in typed]
        f_max_array, sparse_value = arrays[2], values[-1]
        f_max_rows, width = cgutils.unpack_tuple(b, f_max_array.shape)
        has_mix = b.icmp_signed(">", f_max_rows, _INDEX(1))
        # One loop for each case, so that no case is decided inside a loop.
        for case in itertools.product(WIDTHS, (False, True), (False, True)):
            matches = cgutils.true_bit
            for value, expected in zip((width, has_mix, sparse_value), case, strict=True):
                matches = b.and_(matches, b.icmp_unsigned("==", value, value.type(expected)))
            with b.if_then(matches):
                case_width, is_mixed, is_sparse = case
                _emit_encounters(_RowAccess(b, case_width), arrays, is_mixed, is_sparse)
        return context.get_dummy_value()

    return signature, emit
