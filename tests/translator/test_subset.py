"""Generated classes give Python's results, and what can't be repeated exactly isn't compiled."""

import math
import warnings
from collections import deque

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from support import assert_engines_agree

from wd_mesa import InputError, InputWarning, OpinionAgent, sweep

TEMPLATE = """
class Own(OpinionAgent):
    rate: float = 0.4
    SHARED = [0]
    TRUST = np.array([[0.9, 0.2], [0.3, 0.8]])

    def __init__(self, model, opinion):
        super().__init__(model, opinion)
        self.a, self.b, self.k = 0, opinion, self.unique_id
        self.seen, self.ring = deque(maxlen=3), [0.5, 1, -2]

    def next_direction(self, side):
        x, rng = self.opinion, self.model.rng
{body}
        return side if self.a > self.b else -side
"""
STATE = {
    name: lambda model, name=name: math.fsum(getattr(p, name) * p.unique_id for p in model.people)
    for name in "abk"
}
GRID = {
    "n": 6,
    "epsilon": [0.4, 1],
    "mu": 0.1,
    "step_limit": 4,
    "stop_when_stable": False,
    "runs": 2,
}


def made_of(body):
    """It has no source file, like a class in `python -c`."""
    names = {"OpinionAgent": OpinionAgent, "deque": deque, "math": math, "np": np, "CALLS": 0}
    exec(TEMPLATE.format(body="\n".join(f"        {line}" for line in body.splitlines())), names)
    return names["Own"]


def outcome(kind, engine):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            warnings.filterwarnings("error", ".*but on Mesa agents")
            return sweep(
                **GRID, strategy=kind, reporters=STATE, engine=engine, workers=1, progress=False
            ).rows()
    except (ArithmeticError, ValueError, TypeError, IndexError) as error:
        return type(error)


def calls(forms, *arguments):
    return st.builds(lambda form, *values: form.format(*values), st.sampled_from(forms), *arguments)


leaves = st.sampled_from(
    [
        "x",
        "side",
        "self.a",
        "self.b",
        "self.k",
        "self.rate",
        "self.direction",
        "0",
        "1",
        "-3",
        "0.25",
        "len(self.seen)",
        "sum(self.seen)",
        "self.ring[side]",
        "rng.random()",
        "rng.integers(3)",
        "self.model.mu",
    ]
)
_ONE = [
    "(-{})",
    "abs({})",
    "int({})",
    "round({})",
    "(not {})",
    "math.tanh({})",
    "np.sign({})",
    "np.tanh({} * 1.0)",
    "math.floor({})",
    "({} ** 2)",
]
_TWO = [
    f"({{}} {symbol} {{}})"
    for symbol in ["+", "-", "*", "/", "//", "%", "<", ">=", "==", "and", "or"]
] + ["min({}, {})", "max({}, {})"]
expressions = st.recursive(
    leaves,
    lambda inner: (
        calls(_ONE, inner)
        | calls(_TWO, inner, inner)
        | calls(["({} if {} else {})", "({} < {} <= {})"], inner, inner, inner)
    ),
    max_leaves=5,
)
_SIMPLE = [
    "self.a = {}",
    "self.b += {}",
    "self.k = self.k * 3 + int({})",
    "x = {}",
    "self.seen.append({})",
    "self.ring[side] = {}",
]


def indented(lines):
    return "\n".join(f"    {line}" for line in lines.splitlines())


blocks = st.recursive(
    calls(_SIMPLE, expressions),
    lambda inner: (
        calls(["{}\n{}"], inner, inner)
        | calls(
            ["if {}:\n{}\nelse:\n{}", "if {}:\n{}\n    return 0\nif side:\n{}"],
            expressions,
            inner.map(indented),
            inner.map(indented),
        )
        | calls(
            [
                "for x in 1, x:\n    if {}:\n        continue\n{}",
                "for _ in range(2):\n    if {}:\n        break\n{}",
            ],
            expressions,
            inner.map(indented),
        )
    ),
    max_leaves=4,
)


