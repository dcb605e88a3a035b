"""The settings as the page's address holds them.

Anybody can write a link, so each value goes the way of a typed one, and is at most the name of an
entry that is on offer. A user's own text parameters stay out, since a class may open what they say.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl, urlencode

from wd_mesa._base import InputError
from wd_mesa._run import F_MAX_UNUSED
from wd_mesa.app._controls import group_controls, run_controls, typed
from wd_mesa.app._offer import UPLOADED, Offer
from wd_mesa.app._setup import GROUP_CONTROLS, SHARE_OF, Group, Setup, fitted
from wd_mesa.app._stage import Stage
from wd_mesa.app._upload import Upload

MAX_ADDRESS = 4000  # characters
_OF_B = "b."
_NO_FILE = "This link was made with an uploaded {}, which a link can't hold. Upload it again."


def written(stage: Stage, more: Mapping[str, Any]) -> str:
    """The query that leads to this stage: what differs from a new tab's, and then `more`."""
    offer, group, first = stage.offer, stage.group, stage.first_setup
    usual = _values(group_controls(fitted(Group(), offer, first)))
    values = _differences(_values(group_controls(group)), usual)
    if group.upload is not None:
        values = {name: text for name, text in values.items() if name != "n"} | {"upload": "true"}
    for prefix, setup in zip(("", _OF_B), stage.setups, strict=False):
        values |= {"compare": "true"} if prefix else {}
        values |= {prefix + name: text for name, text in _of_setup(offer, setup, first).items()}
    values |= {name: typed(value) for name, value in more.items()}
    return urlencode(values, safe=":,")


def parsed(query: str) -> dict[str, str]:
    """A query's values by name."""
    if len(query) > MAX_ADDRESS:
        raise InputError(f"The address is longer than {MAX_ADDRESS:,} characters.")
    return dict(parse_qsl(query.removeprefix("?"), keep_blank_values=True))


def visit(stage: Stage, values: dict[str, str], upload: Upload | None) -> list[str]:
    """Start the runs that these values describe, and return why any value was left out."""
    offer, problems = stage.offer, []
    group, setups = Group(), [stage.first_setup]
    if values.pop("upload", None) is not None:
        if upload is not None and upload.profile is not None:
            group = replace(group, upload=upload)
        else:
            problems.append(_NO_FILE.format("group"))
    if values.pop("compare", "false") != "false" or any(name.startswith(_OF_B) for name in values):
        setups.append(stage.first_setup)
    for name in sorted(values, key=_turn):
        side, control, text = int(name.startswith(_OF_B)), name.removeprefix(_OF_B), values[name]
        try:
            if name in GROUP_CONTROLS:
                group = group.changed(name, text)
            else:
                setups[side] = _changed(offer, setups[side], control, text)
        except InputError as error:
            problems.append(str(error))
    if "n" not in values:
        group = fitted(group, offer, setups[0])
    try:
        stage.start(group, setups)
    except InputError as error:
        stage.start(fitted(Group(), offer, stage.first_setup), [stage.first_setup])
        return [*problems, f"{error} So the page shows its usual settings."]
    for prefix, setup in zip(("", _OF_B), setups, strict=False):
        shown = {each["name"] for each in run_controls(offer, group, setup)}
        for name in ("f_max", "neighbours", *(SHARE_OF + each for each in setup.shares)):
            if prefix + name in values and name not in shown:
                idle = f"{name} does nothing with these settings."
                stage.notes.append(F_MAX_UNUSED if name == "f_max" else idle)
    return problems


def _turn(name: str) -> int:
    """Classes come before their parameters, and a network before the regime that it may refuse."""
    name = name.removeprefix(_OF_B)
    return 0 if name in ("strategy", "network") or name.startswith(SHARE_OF) else 1


def _changed(offer: Offer, setup: Setup, name: str, text: str) -> Setup:
    own = setup.own_controls(offer)
    if name in own and own[name].kind is str:
        raise InputError(f"{name} is text for your own class, so a link can't set it. Type it.")
    if name == "network" and text == UPLOADED and text not in offer.networks:
        raise InputError(_NO_FILE.format("network"))
    return setup.changed(offer, name, text)


def _of_setup(offer: Offer, setup: Setup, first: Setup) -> dict[str, str]:
    own = setup.own_controls(offer)
    usual = {name: typed(value) for name, value in vars(first).items()}
    usual |= {name: typed(parameter.default) for name, parameter in own.items()}
    usual |= {SHARE_OF + name: typed(first.shares.get(name, 0)) for name in offer.strategies}
    values = _differences(_values(run_controls(offer, Group(), setup)), usual)
    return {
        name: text for name, text in values.items() if name not in own or own[name].kind is not str
    }


def _values(controls: list[dict[str, Any]]) -> dict[str, str]:
    return {control["name"]: typed(control["value"]) for control in controls}


def _differences(values: dict[str, str], usual: dict[str, str]) -> dict[str, str]:
    return {name: text for name, text in values.items() if text != usual.get(name)}
