import math

import numpy as np
import pytest

from wd_mesa import InputError, WDModel


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        *[({"mu": mu}, "mu must be .* at most 0.5") for mu in (0, 0.51, math.nan, "0.2", None)],
        *[({"epsilon": e}, "epsilon must be .* 0 or more") for e in (-1, math.nan, math.inf, [1])],
        *[({"n": n}, "n must be a whole number from 2") for n in (1, 2.5, True, 10**12, 10**400)],
        *[({"f_max": f}, "f_max must be a whole number from 0") for f in (1.5, -1)],
        ({"strategy": "balancin"}, "Allowed: plain, balancing, curious.*Did you mean balancing"),
        ({"strategy": int}, "subclass of OpinionAgent"),
        ({"strategy": "missing.py:Agent"}, "Can't load 'missing.py'"),
        ({"strategy": "math:pi"}, "no subclass of OpinionAgent"),
        ({"regime": "chain"}, "Allowed: random, phone-chain"),
        ({"regime": 3}, "or a Scheduler"),
        ({"opinions": [0, math.nan]}, r"finite .* opinions\[1\] is nan"),
        ({"opinions": [0, math.inf]}, "finite"),
        ({"opinions": [0.5]}, "2 to 2,000,000"),
        ({"opinions": [[0, 1], [2, 3]]}, "flat list"),
        ({"opinions": ["a", "b"]}, "numbers"),
        ({"opinions": [0, 1], "n": 3}, "n is 3, but there are 2 opinions"),
        ({"inclusive": "no"}, "true or false"),
        ({"run_seed": 2**53}, "seed must be"),
        ({"rng": -1}, "seed must be"),
        ({"rng": 1, "run_seed": 2}, "one seed"),
        ({"track": [200]}, "from 0 to 199"),
        ({"step_limit": 0}, "step_limit must be"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_parameter_is_told_what_is_allowed(parameters, message):
    with pytest.raises(InputError, match=message):
        WDModel(**parameters)


def test_numbers_from_numpy_and_pandas_are_taken():
    model = WDModel(n=np.float64(5), f_max=np.int32(2), inclusive=np.True_, run_seed=3.0)
    assert (model.n, model.f_max, model.inclusive, model.run_seed) == (5, 2, True, 3)


def test_the_callers_opinions_are_left_alone():
    opinions = np.array([0.0, 0.2, 0.4])
    WDModel(opinions=opinions).run_model()
    assert opinions.tolist() == [0, 0.2, 0.4]
