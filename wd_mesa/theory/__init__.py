"""What the order of meetings can and cannot do, on plain arrays of opinions in any order."""

from wd_mesa.theory._bounds import (
    chain_bound,
    corollary_bound,
    epsilon_high,
    max_gap,
    max_gap_probability,
    split_at,
)
from wd_mesa.theory._crossing import can_cross, lowest_limit, rounding_margin, safe_crossings
from wd_mesa.theory._enforcing import enforcing_opening
from wd_mesa.theory._preventing import most_meetings, splitting_meetings
from wd_mesa.theory._rounds import chain_sweeps, fewest_rounds

__all__ = [
    "chain_bound",
    "corollary_bound",
    "epsilon_high",
    "max_gap",
    "max_gap_probability",
    "split_at",
]
