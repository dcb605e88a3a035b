"""What each of CPython's instructions does, for Python 3.11 to 3.14. Any other is refused.

A handler returns True if the state goes no further by itself.
"""

from __future__ import annotations

import builtins
import sys
from collections.abc import Callable
from dis import Instruction
from types import CellType, FunctionType
from typing import Any

from wd_mesa._translator import intrinsics
from wd_mesa._translator.errors import Raises, Untranslatable
from wd_mesa._translator.frame import Call, State
from wd_mesa._translator.masks import ALWAYS
from wd_mesa._translator.values import MISSING, TEXT, UNKNOWN, Choice, Closure, Cursor, Marker, Slot

Handler = Callable[[Call, State, Instruction], Any]
HANDLERS: dict[str, Handler] = {}
IN_WORDS = {
    "STORE_GLOBAL": "an assignment to a global variable",
    "IMPORT_NAME": "an import inside a method",
    "BUILD_SET": "a set",
    "BEFORE_WITH": "a with statement",
    "DELETE_FAST": "del of a variable",
    "UNPACK_EX": "an assignment with a *",
    **dict.fromkeys(
        ("MATCH_SEQUENCE", "MATCH_MAPPING", "MATCH_CLASS"), "a case that is more than a constant"
    ),
}
_NULL = Marker("nothing")
_CONVERSIONS = {1: str, 2: repr, 3: ascii}
_COMMON_CONSTANTS = {  # as `dis` writes them
    **{each.__name__: each for each in (AssertionError, NotImplementedError, tuple)},
    **{repr(each): each for each in (all, any)},
}


def _handles(names: str) -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        HANDLERS.update(dict.fromkeys(names.split(), handler))
        return handler

    return register


def _pushes(names: str, count: int, action: Callable[..., Any]) -> None:
    """Instructions that replace `count` values with what `action(python, op, *values)` gives."""

    def handler(call: Call, state: State, op: Instruction) -> None:
        result = action(call.python, op, *state.take(op.argval if count < 0 else count))
        state.stack.append(result)

    _handles(names)(handler)


_handles("RESUME NOP NOT_TAKEN PRECALL EXTENDED_ARG MAKE_CELL COPY_FREE_VARS END_FOR")(
    lambda *_: None
)
_pushes("LOAD_CONST LOAD_SMALL_INT", 0, lambda _, op: op.argval)
_pushes("PUSH_NULL RETURN_GENERATOR", 0, lambda *_: _NULL)
_pushes("LOAD_ASSERTION_ERROR", 0, lambda *_: AssertionError)
_pushes(
    "BINARY_OP COMPARE_OP",
    2,
    lambda py, op, one, other: py.operate(
        op.argrepr.removeprefix("bool(").rstrip(")"), one, other, "bool" in op.argrepr
    ),
)
_pushes("BINARY_SUBSCR", 2, lambda py, _, one, other: py.operate("[]", one, other))
_pushes("BINARY_SLICE", 3, lambda py, _, items, *ends: py.operate("[]", items, slice(*ends)))
_pushes("IS_OP", 2, lambda py, op, one, other: py.is_same(one, other) != bool(op.arg))
_pushes(
    "CONTAINS_OP",
    2,
    lambda py, op, item, items: py.operate("not in" if op.arg else "in", item, items),
)
_pushes(
    "UNARY_NEGATIVE UNARY_POSITIVE UNARY_INVERT",
    1,
    lambda py, op, value: py.unary(op.opname, value),
)
_pushes("UNARY_NOT", 1, lambda py, _, value: py.as_bool(py.lanes.without(ALWAYS, py.truth(value))))
_pushes("TO_BOOL", 1, lambda py, _, value: py.as_bool(py.truth(value)))
_pushes("BUILD_TUPLE", -1, lambda _, __, *items: items)
_pushes("BUILD_LIST", -1, lambda py, _, *items: py.memories.new(list, items))
_pushes("BUILD_SLICE", -1, lambda _, __, *ends: slice(*ends))
_pushes("LIST_TO_TUPLE", 1, lambda py, _, items: py.call(tuple, items))
_pushes("GET_ITER", 1, lambda py, _, items: py.memories.iterate(items))
_pushes("BUILD_STRING", -1, lambda _, __, *parts: TEXT if TEXT in parts else "".join(parts))
_pushes("CONVERT_VALUE", 1, lambda py, op, value: intrinsics.text(py, _CONVERSIONS[op.arg], value))
_pushes("FORMAT_SIMPLE", 1, lambda py, _, value: intrinsics.text(py, format, value))
_pushes("FORMAT_WITH_SPEC", 2, lambda py, _, value, spec: intrinsics.text(py, format, value, spec))


