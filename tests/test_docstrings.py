"""help() says what each public name takes and gives, with an example that is run here."""

import doctest
import importlib
import inspect
import re

import matplotlib.pyplot as plt
import pytest
from support import PUBLIC_MODULES


def public_callables():
    found = {}
    for module in map(importlib.import_module, reversed(PUBLIC_MODULES)):
        for name in module.__all__:
            thing = getattr(module, name)
            if callable(thing):
                found.setdefault(id(thing), pytest.param(thing, id=f"{module.__name__}.{name}"))
    return list(found.values())


def public_methods(cls):
    return [
        member
        for name, member in inspect.getmembers(cls, inspect.isroutine)
        if callable(member)
        and not name.startswith("_")
        and getattr(member, "__module__", "").startswith("wd_mesa")
    ]


def section(text, heading):
    found = re.search(rf"(?m)^{heading}:\n((?: +.*\n|\n)+)", text + "\n")
    return found.group(1) if found else ""


def undocumented(thing):
    """The arguments that a docstring doesn't list, and "Returns" if that is missing."""
    text = inspect.getdoc(thing) or ""
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        return []
    signature = inspect.signature(thing)
    listed = section(text, "Args") + section(text, "Attributes")
    missing = [
        name
        for name in signature.parameters
        if name not in ("self", "cls")
        and not name.startswith("_")
        and not re.search(rf"(?m)^    \**{name}:", listed)
    ]
    returns = signature.return_annotation not in (None, "None", signature.empty)
    if returns and not inspect.isclass(thing) and not section(text, "(?:Returns|Yields)"):
        missing.append("Returns")
    return missing


@pytest.mark.parametrize("thing", public_callables())
def test_arguments_and_results_are_listed(thing):
    assert not undocumented(thing)
    if inspect.isclass(thing):
        # One sentence can say what a method with no arguments gives.
        methods = public_methods(thing)
        assert all(inspect.getdoc(method) for method in methods)
        with_arguments = [m for m in methods if set(inspect.signature(m).parameters) - {"self"}]
        assert not {m.__name__: undocumented(m) for m in with_arguments if undocumented(m)}


def test_a_gap_in_a_docstring_would_be_noticed():
    def double(number: int, times: int) -> int:
        """Args:
            number: What to double.
        Nothing else.
        """

    assert undocumented(double) == ["times", "Returns"]


@pytest.mark.parametrize("thing", public_callables())
def test_the_example_gives_what_it_shows(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # No names are given to it, so that it works as it stands when a user pastes it.
    example = doctest.DocTestParser().get_doctest(thing.__doc__ or "", {}, "example", None, 0)
    assert example.examples
    failed, _ = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    plt.close("all")
    assert not failed
