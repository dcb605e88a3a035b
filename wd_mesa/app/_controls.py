"""The controls as the browser draws them: each with its value and its meaning."""

from collections.abc import Mapping
from typing import Any

from wd_mesa._base import (
    EPSILON,
    INCLUSIVE,
    MU,
    PARAMETERS,
    RUN_SEED,
    Parameter,
    exact,
)
from wd_mesa._run import SHARE
from wd_mesa.app._network_upload import NETWORK_READING, NetworkUpload
from wd_mesa.app._offer import MIX, REGIMES, Offer, Option
from wd_mesa.app._setup import MAX_NEIGHBOURS, NEIGHBOURS, SHARE_OF, Group, Setup, mixable
from wd_mesa.app._sliders import SLIDERS
from wd_mesa.app._upload import READING, Reading, Upload

Control = dict[str, Any]


def group_controls(group: Group) -> list[Control]:
    """The controls that compared runs share."""
    size = _usual_slider(PARAMETERS["n"], group.size)
    if group.upload is not None:
        size |= {"disabled": True, "meaning": f"The people in {group.upload.name}."}
    seed = {"kind": "seed", "name": "seed", "value": str(group.seed)}
    return [size, seed | {"meaning": _sentence(RUN_SEED.meaning)}]


def run_controls(offer: Offer, group: Group, setup: Setup) -> list[Control]:
    """The controls of one run."""
    widest = float(f"{group.span:.1e}")
    notch = float(f"1e{int(f'{widest:.0e}'.partition('e')[2]) - 2}")
    mix = Option("Some of each, and the rest plain.")
    controls = [
        _slider(EPSILON, setup.epsilon, 0, widest, notch),
        _usual_slider(MU, setup.mu),
        _list(PARAMETERS["strategy"], setup.strategy, offer.strategies | {MIX: mix}),
    ]
    if setup.strategy == MIX:
        for name in mixable(offer):
            share = _slider(SHARE, setup.shares.get(name, 0), 0, 1, 0.05)
            controls.append(share | {"name": SHARE_OF + name})
    f_max = _usual_slider(PARAMETERS["f_max"], setup.f_max)
    if setup.strategy == "plain":
        f_max["meaning"] += " Plain people never look."
    controls += [
        f_max,
        _list(PARAMETERS["regime"], setup.regime, REGIMES) | {"disabled": setup.network != "none"},
        _list(PARAMETERS["network"], setup.network, offer.networks, introduced=False),
    ]
    network = offer.networks[setup.network]
    if network.value is None and "{" in network.text:
        controls.append(_slider(NEIGHBOURS, setup.neighbours, 2, MAX_NEIGHBOURS, 2))
    controls.append(_switch(INCLUSIVE, setup.inclusive))
    if "strategy" in offer.start:
        controls.append(_switch(PARAMETERS["stop_when_stable"], setup.stop_when_stable))
    return controls


def upload_controls(upload: Upload) -> Control:
    """The file that was last uploaded, and how it is read."""
    taken = upload.profile.name if upload.profile and upload.profile.name in upload.columns else ""
    only = upload.columns[0] if len(upload.columns) == 1 else taken
    return {
        "name": upload.name,
        "columns": upload.columns,
        "column": upload.options.get("column", only),
        "problem": upload.problem,
        "people": upload.profile and len(upload.profile.opinions),
        "options": _reading_controls(READING, upload.options),
    }


def network_controls(upload: NetworkUpload) -> Control:
    """The network's file that was last uploaded, and how it is read."""
    return {
        "name": upload.name,
        "problem": upload.problem,
        "description": upload.network and upload.network.description,
        "options": _reading_controls(NETWORK_READING, upload.options, "network-"),
    }


def _reading_controls(reading: Reading, options: dict[str, str], prefix: str = "") -> list[Control]:
    return [
        {"name": prefix + name, "meaning": meaning, "choices": choices}
        | {"value": options.get(name, "")}
        for name, (meaning, choices) in reading.items()
    ]


def _usual_slider(parameter: Parameter, value: float) -> Control:
    usual = SLIDERS[parameter.name]
    return _slider(parameter, value, usual.min, usual.max, usual.step)


def _slider(parameter: Parameter, value: float, low: float, high: float, step: float) -> Control:
    """A slider over the usual values, beside a field that takes any allowed one."""
    text = exact(value)
    described = {"name": parameter.name, "value": text, "meaning": _sentence(parameter.meaning)}
    return {"kind": "slider", "min": low, "max": high, "step": step} | described


def _list(
    parameter: Parameter,
    value: str,
    options: Mapping[str, Option],
    introduced: bool = True,
) -> Control:
    meaning = f"{_sentence(parameter.meaning) * introduced} {options[value].meaning}".strip()
    described = {"name": parameter.name, "value": value, "meaning": meaning}
    return {"kind": "list", "options": list(options)} | described


def _switch(parameter: Parameter, value: bool) -> Control:
    meaning = _sentence(parameter.meaning)
    return {"kind": "switch", "name": parameter.name, "value": value, "meaning": meaning}


def _sentence(words: str) -> str:
    return words and f"{words[0].upper()}{words[1:]}."