@_handles("FORMAT_VALUE")
def _format(call: Call, state: State, op: Instruction) -> None:
    flags = op.arg or 0
    value, *spec = state.take(2 if flags & 4 else 1)
    if conversion := _CONVERSIONS.get(flags & 3):
        value = intrinsics.text(call.python, conversion, value)
    state.stack.append(intrinsics.text(call.python, format, value, *spec))


@_handles("LOAD_COMMON_CONSTANT")
def _common_constant(_: Call, state: State, op: Instruction) -> None:
    if op.argrepr not in _COMMON_CONSTANTS:
        raise Untranslatable(f"the instruction {op.opname} for {op.argrepr}")
    state.stack.append(_COMMON_CONSTANTS[op.argrepr])


@_handles("POP_TOP POP_ITER")
def _pop(_: Call, state: State, __: Instruction) -> None:
    state.stack.pop()


@_handles("COPY")
def _copy(_: Call, state: State, op: Instruction) -> None:
    state.stack.append(state.stack[-op.argval])


@_handles("SWAP")
def _swap(_: Call, state: State, op: Instruction) -> None:
    state.stack[-1], state.stack[-op.argval] = state.stack[-op.argval], state.stack[-1]


@_handles(
    "LOAD_FAST LOAD_FAST_CHECK LOAD_FAST_BORROW LOAD_CLOSURE STORE_FAST LOAD_FAST_LOAD_FAST "
    "LOAD_FAST_BORROW_LOAD_FAST_BORROW STORE_FAST_LOAD_FAST STORE_FAST_STORE_FAST"
)
def _variable(call: Call, state: State, op: Instruction) -> None:
    verbs = [word for word in op.opname.split("_") if word in ("LOAD", "STORE")]
    for verb, name in zip(verbs, op.argval if len(verbs) > 1 else [op.argval], strict=True):
        if verb == "STORE":
            state.variables[name] = state.stack.pop()
        else:
            state.stack.append(_bound(call, state.variables.get(name, MISSING), name))


@_handles("LOAD_FAST_AND_CLEAR")
def _set_aside(call: Call, state: State, op: Instruction) -> None:
    if op.argval in call.code.co_cellvars:
        raise Untranslatable("a comprehension whose variable a function inside it uses")
    state.stack.append(state.variables.pop(op.argval, MISSING))


@_handles("LOAD_DEREF")
def _load_outer(call: Call, state: State, op: Instruction) -> None:
    state.stack.append(_outer(call, state, op.argval))


@_handles("STORE_DEREF")
def _store_outer(call: Call, state: State, op: Instruction) -> None:
    if isinstance(cell := state.variables[op.argval], CellType):
        raise Untranslatable(f"an assignment to {op.argval}, which all agents share")
    call.lanes.assign(cell, state.stack.pop())
    call.python.iterators.note_write(cell)


@_handles("LOAD_GLOBAL")
def _global(call: Call, state: State, op: Instruction) -> None:
    found = call.function.__globals__.get(op.argval, getattr(builtins, op.argval, MISSING))
    state.stack += [_NULL] * ((op.arg or 0) & 1) + [_bound(call, found, op.argval)]


@_handles("LOAD_ATTR LOAD_METHOD LOAD_SUPER_ATTR")
def _attribute(call: Call, state: State, op: Instruction) -> None:
    if op.opname == "LOAD_SUPER_ATTR":
        owner = call.python.call(*state.take(3))
    else:
        owner = state.stack.pop()
    is_method = op.opname == "LOAD_METHOD" or (sys.version_info >= (3, 12) and (op.arg or 0) & 1)
    found = call.python.attribute(owner, op.argval)
    state.stack += [_NULL] * is_method + [_bound(call, found, op.argval)]


