"""Reading a group's opinions from the files that people really save."""

from wd_mesa._profile import Profile
from wd_mesa.profiles._reading import numeric_columns, read_profile

__all__ = ["Profile", "numeric_columns", "read_profile"]
