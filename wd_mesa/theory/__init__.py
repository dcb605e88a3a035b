"""What the order of meetings can and cannot do, on plain arrays of opinions in any order."""

from wd_mesa.theory._bounds import (
    chain_bound,
    corollary_bound,
    epsilon_high,
    max_gap,
    max_gap_probability,
    split_at,
)
from wd_mesa.theory._duration import chain_passes, rounds_lower_bound
from wd_mesa.theory._enforcing import enforcing_opening
from wd_mesa.theory._gap_order import can_cross_all, lowest_limit, rounding_margin, safe_crossings
from wd_mesa.theory._preventing import splitting_meetings, splitting_meetings_limit

__all__ = [
    "chain_bound",
    "corollary_bound",
    "epsilon_high",
    "max_gap",
    "max_gap_probability",
    "split_at",
]
