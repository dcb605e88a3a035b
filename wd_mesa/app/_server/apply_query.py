"""Set the controls from the values of a link, and say which of them don't take effect.

Anybody can write a link, so each value is checked like a typed one, and can at most name an entry
of the catalog. User parameters that take text are refused, since a class may open them as paths.
"""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

from wd_mesa._base import INCLUSIVE, InputError
from wd_mesa.app._inputs.catalog import MIX, UPLOADED, Catalog, check_choice
from wd_mesa.app._inputs.config import (
    GROUP_CONTROLS,
    SHARE_PREFIX,
    SHARED_CONTROLS,
    UNIT_CONTROLS,
    GroupConfig,
    RunConfig,
)
from wd_mesa.app._inputs.controls import run_controls
from wd_mesa.app._inputs.examples import EXAMPLES
from wd_mesa.app._inputs.uploads import ProfileUpload
from wd_mesa.app._one_run.player import Player
from wd_mesa.app._server.query_string import SIDE_A, SIDE_B

_COMPARE = replace(INCLUSIVE, name="compare")
_MISSING_UPLOAD = (
    "This link was made with an uploaded {}, which a link can't hold. Upload it again."
)
_UNUSED = "{} does nothing with these settings."
_NO_BALANCING = (
    "This mix has no balancing agents, since the link names none. If an earlier version of the "
    "page wrote the link, it meant a share of 0.3."
)


def drop_lost_uploads(
    values: dict[str, str], catalog: Catalog, upload: ProfileUpload | None
) -> list[str]:
    """Remove the uploads that the session lacks, and what was chosen to fit them. Say what."""
    lost = {}
    if values.get("upload") == "true" and (upload is None or upload.profile is None):
        del values["upload"]
        # A class's own numbers may be in the opinions' units too.
        in_units = {*UNIT_CONTROLS, "plan.error", *_user_numbers(catalog)}
        if values.get("against", "epsilon") in in_units:
            in_units.add("values")
        lost["group"] = [key for key in values if key.removeprefix(SIDE_B) in in_units]
    for key in "network", SIDE_B + "network":
        if values.get(key) == UPLOADED and UPLOADED not in catalog.networks:
            del values[key]
            lost["network"] = ["n"] if "n" in values else []  # it was the number of nodes
    messages = []
    for noun, keys in lost.items():
        messages.append(_MISSING_UPLOAD.format(noun))
        if keys:
            dropped = ", ".join(f"{key}={values.pop(key)}" for key in keys)
            messages.append(f"What was set for that file is left out too: {dropped}.")
    return messages


def apply_query(player: Player, values: dict[str, str], upload: ProfileUpload | None) -> list[str]:
    """Start the runs that a query describes. Return a message for each value that was rejected."""
    catalog = player.catalog
    errors: list[str] = []
    group, bases = player.default_group, {SIDE_A: player.default_config}
    example = ""
    with _noting(errors):
        if values.get("example"):
            example = check_choice(EXAMPLES, "example", values["example"])
            _, group, bases[SIDE_A] = EXAMPLES[example]
    with _noting(errors):
        if "upload" in values:
            check_choice(["true"], "value of upload", values["upload"])
            group = GroupConfig(seed=group.seed, upload=upload)
    has_side_b = any(key.startswith(SIDE_B) for key in values)
    with _noting(errors):
        if has_side_b and values.get("compare") == "false":
            raise InputError("compare=false is left out, since the link has values for side B.")
        has_side_b |= _COMPARE.parse(values.get("compare", "false") or "true")
    if has_side_b:
        # What the link says of A is for A alone. What it leaves to its example is for both.
        shared = {key: getattr(bases[SIDE_A], key) for key in SHARED_CONTROLS if key not in values}
        bases[SIDE_B] = replace(player.default_config, **shared)

    for name in GROUP_CONTROLS:
        with _noting(errors):
            group = group.with_control(name, values[name]) if name in values else group
    texts = {prefix: _side_texts(values, prefix) for prefix in bases}
    configs = [_with_texts(catalog, bases[prefix], texts[prefix], errors) for prefix in bases]
    if "n" not in values:
        group = group.sized_for_network(catalog, configs[0])
    player.parted.clear()
    try:
        player.start(group, configs)
    except InputError as error:
        player.start(player.default_group, [player.default_config])
        return [*errors, f"{error} So the page shows its usual settings."]

    if example and (group, configs[0]) == EXAMPLES[example][1:]:
        player.example = example
    elif example:  # its caption may no longer be true
        player.add_notices([f"This is the example {example}, with the link's changes."])
    if group.upload is not None:
        player.add_notices(_UNUSED.format(name) for name in ("n", "opinions") if name in values)
    for prefix, config in zip(bases, configs, strict=True):
        player.add_notices(_side_notices(player, bases[prefix], config, texts[prefix]))
    return errors


@contextlib.contextmanager
def _noting(errors: list[str]) -> Iterator[None]:
    """Note an InputError in `errors`, so that the link's other values still hold."""
    try:
        yield
    except InputError as error:
        errors.append(str(error))


def _user_numbers(catalog: Catalog) -> Iterator[str]:
    """Yield the controls of all classes' own parameters that take a float."""
    configs = [RunConfig(strategy=name) for name in catalog.strategies]
    configs += [RunConfig(regime=name) for name in catalog.regimes]
    for config in configs:
        for name, parameter in config.user_controls(catalog).items():
            if parameter.kind is float:
                yield name


def _side_texts(values: dict[str, str], prefix: str) -> dict[str, str]:
    """Return the values for one side's controls, by the control's name."""
    keys = [key for key in values if key not in (*GROUP_CONTROLS, "example", "upload", "compare")]
    own_keys = [key for key in keys if key.startswith(SIDE_B) == (prefix == SIDE_B)]
    return {key.removeprefix(prefix): values[key] for key in own_keys}


def _with_texts(
    catalog: Catalog, config: RunConfig, texts: dict[str, str], errors: list[str]
) -> RunConfig:
    """Return a side's controls with the link's values on top."""
    if any(name.startswith(SHARE_PREFIX) for name in texts):
        config = replace(config, shares={})  # the link names the whole mix
    for name in sorted(texts, key=_apply_order):
        with _noting(errors):
            parameter = config.user_controls(catalog).get(name)
            if parameter is not None and parameter.kind is str:
                raise InputError(
                    f"{name} is text for your own class, so a link can't set it. Type it."
                )
            config = config.with_control(catalog, name, texts[name])
    if texts.get("network") == "none":  # choosing a class that needs ties has replaced it
        config = replace(config, network="none")
    return config


def _side_notices(
    player: Player, base: RunConfig, config: RunConfig, texts: dict[str, str]
) -> Iterator[str]:
    """Yield a notice for each value that does nothing, and for each that the link brought about."""
    controls = run_controls(player.catalog, player.group, config)
    visible = {control["name"] for control in controls}
    shares = [SHARE_PREFIX + name for name in config.shares]
    for name in "epsilon", "f_max", "neighbours", *shares:
        if name in texts and name not in visible:
            yield _UNUSED.format(name)
    for name in "regime", "network":
        if name not in texts and getattr(config, name) != getattr(base, name):
            yield f"To suit the link's other values, the {name} is {getattr(config, name)}."
    if config.strategy == MIX and config.shares and "balancing" not in config.shares:
        yield _NO_BALANCING


def _apply_order(name: str) -> int:
    """Sort classes before their parameters, and a network before the regime that it may refuse."""
    if name in ("strategy", "network") or name.startswith(SHARE_PREFIX):
        return 0
    return 1 if name == "regime" else 2
