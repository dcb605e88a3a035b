"""Numba compilation with a reliable disk cache. Import it late, since Numba is slow to load."""

from wd_mesa._jit.caching import announce_compilation, cached_njit, make_jitable

# isort: split
# RENAME
from wd_mesa._jit.caching import announce_compilation as announcing_compilation
from wd_mesa._jit.caching import cached_njit as compiled
from wd_mesa._jit.caching import make_jitable as share
