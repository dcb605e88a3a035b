"""When a run is tested for stability, and when it ends. The compiled kernel does the same."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from wd_mesa._base import PARAMETERS, RESTLESS_RUN_STEPS, SHORT_RUN_STEPS, ModelParameters, warn
from wd_mesa._run.doubts import Doubts
from wd_mesa._run.rehearsal import ESCAPED, FAIR, REFUSED, UNEVEN
from wd_mesa._run.settings import Settings
from wd_mesa._run.traits import TraitReader, Traits
from wd_mesa.clusters import Clusters, ranges

if TYPE_CHECKING:
    from wd_mesa.model import WDModel

UNTRIED = -1  # beside the findings of a rehearsal
_SEEN = {
    REFUSED: "some within reach of each other never come closer",
    ESCAPED: "some move away from the others, or change their bounds or ties",
}


def next_test(step: int) -> int:
    """The step of the next test for stability: at most 10% late, and the same in both engines."""
    return step + max(1, step // 10)


def last_chance(step: int) -> int:
    """Where a run is given up, if a rehearsal fails at `step` and no later one does better."""
    return max(SHORT_RUN_STEPS, 10 * step)


class StopRule:
    """One run's way to its end.

    Attributes:
        step_limit: The limit that is in force.
        traits: People's bounds and mu at the last test.
        stable: What the last test found.
    """

    traits: Traits

    def __init__(self, settings: Settings, reader: TraitReader) -> None:
        self._reader = reader
        self._settings, self.step_limit = settings, settings.step_limit
        self._earliest_end = 0
        self._is_twins = False

    def begin(self, model: WDModel, *, is_set_up: bool) -> Clusters:
        """Test a group that has not met yet: once it is made, and again before its first step."""
        self._doubts = Doubts(model, self._settings.strategy.classes, is_set_up)
        self._finding, self._give_up_at, self._given_up = UNTRIED, 0, False
        self._rehearse_at = 0 if is_set_up else 1
        found = self.test(model)
        if not is_set_up:
            self._was_made_restless = self.traits.may_never_settle  # `Settings` has seen to that
        elif self._settings.has_default_length and not self._was_made_restless:
            restless = self.traits.may_never_settle
            self.step_limit = (
                min(self.step_limit, RESTLESS_RUN_STEPS) if restless else self.step_limit
            )
        return found

    @property
    def converges(self) -> bool:
        """Whether clusters that are stable by the paper's rule really shrink to points."""
        return not self._doubts or self._finding in (FAIR, UNEVEN)

    def is_due(self, step: int) -> bool:
        """Whether the group is to be tested after this step."""
        return step >= min(self._test_at, self.step_limit)

    def test(self, model: WDModel) -> Clusters:
        """Find the present clusters, and whether the run is stable with them."""
        settings, step, opinions = self._settings, model.steps_done, np.asarray(model.opinions)
        self.traits = self._reader.read(model.people)
        found = self.traits.clusters(opinions, model.edges)
        if not found.stable:
            self._finding = UNTRIED if self.converges else self._finding
        elif step >= min(self._rehearse_at, self.step_limit) and not self._limit_is_known():
            self._rehearse(model, found)
        self.stable = settings.stop_when_stable and found.stable and self._limit_is_known()
        if self.stable and settings.tolerance is not None:
            lows, highs = ranges(opinions, found.labels, len(found.sizes))
            self.stable = bool((highs - lows <= settings.tolerance).all())
        self._given_up = 0 < self._give_up_at <= step
        self._test_at = next_test(step) if settings.tolerance is None else step + 1
        return found

    def ends(self, step: int) -> bool:
        """Whether the run is over after this step."""
        over = self.stable or self._given_up or step >= self.step_limit
        return over and step >= self._earliest_end

    def postpone(self, step: int, steps: int) -> None:
        """Go on from `step` for at least `steps` more."""
        self._earliest_end = step + PARAMETERS["step_limit"].check(steps)
        self.reconsider(step)

    def reconsider(self, step: int) -> None:
        """Test again after the next step, since the user may have changed the group."""
        self._test_at = self._rehearse_at = step + 1
        self._finding = UNTRIED

    def explain(self) -> None:
        """Say why a finished run isn't stable, where that could surprise."""
        if not (self.stable or self._is_twins):
            explain_unstable(self._settings, self._finding, self.step_limit)

    def _limit_is_known(self) -> bool:
        # Uneven moves leave the limit open within a cluster's width, which a tolerance bounds.
        narrow = self._finding == UNEVEN and self._settings.tolerance is not None
        return not self._doubts or self._finding == FAIR or narrow

    def _rehearse(self, model: WDModel, found: Clusters) -> None:
        if self._is_twins:
            return
        self._is_twins = True  # the twin gets a copy of this rule, and mustn't rehearse in turn
        try:
            self._finding = self._doubts.try_out(model, self.traits, found)
        finally:
            self._is_twins = False
        self._rehearse_at = next_test(model.steps_done)
        if self.converges:
            self._give_up_at = 0
        elif may_give_up(self._settings):
            self._give_up_at = self._give_up_at or last_chance(model.steps_done)


def may_give_up(settings: Settings) -> bool:
    """Whether failed rehearsals end a run early. With a limit of the user's own, they don't."""
    return settings.stop_when_stable and settings.step_limit == ModelParameters.step_limit


def explain_unstable(settings: Settings, finding: int, step_limit: int) -> None:
    """Warn of what a run that didn't end as stable has shown."""
    if finding in _SEEN and settings.stop_when_stable:
        warn(
            f"The paper's stop rule doesn't hold for these agents: {_SEEN[finding]}. So such a run "
            "is neither stable nor a consensus, and its outcomes describe the last step. Look at "
            "its spread and variance, and set step_limit to choose its length."
        )
    elif settings.has_default_length and step_limit < ModelParameters.step_limit:
        cause = "A group with noise is never" if settings.noise else "Such a group may never be"
        warn(
            f"{cause} stable, so a run ends after {step_limit:,} steps unless you set step_limit. "
            "The outcomes describe the last step."
        )
