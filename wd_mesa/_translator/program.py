"""The translator's entry point. It compiles a population's classes into two functions.

One runs every agent's `__init__`, and the other plays a list of encounters.
"""

import contextlib
import itertools
from collections.abc import Iterator

from llvmlite import ir
from llvmlite.binding import ExecutionEngine
from numba.core import cgutils

from wd_mesa._run import Settings, user_members
from wd_mesa._translator.builder import VectorBuilder
from wd_mesa._translator.codegen import compile_ir
from wd_mesa._translator.errors import InternalError, NeedsConstant, Untranslatable
from wd_mesa._translator.inputs import Inputs
from wd_mesa._translator.layout import BASE_ATTRIBUTES, Layout
from wd_mesa._translator.lowering import SIGNATURE, Arguments, LoopBody

_REFUSED_METHODS = "__getattr__", "__getattribute__", "__setattr__", "__new__", "__bool__", "__eq__"


class Program:
    """The translated classes of a population.

    Attributes:
        inputs: The settings that the code reads.
        layout: The rows of an agent.
        bailout_reasons: Why a lane may bail out. A lane's code counts them from 1.
        draws: The columns of the generator states that the code uses.
        sets_opinions: Whether an `__init__` may change the initial opinions.
    """

    def __init__(self, point: Settings, counts_are_constant: bool) -> None:
        self.inputs = Inputs(point, counts_are_constant)
        classes = self.inputs.constant("classes", lambda point: point.strategy.classes)
        self.layout = Layout(classes, point.has_personal_bounds)
        self.bailout_reasons: list[str] = []
        self.draws: set[int] = set()
        self.sets_opinions = False
        self._machine_code: dict[int, ExecutionEngine] = {}  # by width

        # Type inference: a pass may store a new type or length in an attribute, which the next
        # pass must allow for when it loads that attribute. Repeat until nothing changes.
        work_counter = itertools.count()
        signature = None
        while signature != self.layout.signature():
            signature = self.layout.signature()
            self._lower(width=1, work_counter=work_counter)

    def addresses(self, width: int) -> tuple[int, int]:
        """Compile for `width` lanes. Return the addresses of `initialize` and of `meet`."""
        if width not in self._machine_code:
            self._machine_code[width] = compile_ir(str(self._lower(width, itertools.count())))
        code = self._machine_code[width]
        return code.get_function_address("initialize"), code.get_function_address("meet")

    def _lower(self, width: int, work_counter: Iterator[int]) -> ir.Module:
        module = ir.Module()
        bailout_reasons: list[str] = []
        for name in "initialize", "meet":
            function = ir.Function(module, SIGNATURE, name)
            for argument in function.args:
                if argument.type.is_pointer:
                    argument.add_attribute("noalias")
            llvm = ir.IRBuilder(function.append_basic_block())
            builder = VectorBuilder(llvm, width, bailout_reasons, work_counter)
            with cgutils.for_range(llvm, Arguments(*function.args).iterations) as loop:
                body = LoopBody(builder, loop.index, self.layout, self.inputs, self.draws)
                try:
                    if name == "initialize":
                        self.sets_opinions = body.lower_init()
                    else:
                        body.lower_encounter()
                except Untranslatable as error:
                    raise type(error)(builder.with_source_line(str(error))) from None
            llvm.ret_void()
        self.bailout_reasons = bailout_reasons
        return module


def translate(point: Settings) -> Program:
    """Translate a point's classes. The program also serves other points that its `inputs` fit.

    Raises:
        Untranslatable: With the unsupported construct and its location.
    """
    try:
        for name, member in user_members(point.strategy.classes):
            if name in _REFUSED_METHODS or (name in BASE_ATTRIBUTES and hasattr(member, "__get__")):
                raise Untranslatable(f"a class that defines {name} as a method or property")
        with contextlib.suppress(NeedsConstant):  # a parameter may be the length of a list or loop
            return Program(point, counts_are_constant=False)
        return Program(point, counts_are_constant=True)
    except Untranslatable:
        raise
    except Exception as error:  # Mesa agents can still run the class
        raise InternalError(f"an error in the translator ({error!r})") from error
