"""The state of the Many runs view: a sweep for each side, restarted when its controls change.

A *side* is one of two compared sets of controls: 0 for A, and 1 for B. The *axis* is the parameter
that the sweeps vary, and the *single run* is the side's run in the One run view.
"""

import math
import zlib
from dataclasses import replace
from typing import Any

from wd_mesa._base import InputError, Parameter, count_text, unfinished_runs
from wd_mesa._run import settings_line
from wd_mesa.app._inputs.catalog import MIX, SPLIT_THEN_RANDOM
from wd_mesa.app._inputs.config import SHARE_PREFIX, RunArguments, RunConfig
from wd_mesa.app._many_runs.background_sweep import MAX_SECONDS, BackgroundSweep, PartialResults
from wd_mesa.app._many_runs.form import (
    DENSITY,
    MAX_RUNS,
    MAX_VALUES,
    SHOW_LABELS,
    SweepForm,
    available_axes,
    parse_axis_values,
)
from wd_mesa.app._one_run.animated_run import AnimatedRun, find_camps
from wd_mesa.app._one_run.player import Player
from wd_mesa.app._one_run.replay import shell_command
from wd_mesa.sweeps import summary_csv

_MAX_SWEEP_NOTICES = 3
_LIMITS = (
    f"Up to {MAX_VALUES} values and {MAX_RUNS:,} runs each, for {MAX_SECONDS // 60} minutes at a "
    "time. The command takes more."
)


