"""Write the controls to the URL's query string, and split one into its values."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import parse_qsl, urlencode

from wd_mesa._base import InputError
from wd_mesa.app._inputs.config import SHARE_PREFIX, GroupConfig, RunConfig
from wd_mesa.app._inputs.controls import Control, control_text, group_controls, run_controls
from wd_mesa.app._one_run.player import Player

_MAX_LENGTH = 4000
# The prefixes of the keys of two compared runs.
SIDE_A = ""
SIDE_B = "b."


def build_query(player: Player, extra: Mapping[str, Any]) -> str:
    """Return a query string of the controls that differ from their defaults, and then `extra`."""
    values = _non_default_texts(group_controls(player.group), vars(player.default_group))
    if player.group.upload is not None:
        values.pop("n", None)
        values["upload"] = "true"
    values |= _config_texts(player, player.configs[0])
    if len(player.configs) == 2:
        values["compare"] = "true"
        for name, text in _config_texts(player, player.configs[1]).items():
            values[SIDE_B + name] = text
    values |= {name: control_text(value) for name, value in extra.items()}
    return urlencode(values, safe=":,")


def parse_query(query: str) -> tuple[dict[str, str], list[str]]:
    """Return a query string's values by key, and a message for each that a later one replaces."""
    if len(query) > _MAX_LENGTH:
        raise InputError(f"The address is longer than {_MAX_LENGTH:,} characters.")
    pairs = parse_qsl(query.removeprefix("?"), keep_blank_values=True)
    values = dict(pairs)
    replaced = [(key, text) for key, text in pairs if text != values[key]]
    return values, [f"{key}={text} is left out, since {key} comes again." for key, text in replaced]


def _config_texts(player: Player, config: RunConfig) -> dict[str, str]:
    """Return one side's entries of the query string."""
    catalog, default = player.catalog, player.default_config
    user_controls = config.user_controls(catalog)
    defaults = vars(default) | {name: user_controls[name].default for name in user_controls}
    defaults |= {SHARE_PREFIX + name: 0 for name in catalog.strategies}
    defaults[SHARE_PREFIX + "balancing"] = None  # always written: earlier versions assume 0.3
    texts = _non_default_texts(run_controls(catalog, GroupConfig(), config), defaults)
    for name in "regime", "network":  # a hidden list may still differ from the flags' choice
        if getattr(config, name) != defaults[name]:
            texts[name] = getattr(config, name)
    if catalog.needs_network(config.strategy, config.regime):  # or reading would choose one
        texts["network"] = config.network
    for name, parameter in user_controls.items():
        if parameter.kind is str:
            texts.pop(name, None)
    return texts


def _non_default_texts(controls: list[Control], defaults: Mapping[str, Any]) -> dict[str, str]:
    texts = {control["name"]: control_text(control["value"]) for control in controls}
    return {name: text for name, text in texts.items() if text != control_text(defaults[name])}
