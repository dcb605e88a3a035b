"""The experiments, figures and claims of Lorenz and Urbig (2007), behind `wd-mesa reproduce`."""

__all__: list[str] = []
