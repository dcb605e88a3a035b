"""How far people moved against how far the others stood, in the data and in the fit."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from wd_mesa._base import Floats
from wd_mesa.fitting._study import Study
from wd_mesa.plots import COLOURS

_BINS = 14
_LEAST_BLOCKS = 5  # with fewer, a bin's error bar would mean little


class MovesByGap(NamedTuple):
    """For each bin of gaps: its mean gap, the mean move with its 95% margin, and the fit's move."""

    gaps: Floats
    observed: Floats
    margins: Floats
    fitted: Floats


def moves_by_gap(study: Study, observed: Floats, fitted: Floats) -> MovesByGap:
    """Average these moves of the people in `study.complete`, towards each other whom they met."""
    pairs = (pair for group in study.groups for pair in itertools.permutations(group, 2))
    people, others = np.fromiter(itertools.chain.from_iterable(pairs), np.int64).reshape(-1, 2).T
    gaps = study.before[others] - study.before[people]
    is_usable = np.isin(people, study.complete) & (abs(gaps) > 0)
    rows, gaps = np.searchsorted(study.complete, people[is_usable]), gaps[is_usable]
    width = study.step or study.span / _BINS
    bins = np.ceil(abs(gaps) / width - 1e-6)
    points = []
    for number in np.unique(bins):
        row, gap = rows[bins == number], gaps[bins == number]
        moves = np.sign(gap) * observed[row]
        blocks = len(np.unique(study.blocks[row]))
        if blocks >= _LEAST_BLOCKS:
            sums = np.bincount(study.blocks[row], moves - moves.mean())
            error = np.linalg.norm(sums) / len(moves) * math.sqrt(blocks / (blocks - 1))
            margin = stats.t.ppf(0.975, blocks - 1) * error
            points.append(
                (abs(gap).mean(), moves.mean(), margin, (np.sign(gap) * fitted[row]).mean())
            )
    return MovesByGap(*np.reshape(points, (-1, 4)).T)


def draw_moves(ax: Axes, moves: MovesByGap, bound: tuple[float, float] | None) -> None:
    """Draw the data as dots and the fit as a line, and shade the interval of any bound."""
    ax.axhline(0, color="0.6", linewidth=0.8)
    if bound is not None:
        ax.axvspan(*bound, color="0.88", label="epsilon's 95% interval")
    ax.plot(moves.gaps, moves.fitted, color=COLOURS[1], label="the fitted model")
    label = "the answers, with 95% intervals"
    ax.errorbar(moves.gaps, moves.observed, moves.margins, fmt="o", color=COLOURS[0], label=label)
    ax.set_xlim(left=0)
    ax.set_xlabel("How far another member of the group stood, by the first answers")
    ax.set_ylabel("Move towards them, beyond what\none's own first answer explains")
    ax.legend(frameon=False, fontsize=8.5, ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.15))
