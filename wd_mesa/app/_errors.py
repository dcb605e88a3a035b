"""Word an error for the page, with the file and line if it arose in the user's code."""

from collections.abc import Callable, Iterable
from pathlib import Path
from types import FunctionType
from typing import Any

from wd_mesa._base import InputError, is_example_module, place_in_user_code
from wd_mesa._run import user_members
from wd_mesa.sweeps import WorkerLost


class UserCodeError(InputError):
    """An error from the user's code, whose message is already that of `error_message`."""


def error_message(error: Exception, classes: Iterable[type] = ()) -> str:
    """Return an error as the page displays it. An unexpected one is shown with its type.

    A method that returns a bad value fails only later, in our code. So if the error has no line
    of the user's, the message lists the user's methods in `classes`.
    """
    if isinstance(error, UserCodeError | WorkerLost):
        return str(error)
    message = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    if place := place_in_user_code(error) or place_in_user_code(error.__cause__ or error):
        return f"{message} ({place})"
    methods = [
        f"{name} ({Path(method.__code__.co_filename).name}, line {method.__code__.co_firstlineno})"
        for name, method in user_members(classes)
        if isinstance(method, FunctionType) and not is_example_module(method.__module__)
    ]
    if methods:
        return f"{message.removesuffix('.')}. Look at your {', '.join(methods)}."
    return message


def call_naming_place(function: Callable[..., Any], *arguments: Any) -> Any:
    """Make a call in the worker process, from which an error returns without its traceback."""
    try:
        return function(*arguments)
    except Exception as error:  # user code can raise anything
        if place_in_user_code(error):
            raise UserCodeError(error_message(error)) from None
        raise
