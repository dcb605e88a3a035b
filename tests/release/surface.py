"""What programs can rely on: names, signatures, attributes and flags."""

import argparse
import importlib
import inspect
from unittest import mock

import pytest

from wd_mesa import WDModel, sweep
from wd_mesa.cli import main

MODULES = "agents app cli clusters dashboard model planning plots profiles schedulers sweeps theory"
COMMANDS = "run", "bounds", "plan", "sweep", "reproduce", "app"


def signature(function):
    """Each parameter's name, kind and default, in order."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def names():
    """Every public name and member of a public class, with its signature if it has one."""
    found = {}
    for name in ["wd_mesa", *(f"wd_mesa.{each}" for each in MODULES.split())]:
        module = importlib.import_module(name)
        for public in module.__all__:
            thing = getattr(module, public)
            found[f"{name}.{public}"] = signature(thing) if inspect.isfunction(thing) else None
            for base in reversed(thing.__mro__) if inspect.isclass(thing) else ():
                for member, value in vars(base).items():
                    ours = base.__module__.startswith("wd_mesa")
                    if ours and (member == "__init__" or not member.startswith("_")):
                        called = signature(value) if inspect.isfunction(value) else None
                        found[f"{name}.{public}.{member}"] = called
    return found


def instances():
    """An object of each class whose attributes are set in __init__."""
    model = WDModel(n=2, track=True)
    return {
        "model": model,
        "agent": model.people[0],
        "scheduler": model.scheduler,
        "trajectories": model.trajectories,
        "result": sweep(n=2, runs=1, engine="mesa", progress=False),
    }


def flags(command):
    """A command's flags, each with the number of values that it takes."""
    with (
        mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as helped,
        pytest.raises(SystemExit),
    ):
        main([command, "--help"])
    actions = helped.call_args.args[0]._actions
    return {flag: each.nargs for each in actions for flag in each.option_strings}
