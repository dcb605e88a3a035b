"""Start, restart and play the run that a session displays, or the two that it compares."""

import time
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from wd_mesa.app._inputs.catalog import Catalog
from wd_mesa.app._inputs.config import GROUP_CONTROLS, SHARED_CONTROLS, GroupConfig, RunConfig
from wd_mesa.app._inputs.read_options import with_controls_for_flags
from wd_mesa.app._one_run.animated_run import AnimatedRun, PlannedRounds, TooSlowError
from wd_mesa.profiles import epsilon_advice

_FRAME_SECONDS = 0.06  # the most that a frame spends on simulating, so that Pause is prompt
_ENCOUNTERS_PER_CLOCK_CHECK = 10_000
_MAX_STEPS_PER_CLOCK_CHECK = 200
_STEPS_PER_SPEED_UP = 30  # a frame plays one step, and one more for every 30 played so far
_MIN_EXTENSION_STEPS = 20
_SMALL_GROUP = GroupConfig(n=80)  # for a start with classes that are too slow for the usual one


class Player:
    """A group, and a config and a run for each side. A change that fails leaves them untouched.

    Attributes:
        configs: The controls of side A (index 0), and of side B (index 1) while comparing.
        runs: A run for each config; with `hides_side_b`, only for the first.
        parted: Those of `SHARED_CONTROLS` that each side sets for itself.
        followed_line: The index of the highlighted trajectory.
        shows_names: Whether the user has asked to see who that is. A class may be watching.
        example: The name of the example that is loaded, if any.
        notices: Messages for the user about the present runs.
    """

    def __init__(self, catalog: Catalog) -> None:
        self.catalog = catalog
        self.default_config = RunConfig(
            strategy=catalog.default_strategy,
            regime=catalog.default_regime,
            network=catalog.default_network,
        )
        self.default_group = GroupConfig().sized_for_network(catalog, self.default_config)
        self.hides_side_b = False
        self.shows_names = False
        self.parted: set[str] = set()
        self.runs: list[AnimatedRun] = []
        try:
            self.start(self.default_group, [self.default_config])
        except TooSlowError:
            self.default_group = _SMALL_GROUP.sized_for_network(catalog, self.default_config)
            self.start(self.default_group, [self.default_config])

    def start(
        self,
        group: GroupConfig,
        configs: list[RunConfig],
        example: str = "",
        rounds: PlannedRounds | None = None,
    ) -> None:
        """Replace the runs with new ones, or raise InputError. They play `rounds` first, if any."""
        visible = configs[:1] if self.hides_side_b else configs
        runs = [AnimatedRun(self.catalog, group, config, rounds) for config in visible]
        for hidden in configs[len(visible) :]:
            hidden.settings(self.catalog, group)  # it must still be valid when it is shown again
        opinions = runs[0].initial_opinions
        if not self.runs or not np.array_equal(self.runs[0].initial_opinions, opinions):
            # For a new group, follow the person two fifths of the way up the ranks.
            by_opinion = np.argsort(opinions[runs[0].trajectories.agents], kind="stable")
            self.followed_line = int(by_opinion[2 * len(by_opinion) // 5])
        self.group = group
        self.configs = configs
        self.runs = runs
        first, last = vars(configs[0]), vars(configs[-1])
        unequal = {name for name in SHARED_CONTROLS if first[name] != last[name]}
        self.parted = self.parted | unequal if len(configs) == 2 else set()
        self.example = example
        self.notices: list[str] = []
        if group.profile is not None:
            self.add_notices(group.profile.notes)
        if not group.has_epsilon_column:
            for settings in (run.settings for run in runs):
                if not any(settings.hooks):  # with those, more than the gaps decides who moves
                    self.add_notices(epsilon_advice(opinions, settings.epsilon, settings.inclusive))

    def add_notices(self, notices: Iterable[str]) -> None:
        """Add those that are new, with advice on flags reworded for the page."""
        for notice in map(with_controls_for_flags, notices):
            if notice not in self.notices:
                self.notices.append(notice)

    def restart(self, rounds: PlannedRounds | None = None) -> None:
        """Go back to the first step. The controls stay, and so do the notices about them."""
        notices = self.notices
        self.start(self.group, self.configs, self.example, rounds)
        self.add_notices(notices)

    def set_control(self, side: int, name: str, text: str) -> None:
        """Set a control and restart the run, except that a regime is changed in mid-run."""
        if name in GROUP_CONTROLS:
            self.start(self.group.with_control(name, text), self.configs)
            return
        configs = list(self.configs)
        configs[side] = configs[side].with_control(self.catalog, name, text)
        if name in SHARED_CONTROLS and name not in self.parted:
            configs = [config.with_control(self.catalog, name, text) for config in configs]
        run = self.runs[side]
        # The model may have ended while the picture goes on until its lines meet.
        is_under_way = run.running and run.model.running and run.model.steps_done > 0
        if name == "regime" and is_under_way:
            run.change_regime(self.catalog, configs[side])
            self.configs = configs
            self.example = ""
        else:
            self.start(self.group.sized_for_network(self.catalog, configs[side]), configs)

    def set_shared(self, side: int, name: str, is_shared: bool) -> None:
        """Give both sides this side's value of a control from now on, or let each have its own."""
        if not is_shared:
            self.parted.add(name)
            return
        value = getattr(self.configs[side], name)
        configs = [replace(config, **{name: value}) for config in self.configs]
        if configs != self.configs:
            self.start(self.group, configs)
        self.parted.discard(name)

    def toggle_comparison(self) -> None:
        """Add side B, or remove it."""
        first = self.configs[0]
        configs = [first, first.default_comparison()] if len(self.configs) == 1 else [first]
        self.start(self.group, configs, self.example)

    def play_frame(self) -> None:
        """Simulate one frame. Long runs change slowly, so later frames hold more steps."""
        steps_done = max(run.displayed.steps_done for run in self.runs)
        self.advance(1 + steps_done // _STEPS_PER_SPEED_UP)

    def fast_forward(self) -> None:
        """Simulate as many steps as fit into a frame."""
        self.advance(10**9)

    def advance(self, steps: int) -> None:
        """Simulate as many of these steps as fit into a frame."""
        deadline = time.monotonic() + _FRAME_SECONDS
        cost = max(run.present_settings.encounter_cost for run in self.runs)
        steps_per_check = max(1, _ENCOUNTERS_PER_CLOCK_CHECK // (cost * self.group.size))
        while steps > 0 and any(run.running for run in self.runs):
            stride = min(steps, steps_per_check, _MAX_STEPS_PER_CLOCK_CHECK)
            for run in self.runs:
                run.advance(stride)
            steps -= stride
            if time.monotonic() > deadline:
                break

    def extend_finished_runs(self) -> None:
        """Let each finished run go on for as long again."""
        for run in self.runs:
            if not run.running:
                run.extend(max(_MIN_EXTENSION_STEPS, run.displayed.steps_done))
