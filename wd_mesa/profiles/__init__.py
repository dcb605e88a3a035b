"""Read a group's initial opinions from survey files: text tables, workbooks, SPSS and Stata."""

from wd_mesa.profiles._advice import epsilon_advice
from wd_mesa.profiles._answers import ScaleNeededError
from wd_mesa.profiles._column_choice import SeveralColumnsError
from wd_mesa.profiles._messages import join_first, shell_quote
from wd_mesa.profiles._profile import KeyedProfile, Profile, as_profile
from wd_mesa.profiles._reading import (
    ColumnChoices,
    column_choices,
    numeric_columns,
    read_categories,
    read_profile,
)
from wd_mesa.profiles._suspect_values import survey_codes

__all__ = ["Profile", "numeric_columns", "read_profile"]
