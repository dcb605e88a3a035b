"""When a run is tested for stability, and when it ends."""

import numpy as np

from wd_mesa._base import PARAMETERS, Floats, warn
from wd_mesa._run.settings import Settings
from wd_mesa.clusters import Clusters


def next_test(step: int) -> int:
    """The step of the next test for stability: at most 10% late, and the same in both engines."""
    return step + max(1, step // 10)


class StopRule:
    """One run's way to its end.

    Attributes:
        stable: What the last test found.
        first_opinions: The opinions from which the run began, or was resumed.
    """

    first_opinions: Floats

    def __init__(self, settings: Settings) -> None:
        self._applies, self._step_limit = settings.stop_when_stable, settings.step_limit
        self._test_at = self._earliest_end = 0
        self.stable = False

    def is_due(self, step: int) -> bool:
        """Whether the group is to be tested after this step."""
        return self._applies and step >= min(self._test_at, self._step_limit)

    def judge(self, step: int, found: Clusters) -> None:
        """Test the clusters that the group has after this step."""
        self.stable, self._test_at = found.stable and self._applies, next_test(step)

    def ends(self, step: int) -> bool:
        """Whether the run is over after this step."""
        return (self.stable or step >= self._step_limit) and step >= self._earliest_end

    def postpone(self, step: int, steps: int, opinions: Floats) -> None:
        """Go on from `step` for at least `steps` more."""
        self._earliest_end = step + PARAMETERS["step_limit"].check(steps)
        self._test_at = step + 1  # opinions may have been changed since the last test
        if step:
            self.first_opinions = opinions

    def check_mean(self, opinions: Floats) -> None:
        """Warn if the agents have broken the rule's assumption."""
        before = self.first_opinions
        if abs(opinions.mean() - before.mean()) > 1e-9 * np.abs(before).max():
            warn(
                "The mean opinion has drifted, so these agents don't move by equal amounts, and "
                "the stop rule and the limit opinions may be wrong for them. Run with "
                "stop_when_stable=False and a step_limit."
            )
