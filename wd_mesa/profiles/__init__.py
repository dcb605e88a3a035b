"""Reading a group's opinions from the files that people really save."""

from wd_mesa.profiles._advice import scale_advice
from wd_mesa.profiles._choice import SeveralColumnsError
from wd_mesa.profiles._profile import KeyedProfile, Profile, as_profile
from wd_mesa.profiles._reading import answer_columns, numeric_columns, read_profile
from wd_mesa.profiles._words import typed

__all__ = ["Profile", "numeric_columns", "read_profile"]
