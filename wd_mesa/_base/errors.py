"""The one error and the one warning that users' input can cause."""

import contextlib
import difflib
import inspect
import re
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from traceback import walk_stack

_NUMBER = re.compile(r"(?<![\w.])-?\d[\d,]*(\.\d+)?(e[-+]?\d+)?(?!\w|\.\w)")
_OUR_CALLERS = "wd_mesa", "mesa", "functools", "contextlib"
_warned: ContextVar[set[str] | None] = ContextVar("warned", default=None)


class InputError(ValueError):
    """A parameter, file or folder can't be used. The message says why, and what is allowed.

    Example:
        >>> from wd_mesa import InputError, WDModel
        >>> try:
        ...     WDModel(mu=7)
        ... except InputError as error:
        ...     print(error)
        mu must be a number above 0 and at most 0.5, not 7.
    """


class InputWarning(UserWarning):
    """The input works, but the result may not mean what the user expects.

    Example:
        >>> import warnings
        >>> from wd_mesa import InputWarning, WDModel
        >>> with warnings.catch_warnings(action="ignore", category=InputWarning):
        ...     model = WDModel(opinions=[1, 5, 9], epsilon=0.2)  # nobody can move
    """


def warn(message: str) -> None:
    """Issue an `InputWarning` that points at the user's own line."""
    warned = _warned.get()
    if warned is not None:
        without_numbers = _NUMBER.sub("", message)
        if without_numbers in warned:
            return
        warned.add(without_numbers)
    stacklevel = 1
    for frame, _ in walk_stack(inspect.currentframe()):
        if frame.f_globals.get("__name__", "").partition(".")[0] not in _OUR_CALLERS:
            break
        stacklevel += 1
    warnings.warn(message, InputWarning, stacklevel=stacklevel)


@contextlib.contextmanager
def deduplicate_warnings() -> Iterator[None]:
    """In this block, `warn` drops a repeated message, even if its numbers differ."""
    token = _warned.set(set())
    try:
        yield
    finally:
        _warned.reset(token)


def short_repr(value: object, width: int = 60) -> str:
    """A value as an error message quotes it: short, and on one line."""
    text = repr(value) if isinstance(value, str) else " ".join(str(value).split())
    return text if len(text) <= width else text[: width - 3] + "..."


def unknown_name_error(kind: str, name: object, known: Iterable[str], also: str = "") -> InputError:
    """The error for a name that isn't among the known ones, with the likely typo."""
    known = list(known)
    close = difflib.get_close_matches(str(name).lower(), known, n=1)
    hint = f" Did you mean {close[0]}?" if close else ""
    return InputError(
        f"Unknown {kind} {short_repr(name)}. Allowed: {', '.join(known)}{also}.{hint}"
    )
