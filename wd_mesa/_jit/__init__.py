"""Numba with a cache that can be trusted. Import it late, since Numba is slow to load."""

from wd_mesa._jit.caching import announcing_compilation, compiled, share
