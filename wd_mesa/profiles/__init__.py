"""Reading a group's opinions from the files that people really save."""

from wd_mesa.profiles._advice import scale_advice
from wd_mesa.profiles._profile import Profile, as_profile
from wd_mesa.profiles._reading import numeric_columns, read_profile

__all__ = ["Profile", "numeric_columns", "read_profile"]