@_handles("STORE_ATTR")
def _store_attribute(call: Call, state: State, op: Instruction) -> None:
    value, owner = state.take(2)
    call.python.set_attribute(owner, op.argval, value)


@_handles("STORE_SUBSCR DELETE_SUBSCR STORE_SLICE")
def _store_item(call: Call, state: State, op: Instruction) -> None:
    index = slice(*state.take(2)) if op.opname == "STORE_SLICE" else state.stack.pop()
    items = state.stack.pop()
    method = call.python.attribute(items, "__delitem__" if "DELETE" in op.opname else "__setitem__")
    call.python.call(method, index, *state.take("STORE" in op.opname))


@_handles("LIST_APPEND LIST_EXTEND")
def _grow(call: Call, state: State, op: Instruction) -> None:
    value = state.stack.pop()
    call.python.call(call.python.attribute(state.stack[-op.argval], op.opname[5:].lower()), value)


@_handles("UNPACK_SEQUENCE")
def _unpack(call: Call, state: State, op: Instruction) -> bool:
    unpacked = call.python.call(tuple, state.stack.pop())
    for where, items in unpacked.options if isinstance(unpacked, Choice) else [(ALWAYS, unpacked)]:
        if len(items) == op.argval:
            call.fork(state, where).stack += reversed(items)
        else:
            call.lanes.fail(where, "the wrong number of values to unpack")
    return True


@_handles("CALL_INTRINSIC_1")
def _intrinsic(call: Call, state: State, op: Instruction) -> None:
    name = op.argrepr.removeprefix("INTRINSIC_")
    if name not in HANDLERS:
        raise Untranslatable(f"the instruction {name}")
    HANDLERS[name](call, state, op._replace(opname=name))


@_handles("KW_NAMES")
def _keywords(call: Call, state: State, op: Instruction) -> None:
    state.variables[op.opname] = call.code.co_consts[op.arg or 0]


@_handles("CALL CALL_KW")
def _call(call: Call, state: State, op: Instruction) -> None:
    names = state.stack.pop() if op.opname == "CALL_KW" else state.variables.pop("KW_NAMES", ())
    kwargs = dict(zip(names, state.take(len(names)), strict=True))
    function, *args = (each for each in state.take(op.argval - len(names) + 2) if each is not _NULL)
    if function is super and not args:
        first = state.variables[name := call.code.co_varnames[0]]
        args = [
            _outer(call, state, "__class__"),
            _outer(call, state, name) if isinstance(first, Slot) else first,
        ]
    state.stack.append(call.python.call(function, *args, **kwargs))


@_handles("BUILD_MAP BUILD_CONST_KEY_MAP")
def _keyword_arguments(call: Call, state: State, op: Instruction) -> None:
    """The only dict that code may make is that of a call with * or **."""
    following = [each.opname for each in call.instructions[state.at : state.at + 2]]
    if following[0] != "CALL_FUNCTION_EX" and following[1] != "DICT_MERGE":
        raise Untranslatable("a dict")
    if op.opname == "BUILD_MAP":
        entries = state.take(2 * op.argval)
        names, values = entries[::2], entries[1::2]
    else:
        names, values = state.stack.pop(), state.take(op.argval)
    state.stack.append(dict(zip(names, values, strict=True)))


@_handles("DICT_MERGE")
def _more_keyword_arguments(_: Call, state: State, __: Instruction) -> None:
    given, more = state.take(2)
    if type(more) is not dict or given.keys() & more.keys():
        raise Untranslatable("these arguments after **")
    state.stack.append(given | more)


@_handles("CALL_FUNCTION_EX")
def _starred_call(call: Call, state: State, op: Instruction) -> None:
    python, count = call.python, 4 if op.arg is None else 3 + op.arg  # 3.14 has no argument
    function, args, *rest = (each for each in state.take(count) if each is not _NULL)
    kwargs = rest[0] if rest else {}
    state.stack.append(
        python.memories.with_items(args, lambda items: python.call(function, *items, **kwargs))
    )


