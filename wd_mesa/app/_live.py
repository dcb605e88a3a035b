"""A run that is being watched: the model, and a bounded record of it."""

from __future__ import annotations

import secrets
from typing import Any

import mesa
import numpy as np

from wd_mesa._base import InputError, checked_opinions
from wd_mesa._run import Trajectories
from wd_mesa.app._offer import UPLOADED, Offer
from wd_mesa.app._setup import Group, Setup
from wd_mesa.model import WDModel

MAX_BANDS = 24  # the clusters whose sizes are kept for each moment


class LiveRun:
    """One model, from its first step.

    Attributes:
        key: Tells the browser that this is a new run.
        settings: The model's parameters at the start.
        arguments: The same, as the plain values that replay it.
        network_reading: How the network's file was read, if it has one.
        changes: What was done in mid-run, as (step, "regime" or "resume", value).
        regimes: The regime that took over after so many encounters.
        bands: For each recorded moment, by its encounters, the biggest clusters as
            [people below it, size, opinion].
        failure: Why the run can't go on, if a user's class raised an error.
    """

    def __init__(
        self, offer: Offer, group: Group, setup: Setup, later: tuple[int, str] | None = None
    ) -> None:
        self.key = secrets.token_hex(8)
        self.group = group
        self.settings, self.arguments = setup.checked(offer, group)
        self.network_reading = offer.networks[setup.network].reading
        self.network_is_uploaded = setup.network == UPLOADED
        try:
            self.model = WDModel(**self.settings.arguments(), track=True, run_seed=group.seed)
        except InputError:
            raise
        except Exception as error:  # a user's class can raise anything
            raise InputError(_described(error)) from error
        self.initial = self.model.opinions
        self.changes: list[tuple[int, str, Any]] = []
        self.regimes: dict[int, str] = {}
        self.bands = {0: self._bands()}
        self.failure = ""
        self._later = later
        if later is not None:
            self.play_on(2 * later[0])

    @property
    def trajectories(self) -> Trajectories:
        """The recorded opinions."""
        assert self.model.trajectories is not None
        return self.model.trajectories

    @property
    def running(self) -> bool:
        """Whether there are steps left. A group that is stable from the start has none."""
        at_rest = self.model.stable and not self.model.steps_done and not self.changes
        return self.model.running and not at_rest and not self.failure

    def described(self) -> dict[str, Any]:
        """The parameters by name, with every regime that has had a turn."""
        regimes = {0: self.settings.regime.name} | self.regimes
        return self.settings.described() | {"regime": ", then ".join(regimes.values())}

    def advance(self, steps: int) -> None:
        """Simulate up to `steps` steps."""
        model = self.model
        goal = model.steps_done + steps
        while self.running and model.steps_done < goal:
            # Stop at each moment that the trajectories record, to note its clusters too.
            stop = min(goal, self.trajectories.due, self._later[0] if self._later else goal)
            try:
                model.advance(stop - model.steps_done)
                checked_opinions(model.opinions)  # they may have grown past all that can be drawn
            except Exception as error:  # a user's class can raise anything
                self.failure = f"The run failed after step {model.steps_done}. {_described(error)}"
                return
            self.bands[model.encounters] = self._bands()
            if self._later and model.steps_done == self._later[0]:
                self.change_regime(self._later[1])
        self.bands = {
            moment: self.bands[moment] for moment in self.trajectories.encounters.tolist()
        }
        model.datacollector = mesa.DataCollector()  # or it would grow by a row a frame

    def change_regime(self, regime: str) -> None:
        """Let another regime take over from here."""
        self.model.regime = regime
        self._later = None
        self.changes.append((self.model.steps_done, "regime", regime))
        self.regimes[self.model.encounters] = regime

    def play_on(self, steps: int) -> None:
        """Go on for at least `steps` more steps, stable or not."""
        self.model.resume(steps)
        self.changes.append((self.model.steps_done, "resume", steps))

    def _bands(self) -> list[list[float]]:
        sizes = np.array(self.model.cluster_sizes)
        below = np.cumsum(sizes) - sizes
        biggest = np.sort(np.argsort(-sizes, kind="stable")[:MAX_BANDS]).tolist()
        return [[int(below[k]), int(sizes[k]), self.model.cluster_opinions[k]] for k in biggest]


def _described(error: Exception) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
