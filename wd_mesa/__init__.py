from wd_mesa._errors import InputError, InputWarning

__all__ = ["InputError", "InputWarning"]