@_handles("MAKE_FUNCTION SET_FUNCTION_ATTRIBUTE")
def _function(call: Call, state: State, op: Instruction) -> None:
    made, flags = state.stack.pop(), op.arg or 0
    if flags & 3:
        raise Untranslatable("an inner function with default arguments")
    if not isinstance(made, Closure):
        unused = tuple(CellType() for _ in made.co_freevars)
        made = Closure(FunctionType(made, call.function.__globals__, closure=unused))
    if flags & 8:
        made = Closure(made.function, state.stack.pop())
    state.take(bool(flags & ~8))  # annotations
    state.stack.append(made)


@_handles("RETURN_VALUE RETURN_CONST YIELD_VALUE")
def _result(call: Call, state: State, op: Instruction) -> bool:
    yields = op.opname == "YIELD_VALUE"
    if yields or not call.is_generator:
        call.results.append((state.mask, op.argval if "CONST" in op.opname else state.stack.pop()))
    state.stack.append(None)
    return not yields


@_handles("RAISE_VARARGS GIVE_UP")
def _raise(call: Call, _: State, op: Instruction) -> bool:
    if op.opname == "GIVE_UP":
        return True
    raise Raises("an exception")


@_handles("JUMP_FORWARD JUMP_BACKWARD JUMP_BACKWARD_NO_INTERRUPT")
def _jump(call: Call, state: State, op: Instruction) -> bool:
    call.fork(state, ALWAYS, op.argval)
    return True


@_handles(
    " ".join(
        f"POP_JUMP_{way}IF_{test}"
        for way in ("", "FORWARD_", "BACKWARD_")
        for test in ("TRUE", "FALSE", "NONE", "NOT_NONE")
    )
    + " JUMP_IF_TRUE_OR_POP JUMP_IF_FALSE_OR_POP"
)
def _branch(call: Call, state: State, op: Instruction) -> bool:
    value, lanes = state.stack.pop(), call.lanes
    holds = lanes.truth(value is None) if "NONE" in op.opname else call.python.truth(value)
    jumps = lanes.without(ALWAYS, holds) if "FALSE" in op.opname or "NOT" in op.opname else holds
    call.fork(state, jumps, op.argval).stack += [value] * op.opname.endswith("OR_POP")
    call.fork(state, lanes.without(ALWAYS, jumps))
    return True


@_handles("FOR_ITER")
def _next_item(call: Call, state: State, op: Instruction) -> bool:
    cursor = state.stack.pop()
    if not isinstance(cursor, Cursor):
        call.python.iterators.begin(cursor)
        cursor = Cursor(cursor, 0)
    iterator = cursor.iterator
    call.python.iterators.require_unchanged(iterator)
    if cursor.done == len(iterator.items):
        ended = call.fork(state, ALWAYS, op.argval)
        # From 3.13 on, an instruction of its own pops the iterator.
        ended.stack += [_NULL] * (sys.version_info >= (3, 13))
        return True
    where, item = iterator.items[cursor.done]
    state.stack.append(Cursor(iterator, cursor.done + 1))
    call.fork(state, where).stack.append(item)
    call.fork(state, call.lanes.without(ALWAYS, where), op.offset)
    return True


def _outer(call: Call, state: State, name: str) -> Any:
    cell = state.variables[name]
    if isinstance(cell, CellType):
        return cell.cell_contents
    call.python.iterators.reads.append(cell)
    return _bound(call, Choice(cell.options), name)


def _bound(call: Call, value: Any, name: str) -> Any:
    """The value, but for the lanes in which it is missing."""

    def present(option: Any) -> Any:
        if option is MISSING:
            raise Raises(f"no value for {name}")
        if option is UNKNOWN:
            raise Untranslatable(f"{name}, {UNKNOWN.name}")
        return option

    return call.lanes.split(value.options, present) if isinstance(value, Choice) else present(value)
