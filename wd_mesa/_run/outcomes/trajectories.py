"""Recording opinions over time, in bounded memory."""

from typing import Any, NamedTuple

import numpy as np

from wd_mesa._base import Floats, InputError, Ints, short_repr

_MAX_MOMENTS = 512
_MAX_TRACKED = 10_000
_SAMPLE_SIZE = 1000  # more lines than this only fill a picture


class _Moment(NamedTuple):
    encounters: int
    opinions: Floats


class Trajectories:
    """The opinions of some agents over a whole run.

    Once 512 moments are stored, every second one is dropped and recording goes on at half the
    rate. The first and the latest moment are always there.

    Attributes:
        agents: The indices of the agents that are recorded.
        stable_at: If the record goes on past the run's end, the encounters at that end.
    """

    def __init__(self, track: Any, opinions: Floats) -> None:
        self.agents = _tracked_agents(track, opinions)
        self.stable_at: int | None = None
        self._stride = 1
        self._moments = [_Moment(0, opinions[self.agents])]
        self._latest: list[_Moment] = []  # the last moment, if it fell between two strides

    @property
    def encounters(self) -> Ints:
        """The number of encounters before each recorded moment."""
        return np.array([moment.encounters for moment in self._moments + self._latest])

    @property
    def opinions(self) -> Floats:
        """A row for each moment, and a column for each of `agents`."""
        return np.array([moment.opinions for moment in self._moments + self._latest])

    @property
    def ends(self) -> tuple[Floats, Floats]:
        """The first and the last row of `opinions`."""
        last = self._latest[0] if self._latest else self._moments[-1]
        return self._moments[0].opinions, last.opinions

    @property
    def due(self) -> int:
        """The step of the next moment that will be kept."""
        return len(self._moments) * self._stride

    def record(self, step: int, encounters: int, opinions: Floats) -> None:
        """Keep this moment: for good if it is `due`, and otherwise until the next."""
        moment = _Moment(encounters, opinions[self.agents])
        if step >= self.due:
            self._moments.append(moment)
            self._latest = []
        elif encounters > self._moments[-1].encounters:
            self._latest = [moment]
        if len(self._moments) > _MAX_MOMENTS:
            self._moments = self._moments[::2]
            self._stride *= 2


def _tracked_agents(track: Any, opinions: Floats) -> Ints:
    n = len(opinions)
    if track is True or track is np.True_:
        ranks = np.linspace(0, n - 1, min(n, _SAMPLE_SIZE)).round().astype(int)
        return np.sort(np.argsort(opinions, kind="stable")[ranks])
    agents = np.atleast_1d(sorted(track) if isinstance(track, set) else track)
    are_indices = agents.ndim == 1 and agents.dtype.kind in "iu" and 0 < len(agents) <= _MAX_TRACKED
    if not are_indices or agents.min() < 0 or agents.max() >= n:
        raise InputError(
            f"track must be True, False, or up to {_MAX_TRACKED:,} indices of agents "
            f"from 0 to {n - 1}, not {short_repr(track)}."
        )
    return agents
