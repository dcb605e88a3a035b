"""Opinions over time, in bounded memory."""

from typing import TYPE_CHECKING, Any

import numpy as np

from wd_mesa._base import Floats, InputError, Ints, shown

if TYPE_CHECKING:
    from wd_mesa.model import WDModel

MAX_FRAMES = 512
MAX_TRACKED = 10_000
SAMPLED = 1000  # more lines than this only fill a picture


class Trajectories:
    """The opinions of some agents over a whole run.

    Once 512 moments are stored, every second one is dropped and recording goes on at half the
    rate. The first and the latest moment are always there.

    Attributes:
        agents: The indices of the agents that are recorded.
        stable_at: If the record goes on past the run's end, the encounters at that end.
    """

    def __init__(self, track: Any, opinions: Floats) -> None:
        self.agents = _tracked(track, opinions)
        self.stable_at: int | None = None
        self._stride = 1
        self._frames = [(0, opinions[self.agents])]
        self._latest: list[tuple[int, Floats]] = []

    @property
    def encounters(self) -> Ints:
        """The number of encounters before each recorded moment."""
        return np.array([encounters for encounters, _ in self._frames + self._latest])

    @property
    def opinions(self) -> Floats:
        """A row for each moment, and a column for each of `agents`."""
        return np.array([opinions for _, opinions in self._frames + self._latest])

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """The first and the last row of `opinions`."""
        return self._frames[0][1], (self._latest or self._frames)[-1][1]

    @property
    def due(self) -> int:
        """The step of the next regular moment."""
        return len(self._frames) * self._stride

    def record(self, step: int, encounters: int, opinions: Floats) -> None:
        """Keep this moment: for good if it is `due`, and otherwise until the next."""
        if step < self.due:
            if encounters > self._frames[-1][0]:
                self._latest = [(encounters, opinions[self.agents])]
            return
        self._frames.append((encounters, opinions[self.agents]))
        self._latest = []
        if len(self._frames) > MAX_FRAMES:
            self._frames, self._stride = self._frames[::2], 2 * self._stride


class Tracker:
    """Records a model's trajectories, if its `track` argument asks for them."""

    def __init__(self, track: Any) -> None:
        self._track = None if track is False or track is np.False_ else track
        self._recorded: Trajectories | None = None

    def begin(self, opinions: Floats) -> Trajectories | None:
        """Start the record, or start it again with the same agents."""
        if self._recorded and (self._recorded.ends[0] == opinions[self._track]).all():
            return self._recorded
        if self._track is not None:
            self._recorded = Trajectories(self._track, opinions)
            self._track = self._recorded.agents
        return self._recorded

    def record(self, model: "WDModel") -> None:
        """Note the present moment."""
        if self._recorded is not None:
            self._recorded.record(model.steps_done, model.encounters, np.asarray(model.opinions))

    def record_if_due(self, model: "WDModel") -> None:
        """Note the present moment, if it is one that will be kept."""
        if self._recorded is not None and model.steps_done >= self._recorded.due:
            self.record(model)


def _tracked(track: Any, opinions: Floats) -> Ints:
    n = len(opinions)
    if track is True or track is np.True_:
        ranks = np.linspace(0, n - 1, min(n, SAMPLED)).round().astype(int)
        return np.sort(np.argsort(opinions, kind="stable")[ranks])
    agents = np.atleast_1d(sorted(track) if isinstance(track, set) else track)
    usable = agents.ndim == 1 and agents.dtype.kind in "iu" and 0 < len(agents) <= MAX_TRACKED
    if not usable or agents.min() < 0 or agents.max() >= n:
        raise InputError(
            f"track must be True, False, or up to {MAX_TRACKED:,} indices of agents "
            f"from 0 to {n - 1}, not {shown(track)}."
        )
    return agents
