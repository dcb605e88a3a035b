"""Checking the parameters of a run. `validation.check_settings` is the way in."""
