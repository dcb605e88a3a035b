"""The translator's exceptions."""


class Untranslatable(Exception):
    """The code does something that the translator can't reproduce exactly."""


class NeedsConstant(Untranslatable):
    """A size or a loop count isn't known at compile time."""


class InternalError(Untranslatable):
    """The translator itself has raised an unexpected exception."""


class Bailout(Exception):
    """The current lanes must bail out, usually because Python would raise an exception here."""


class BlendError(Exception):
    """Two values, such as None and a number, can't be held in one vector."""
