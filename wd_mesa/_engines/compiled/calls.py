"""Calling a translated function from the kernel."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

_intrinsic: Any = intrinsic  # Numba's stubs count the typing context as an argument


@_intrinsic
def call_translated(typing: Any, address: Any, arrays: Any, counts: Any) -> Any:
    """Pass contiguous arrays and whole numbers, in the order of `_translator.body.SIGNATURE`."""

    def emit(context: Any, b: ir.IRBuilder, signature: Any, values: list[Any]) -> Any:
        pointers = [
            context.make_array(kind)(context, b, b.extract_value(values[1], place)).data
            for place, kind in enumerate(arrays)
        ]
        arguments = [*pointers, *(b.extract_value(values[2], place) for place in range(3))]
        function = ir.FunctionType(ir.VoidType(), [each.type for each in arguments])
        b.call(b.inttoptr(values[0], function.as_pointer()), arguments)
        return context.get_dummy_value()

    return types.void(types.int64, arrays, types.UniTuple(types.int64, 3)), emit