class ManyRunsPanel:
    """One session's form and sweeps."""

    def __init__(self, player: Player) -> None:
        self.form = SweepForm()
        self._player = player
        self._user_chose_outcome = False
        self._sweeps: list[BackgroundSweep] = []  # one for each side

    def set_control(self, name: str, text: str) -> None:
        """Set one control of the form."""
        axes = available_axes(self._player)
        self.form = self.form.restricted_to(axes).with_control(axes, name, text)
        if name == "show":
            self._user_chose_outcome = True

    def clear_link_values(self) -> None:
        """Make way for a link's values."""
        self.form = SweepForm()
        self._user_chose_outcome = False

    def link_values(self) -> dict[str, Any]:
        """Return what a link holds: the form's values, less those that it would have anyway."""
        defaults = vars(SweepForm())
        values = {name: x for name, x in vars(self.form).items() if x != defaults[name]}
        return values | ({"show": self.form.show} if self._user_chose_outcome else {})

    def sync(self) -> None:
        """Start a sweep for each side whose controls have changed, and cancel its old one."""
        configs = self._player.configs
        axes = available_axes(self._player)
        self.form = self.form.restricted_to(axes)
        if not self._user_chose_outcome:  # with noise, one cluster holds everybody however broad
            is_noisy = self.form.against == "noise" or any(config.noise for config in configs)
            self.form = replace(self.form, show="variance" if is_noisy else SweepForm.show)
        old_sweeps = self._sweeps
        self._sweeps = [self._start_or_reuse(config, axes[self.form.against]) for config in configs]
        for sweep in old_sweeps:
            if sweep not in self._sweeps:
                sweep.task.cancel()

    def cancel(self) -> None:
        """Stop the sweeps, and keep the runs that have finished."""
        for sweep in self._sweeps:
            sweep.task.cancel()

    def resume(self) -> None:
        """Compute the runs that are missing."""
        self.sync()
        for sweep in self._sweeps:
            if not sweep.poll():
                sweep.resume()

    def csv(self, side: int) -> bytes:
        """Return the file that `wd-mesa sweep` stores as summary.csv."""
        results = self._sweeps[side].results if side < len(self._sweeps) else None
        if results is None:
            raise InputError("No runs have finished yet.")
        return summary_csv(results.summary)

    def view(self, cached_version: str | None) -> dict[str, Any]:
        """Return what the panel displays. The charts' data is left out if the browser has it."""
        form, player = self.form, self._player
        axes = available_axes(player)
        axis = axes[form.against]
        values_text = form.values_text(axis, player.group)
        values = parse_axis_values(axis, values_text)
        still_running = [sweep for sweep in self._sweeps if sweep.poll()]
        # Read the results once, and after polling, so that the last runs are never missed.
        all_results = [sweep.results for sweep in self._sweeps]
        sides = [self._side_view(k, results, axis) for k, results in enumerate(all_results)]
        is_unfinished = any(side["runs"] < form.runs and not side["error"] for side in sides)
        versions = [results.version if results else "" for results in all_results]
        view = {
            "form": vars(form) | {"values": values_text},
            "axes": list(axes),
            "outcomes": SHOW_LABELS,
            "limits": _LIMITS,
            "values": values,
            "busy": bool(still_running),
            "stopped": is_unfinished and not still_running,
            "sides": sides,
            "version": " ".join([form.show, *versions]),
        }
        if view["version"] != cached_version:
            view["content"] = [
                results.chart_data(form.show, len(values)) if results else None
                for results in all_results
            ]
        return view

    def _side_view(
        self, side: int, results: PartialResults | None, axis: Parameter
    ) -> dict[str, Any]:
        sweep, run, config = self._sweeps[side], self._player.runs[side], self._player.configs[side]
        runs = results.runs if results else 0
        settings = settings_line(run.present_settings.to_dict(), run.uses_direction).split(", ")
        fixed = [part for part in settings if not part.startswith(f"{self.form.against} = ")]
        return {
            "runs": runs,
            "error": sweep.task.error,
            "settings": ", ".join(fixed),
            "notices": self._notices(sweep, config),
            "command": self._command(sweep, run, runs or self.form.runs),
            "marker": self._single_run_marker(run, config, axis),
        }

    def _start_or_reuse(self, config: RunConfig, axis: Parameter) -> BackgroundSweep:
        arguments = self._sweep_arguments(config, axis)
        network = self._player.catalog.networks[config.network].value
        cache_key = arguments.for_cli, self.form.runs, self._player.group.upload, network
        for sweep in self._sweeps:
            if sweep.cache_key == cache_key:
                return sweep
        classes = config.settings(self._player.catalog, self._player.group).classes
        return BackgroundSweep(arguments, self.form.runs, cache_key, classes)

    def _sweep_arguments(self, config: RunConfig, axis: Parameter) -> RunArguments:
        """Return a side's arguments. The varied one is a list, if the side has that control."""
        catalog, group = self._player.catalog, self._player.group
        name = self.form.against
        text = self.form.values_text(axis, group)
        values = parse_axis_values(axis, text)
        for_model, for_cli = config.arguments(catalog, group)
        if name.startswith(SHARE_PREFIX) and config.strategy == MIX:
            strategy = name.removeprefix(SHARE_PREFIX)
            mixes = [replace(config, shares=config.shares | {strategy: share}) for share in values]
            points = [mix.arguments(catalog, group) for mix in mixes]
            # The last share is above 0, so that mix has the class and its user parameters.
            for_model, for_cli = points[-1]
            for_model["strategy"] = [point.for_model["strategy"] for point in points]
            for_cli["strategy"] = ",".join(point.for_cli["strategy"] for point in points)
        elif name in for_cli or name in config.user_controls(catalog):
            for_model[axis.name] = values
            for_cli[axis.name] = text
        return RunArguments(for_model, for_cli)

    def _command(self, sweep: BackgroundSweep, run: AnimatedRun, runs: int) -> str:
        """Return the `wd-mesa sweep` command that stores the same numbers."""
        flags: dict[str, Any] = {"record": ",".join(sweep.record)} if sweep.record else {}
        # A folder holds one sweep. Its name ignores `runs`, so that more runs are added to it.
        digest = zlib.crc32(shell_command(run, "sweep", sweep.cli_arguments, flags).encode())
        folder = f"runs-{digest % 16**6:06x}"
        flags["runs"] = runs
        if self.form.show == DENSITY:
            flags["diagram"] = "density"
        elif self.form.show != SweepForm.show or sweep.cli_arguments["noise"]:
            flags["outcome"] = self.form.show
        flags.update(plot=f"{folder}.png", out=folder)
        return shell_command(run, "sweep", sweep.cli_arguments, flags)

    def _single_run_marker(
        self, run: AnimatedRun, config: RunConfig, axis: Parameter
    ) -> dict[str, Any]:
        """Return where the single run lies on the axis, and its outcomes once it has ended."""
        form, model = self.form, run.model
        if form.against.startswith(SHARE_PREFIX):
            share = config.shares.get(form.against.removeprefix(SHARE_PREFIX), 0)
            value = share if config.strategy == MIX else None
        else:
            value = run.present_settings.to_dict().get(axis.name)
        user_changed_regime = run.regime_changes and config.regime != SPLIT_THEN_RANDOM
        if model.running or run.error or user_changed_regime:
            return {"at": value, "outcomes": []}
        if form.show == DENSITY:
            return {
                "at": value,
                "outcomes": [camp.mean for camp in find_camps(model, run.settings)],
            }
        outcome = float(model.outcomes[form.show])
        return {"at": value, "outcomes": [outcome] if math.isfinite(outcome) else []}

    def _notices(self, sweep: BackgroundSweep, config: RunConfig) -> list[str]:
        notices = []
        if sweep.timed_out:
            notices.append(f"Stopped at the limit of {MAX_SECONDS // 60} minutes.")
        if config.regime == SPLIT_THEN_RANDOM:
            notices.append("These runs keep the split until it is stable, however long that takes.")
        results = sweep.results
        if results is None:
            return notices
        if len(results.summary) == 1:
            varied = self.form.against
            notices.append(f"{varied} does nothing for these people, so their line is flat.")
        if unstable := int(unfinished_runs(results.summary).sum()):
            runs = count_text(unstable, "run")
            notices.append(f"{runs} ended unstable, and count as they stood.")
        return notices + results.notices[:_MAX_SWEEP_NOTICES]
