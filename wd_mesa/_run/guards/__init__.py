"""Checks that what a user changes on a model either takes effect or is refused."""
