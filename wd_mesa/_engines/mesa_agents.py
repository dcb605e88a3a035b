"""Runs on Mesa agents, through `mesa.batch_run`. It takes any subclass."""

from collections.abc import Sequence
from typing import Any

import mesa

from wd_mesa._base import OUTCOMES
from wd_mesa._run import Settings
from wd_mesa.model import WDModel


class _WholeRunAStep(WDModel):
    """Only the end is wanted, so a long run needn't collect a million rows on its way."""

    def __init__(self, point: Settings, run_seed: int, rng: None = None) -> None:
        super().__init__(**vars(point), run_seed=run_seed)

    def step(self) -> None:
        self.advance(self._settings.step_limit)


def simulate(points: list[Settings], run_seeds: Sequence[int]) -> dict[str, Any]:
    """Each outcome as a column, by seed and then by point."""
    parameters = {"run_seed": run_seeds, "point": points}
    rows = mesa.batch_run(_WholeRunAStep, parameters, number_processes=1, display_progress=False)
    return {name: [row[name] for row in rows] for name in OUTCOMES}
