"""Estimate a group's epsilon and mu from its answers before and after a discussion."""

from wd_mesa.fitting._fit import fit
from wd_mesa.fitting._result import Fit

__all__ = ["Fit", "fit"]