@given(st.lists(blocks, min_size=2, max_size=3).map("\n".join))
@settings(max_examples=40)
def test_a_generated_class_gives_the_same_rows_or_the_same_exception(body):
    kind = made_of(body)
    ours, theirs = outcome(kind, "auto"), outcome(kind, "mesa")
    if isinstance(theirs, type):
        assert ours is theirs
    else:
        assert_frame_equal(ours, theirs, check_exact=True)


@pytest.mark.parametrize(
    "terms",
    [
        (
            "rng.uniform(-1, x), rng.normal(x, 2), rng.standard_normal(), rng.exponential(x), "
            "rng.lognormal()"
        ),
        (
            "rng.beta(2, 1 + x), rng.gamma(0.5), rng.poisson(20 * x), rng.binomial(90, x), "
            "rng.laplace(), rng.triangular(0, x, 1)"
        ),
        (
            "rng.integers(1, 7, endpoint=True), rng.integers(2**40), rng.choice([-1, 1]), "
            "rng.choice(3, p=[0.2, 0.3, 0.5]), rng.choice((x, 2))"
        ),
        (
            "self.random.random(), self.random.randint(1, 6), self.random.randrange(9), "
            "self.random.choice((x, 1, 2)), self.random.gauss(0, 1)"
        ),
        (
            "self.random.normalvariate(0, 1), self.random.expovariate(2), "
            "self.random.triangular(), self.model.random.uniform(0, x)"
        ),
        (
            "math.exp(x), math.log(1 + x), math.log(2 + x, 3), math.sqrt(x), math.atan2(side, x),"
            " math.erf(x), x**1.5, 2**side, math.pi, math.copysign(1, -side * 0)"
        ),
        (
            "np.exp(x), np.log1p(x), np.sqrt(x), np.abs(side), np.clip(x, 0.3, 0.6), np.power(x, "
            "3), np.minimum(x, side)"
        ),
        (
            "x // 0.07, -x % 0.3, x % -0.3, self.k // -4, self.k % 4, *divmod(self.k, 2), "
            "math.ceil(9 * x), round(self.k / 2), float(side)"
        ),
        (
            "np.mean(self.ring), np.sum([x * k / 7 for k in range(19)]), sum(x / k for k in (3, "
            "7, 11, 1e9)), max(self.ring), self.ring.count(1)"
        ),
        (
            "side in (0, 1), all(each < x for each in self.ring), math.isclose(x, 0.5, "
            "abs_tol=0.1), isinstance(self, OpinionAgent), hasattr(self, 'z')"
        ),
        (
            "[w * k for k, w in enumerate(reversed(self.ring))][side], (self.ring + [x])[-2:][1],"
            " (lambda y: y * x)(3), getattr(self, 'z', 2)"
        ),
        (
            "np.isnan(x) or 2, np.isfinite(x) and 3, np.isinf(x) or 4, np.round(x * 9), "
            "np.round(x, 2), self.TRUST[side, self.k % 2], "
            "sum(k * w for k, w in enumerate(self.ring, 1))"
        ),
        (
            "rng.choice(['left', '1']) == '1', *self.random.choices((x, 1, 2)), "
            "*self.random.choices(self.ring, weights=[x, 0, 0.5], k=2)"
        ),
    ],
    ids=lambda terms: terms[:20],
)
def test_the_library_is_compiled_to_the_last_bit(terms):
    body = f"for term in [{terms}]:\n    self.b = self.b / 2 + term"
    assert_engines_agree(**GRID, strategy=made_of(body), reporters=STATE)


@pytest.mark.parametrize("exponent", [2, 0.5, -1])
def test_numpy_has_shortcuts_for_some_powers(exponent):
    body = f"for k in range(1, 9):\n    self.b += np.power(x / k, {exponent}) * 2**40 % 1"
    assert_engines_agree(**GRID, strategy=made_of(body), reporters=STATE)


