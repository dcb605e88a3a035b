"""A study's meetings, compiled by Numba, for many draws of the true opinions at once."""

import numpy as np

from wd_mesa._base import Floats, Ints
from wd_mesa._jit import cached_njit


@cached_njit
def hold_meetings(opinions: Floats, members: Ints, starts: Ints, epsilon: float, mu: float) -> None:
    """Change `opinions`, by person and draw, in place. The other arrays are those of a `Study`."""
    draws = opinions.shape[1]
    heard = np.empty(draws)
    for meeting in range(len(starts) - 1):
        present = members[starts[meeting] : starts[meeting + 1]]
        pulls = np.zeros((len(present), draws))
        for seat in range(len(present)):
            own, pull = opinions[present[seat]], pulls[seat]
            heard[:] = 0.0
            for other in present:
                theirs = opinions[other]
                for draw in range(draws):
                    gap = theirs[draw] - own[draw]
                    hears = 1.0 if abs(gap) < epsilon else 0.0
                    pull[draw] += hears * gap
                    heard[draw] += hears
            for draw in range(draws):
                pull[draw] /= heard[draw]
        for seat in range(len(present)):
            own, pull = opinions[present[seat]], pulls[seat]
            for draw in range(draws):
                own[draw] += 2 * mu * pull[draw]
