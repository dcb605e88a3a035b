"""The command and the Python that repeat a run."""

import shlex
from collections.abc import Mapping
from typing import Any

from wd_mesa._base import PARAMETERS
from wd_mesa.app._live import LiveRun

_ALWAYS_NAMED = ("n", "epsilon", "mu")


def replay(run: LiveRun) -> dict[str, str]:
    """The `command`, which is empty if none can do it, the `python`, and a `note` on them."""
    changed = any(kind == "regime" for _, kind, _ in run.changes)
    notes = []
    if changed:
        notes.append("The regime changed in mid-run, which no single command can replay.")
    elif run.changes:
        notes.append(
            "The command stops once the run is stable. It gives the same clusters after fewer "
            "encounters; the Python plays on as you did."
            if run.model.stable
            else "The command doesn't play on as you did; the Python does."
        )
    elif run.running:
        notes.append("The command runs to the end; the Python stops where you are now.")
    if run.group.upload is not None:
        notes.append(f"Run it in the folder that holds {run.group.upload.name}.")
    if run.network_is_uploaded:
        notes.append(f"Run it in the folder that holds {run.arguments['network']}.")
    command = "" if changed else _command(run)
    return {"command": command, "python": _python(run), "note": " ".join(notes)}


def _arguments(run: LiveRun) -> dict[str, Any]:
    return {
        name: value
        for name, value in run.arguments.items()
        if name in _ALWAYS_NAMED or value not in (PARAMETERS[name].default, "none")
    }


def _command(run: LiveRun) -> str:
    flags = {PARAMETERS[name].flag: value for name, value in _arguments(run).items()}
    if (upload := run.group.upload) is not None:
        flags["--profile"] = upload.name
        flags |= {f"--{name}": text for name, text in upload.options.items()}
    flags |= {f"--network-{name}": text for name, text in run.network_reading.items()}
    words = ["wd-mesa", "run"]
    for flag, value in (flags | {"--seed": run.group.seed}).items():
        text = str(value).lower() if isinstance(value, bool) else str(value)
        words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return shlex.join(words)


def _keywords(options: Mapping[str, str]) -> str:
    return "".join(f", {name}={text!r}" for name, text in options.items())


def _python(run: LiveRun) -> str:
    lines = ["from wd_mesa import WDModel"]
    values = {name: repr(value) for name, value in _arguments(run).items()}
    if run.network_reading:
        lines[0] += ", read_network"
        values["network"] = f"read_network({values['network']}{_keywords(run.network_reading)})"
    keywords = [f"{name}={value}" for name, value in values.items()]
    if (upload := run.group.upload) is not None:
        lines.append("from wd_mesa.profiles import read_profile")
        keywords.append(f"opinions=read_profile({upload.name!r}{_keywords(upload.options)})")
    lines += ["", f"model = WDModel({', '.join(keywords)}, rng={run.group.seed})"]
    done = 0
    for step, kind, value in [*run.changes, (run.model.steps_done, "", None)]:
        if step > done:
            lines.append(f"model.advance({step - done})")
        if kind:
            lines.append(
                f"model.regime = {value!r}" if kind == "regime" else f"model.resume({value})"
            )
        done = step
    return "\n".join([*lines, "print(model.outcomes)"])
