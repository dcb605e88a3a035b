"""The ways in which a translation, or a lane of it, can fail."""


class Untranslatable(Exception):
    """The code does something that the translator can't repeat exactly."""


class NeedsConstant(Untranslatable):
    """A size or a count isn't known before the run."""


class Raises(Exception):
    """Python would raise an exception in the lanes that come here."""