def test_the_mean_of_a_memory_that_is_still_filling():
    body = "self.seen.append(x)\nself.b += np.mean(self.seen)\nself.a = np.sum(self.seen)"
    assert_engines_agree(**GRID, strategy=made_of(body), reporters=STATE)


def passing_on(method):
    def wrapper(*args, **kwargs):
        return method(*args, **kwargs)

    return wrapper


class Starred(OpinionAgent):
    def __init__(self, *args, a=1, b=2, **kwargs):
        super().__init__(*args, **kwargs)
        self.a, self.b, self.k = a, b, len(args)

    @passing_on
    def next_direction(self, side):
        return -side


class Relayed(Starred):
    def __init__(self, model, *args, **kwargs):
        super().__init__(model, *args, a=model.mu, b=args[0], **kwargs)


class WithoutSuper(OpinionAgent):
    def __init__(self, model, opinion):
        OpinionAgent.__init__(self, model, opinion=opinion)
        self.a = self.b = self.k = opinion


@pytest.mark.parametrize("kind", [Starred, Relayed, WithoutSuper])
def test_the_ways_of_passing_arguments_on(kind):
    assert_engines_agree(**GRID, strategy=kind, reporters=STATE)


def test_a_while_loop_and_a_caught_exception():
    body = (
        "while x < 4:\n    x += 0.9\ntry:\n    self.b += x / (1 + x)\nexcept "
        "ZeroDivisionError:\n    pass"
    )
    assert_engines_agree(**GRID, strategy=made_of(body), reporters=STATE)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("self.k = self.k * 1_000_003 + 1\nself.a = self.k % 7", "over 52 bits"),
        (
            "try:\n    self.b = 1 / self.a\nexcept ZeroDivisionError:\n    self.a = 2",
            "division by zero",
        ),
        ("self.b = np.float64(x) / self.a > 1", "division by zero"),
        ("while x < 99:\n    x += 1\nself.b = x", "while loop"),
    ],
)
@pytest.mark.filterwarnings("ignore:divide by zero")
def test_a_run_in_which_python_would_differ_takes_mesa_agents(body, cause):
    with pytest.warns(InputWarning, match=rf"{cause}.* \(Own.next_direction, <string> line 1\d\)"):
        rows = sweep(**GRID, strategy=made_of(body), reporters=STATE, workers=1).rows()
    assert_frame_equal(rows, outcome(made_of(body), "mesa"), check_exact=True)


@pytest.mark.parametrize(
    ("body", "construct"),
    [
        ("self.SHARED[0] += 1", "a change to a list that all agents share"),
        ("self.SHARED.append(1)", "a change to a list that all agents share"),
        ("Own.rate = 1", "all agents share"),
        ("self.model.count = 1", "all agents share"),
        ("global CALLS\nCALLS += 1", "a global variable"),
        ("self.a = self.model.opinions.mean()", "model.opinions"),
        ("self.a = np.random.random()", "a call of"),
        ("self.ring.append(x)", "self.ring, which keeps growing"),
        ("self.other = self.ring", "one list under two names"),
        ("self.friend = self", "self.friend, which holds"),
        ("self.a = {side: 1}[side]", "a dict"),
        ("self.a = np.sum(x / k for k in range(1, 9))", "of a generator"),
        ("self.a = self.TRUST[0][x > 0.5]", "a truth value as an array's index"),
        ("self.a = any(rng.random() < x for _ in range(3))", "inside a generator"),
        ("self.a = (np.exp(x) > 1) + (np.exp(x) > 2)", "NumPy's truth values"),
        ("for each in self.ring:\n    self.ring.pop()", "in a loop over it"),
        ("for _ in range(self.k):\n    self.a += 1", "length changes"),
    ],
)
def test_what_cannot_be_compiled_is_named(body, construct):
    with pytest.raises(InputError, match=construct):
        sweep(**GRID, strategy=made_of(body), engine="compiled")
