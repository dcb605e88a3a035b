"""What several test files share."""

import warnings
from pathlib import Path

from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

from wd_mesa import InputWarning, WDModel, sweep

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_PARTS = (
    "agents app cli clusters dashboard fitting model planning plots profiles schedulers sweeps "
    "theory"
)
PUBLIC_MODULES = ["wd_mesa", *(f"wd_mesa.{name}" for name in _PARTS.split())]

seeds = st.integers(0, 2**53 - 1)
mus = st.sampled_from([0.1, 0.2, 0.25, 0.37, 0.5])
smooth_profiles = st.lists(st.integers(0, 10**6).map(lambda k: k / 10**6), min_size=2, max_size=14)
tied_profiles = st.lists(st.integers(0, 4).map(lambda k: k / 4), min_size=2, max_size=14)
profiles = smooth_profiles | tied_profiles
built_in_strategies = st.sampled_from(["plain", "balancing", "curious"])
regimes = st.sampled_from(["random", "phone-chain", "phone-chain-reversed", "split", "widest-gap"])


def finished(**parameters):
    model = WDModel(**parameters)
    model.run_model()
    return model


def assert_engines_agree(**grid):
    """The compiled engine itself, with no run left to Mesa agents, gives their rows."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        warnings.filterwarnings("error", "Some runs take Mesa agents")
        rows = [
            sweep(**grid, engine=engine, workers=1, progress=False).rows()
            for engine in ("compiled", "mesa")
        ]
    assert_frame_equal(*rows, check_exact=True)
    return rows[0]
