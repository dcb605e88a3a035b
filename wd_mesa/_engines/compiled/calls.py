"""Calling a translated function from the kernel."""

from typing import Any

from llvmlite import ir
from numba import extending, types

intrinsic: Any = extending.intrinsic  # Numba's stubs count the typing context as an argument


@intrinsic
def call_translated(typing: Any, address: Any, arrays: Any, counts: Any) -> Any:
    """Pass contiguous arrays and whole numbers, in the order of the translator's `Arguments`."""

    def emit(context: Any, b: ir.IRBuilder, signature: Any, values: list[Any]) -> Any:
        pointers = [
            context.make_array(array_type)(context, b, b.extract_value(values[1], index)).data
            for index, array_type in enumerate(arrays)
        ]
        arguments = [*pointers, *(b.extract_value(values[2], index) for index in range(3))]
        function = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
        b.call(b.inttoptr(values[0], function.as_pointer()), arguments)
        return context.get_dummy_value()

    return types.void(types.int64, arrays, types.UniTuple(types.int64, 3)), emit
