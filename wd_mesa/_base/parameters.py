"""Each parameter's name, default and valid range, for the model, sweeps, commands and app."""

import dataclasses
import math
import re
from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from wd_mesa._base.arrays import MAX_AGENTS
from wd_mesa._base.errors import InputError, short_repr
from wd_mesa._base.example_names import EXAMPLE_REGIMES, EXAMPLE_STRATEGIES

SEED_LIMIT = 2**53  # JSON keeps whole numbers exactly below it
EVERYBODY = "all"
SHORT_STEP_LIMIT = 1_000  # the default step_limit with noise, where a run is never stable
MEDIUM_STEP_LIMIT = 10_000  # the default where a run may never be stable, as with unequal bounds
LONG_STEP_LIMIT = 100_000  # the default with a weight or an activity, which may keep people apart
LOOK_AHEAD_STEPS = 1_000  # the step up to which a stable end is checked, if look_ahead isn't set
MAX_LOOK_AHEAD_STEPS = 20_000  # a step_limit that the user gave raises that step, up to this one
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclasses.dataclass(frozen=True)
class Parameter:
    """One parameter: what it is called, what it means and which values it takes.

    Attributes:
        kind: Its type: int, float, bool or str.
        meaning: Its help text.
        allowed: Its valid values in words, for error messages.
        words: The values that it takes beside numbers, by how they are typed, such as "none".
    """

    name: str
    kind: type
    default: Any
    meaning: str
    allowed: str
    in_range: Callable[[Any], bool] = lambda _: True
    words: Mapping[str, Any] = dataclasses.field(default_factory=dict, hash=False)

    @property
    def flag(self) -> str:
        """Its name on the command line."""
        return "--" + self.name.replace("_", "-")

    def check(self, value: Any) -> Any:
        """The value as a plain Python object, or an error that says what is allowed."""
        if self.kind is str:
            return value  # names are checked where they are looked up
        if isinstance(value, str | None) and value in self.words.values():
            return value
        plain = _convert(value, self.kind)
        if plain is None or not self.in_range(plain):
            raise self._error(value)
        return plain

    def parse(self, text: str) -> Any:
        """Like `check`, for a value that was typed."""
        text = text.strip()
        if self.kind is str:
            return text
        if text.lower() in self.words:
            return self.words[text.lower()]
        try:
            if self.kind is bool:
                return _BOOLEANS[text.lower()]
            return self.check(int(text) if text.lstrip("+-").isdigit() else float(text))
        except (KeyError, ValueError):
            raise self._error(text) from None

    def _error(self, value: Any) -> InputError:
        hint = ""
        if isinstance(value, str) and re.fullmatch(r"[-+]?\d+,\d+", value):
            if self.kind is float:
                hint = f" Write decimals with a point: {value.replace(',', '.')}."
            elif self.kind is int:
                hint = " Write it without a comma."
        return InputError(f"{self.name} must be {self.allowed}, not {short_repr(value)}.{hint}")


def _convert(value: Any, kind: type) -> Any:
    """The value as a plain bool, int or float, or None if it isn't one."""
    if type(value) is kind and kind is not float:
        return value
    if isinstance(value, bool | np.bool_):
        return bool(value) if kind is bool else None
    if kind is bool or not isinstance(value, Real):
        return None
    if kind is int and isinstance(value, Integral):
        return int(value)
    try:
        number = float(value) + 0.0  # no negative zero
    except OverflowError:
        return None
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        return None
    return kind(number)


def integer_parameter(
    name: str, default: int | None, meaning: str, low: int, high: int
) -> Parameter:
    """A parameter that takes the whole numbers from `low` to `high`."""
    allowed = f"a whole number from {low} to {high:,}"
    return Parameter(name, int, default, meaning, allowed, lambda value: low <= value <= high)


def _declare(
    kind: type, default: Any, meaning: str, allowed: str, *in_range: Any, **words: Any
) -> Any:
    """A `Parameter` that takes its name from the attribute that it is assigned to."""
    parameter = Parameter("", kind, default, meaning, allowed, *in_range)
    return dataclasses.replace(parameter, words=words)


def _declare_integer(default: int | None, meaning: str, low: int, high: int) -> Any:
    return integer_parameter("", default, meaning, low, high)


class ModelParameters:
    """Every parameter of the model. Flags, sweep files, axes and columns all follow from this.

    `WDModel` and `Settings` inherit these attributes. On the class itself, each is its default.
    """

    n: int = _declare_integer(200, "how many people there are", 2, MAX_AGENTS)
    epsilon: float = _declare(
        float,
        0.25,
        "how close two opinions must be for people to listen to each other",
        "a finite number of 0 or more, in the opinions' units",
        lambda value: value >= 0,
    )
    mu: float = _declare(
        float,
        0.5,
        "the share of the gap that each moves in a compromise; less is more cautious",
        "a number above 0 and at most 0.5",
        lambda value: 0 < value <= 0.5,
    )
    strategy: Any = _declare(
        str,
        "plain",
        "which side people look to after a compromise",
        f"plain, balancing, curious, zealot, an example ({', '.join(EXAMPLE_STRATEGIES)}), "
        "file.py:Class, module:Class, or shares as in balancing=0.3+curious=0.2",
    )
    f_max: int = _declare_integer(
        8, "how many refusals people bear before they stop looking", 0, 10**9
    )
    regime: Any = _declare(
        str,
        "random",
        "who meets whom",
        "random, phone-chain, phone-chain-reversed, split, widest-gap, an example "
        f"({', '.join(EXAMPLE_REGIMES)}), file.py:Class or module:Class",
    )
    inclusive: bool = _declare(
        bool, False, "let people exactly epsilon apart listen too", "true or false"
    )
    network: Any = _declare(
        str,
        None,
        "who can meet whom; without one, everybody can",
        "none, complete, ring:K, lattice, erdos-renyi:P, watts-strogatz:K,P, barabasi-albert:M, "
        "or a file: an edge list, a matrix, GraphML, GML, GEXF, Pajek and more",
    )
    major_share: float = _declare(
        float,
        0.05,
        "the share of the group from which a cluster counts as major",
        "a number from 0 to 1",
        lambda value: 0 <= value <= 1,
    )
    step_limit: int = _declare_integer(
        1_000_000,
        "the steps after which a run ends, stable or not; fewer by default if it may never be",
        1,
        10**9,
    )
    stop_when_stable: bool = _declare(
        bool, True, "use the stop rule; without it, a run lasts step_limit steps", "true or false"
    )
    tolerance: float | None = _declare(
        float,
        None,
        "go on until each cluster is this narrow, and not just until that is certain",
        "a finite number above 0, in the opinions' units, or none",
        lambda value: value > 0,
        none=None,
    )
    epsilon_sd: float = _declare(
        float,
        0.0,
        "the standard deviation of people's own bounds around epsilon",
        "a finite number of 0 or more, in the opinions' units",
        lambda value: value >= 0,
    )
    noise: float = _declare(
        float,
        0.0,
        "the chance that, in place of a meeting, one of those present takes a fresh opinion",
        "a number from 0 to 1",
        lambda value: 0 <= value <= 1,
    )
    group_size: int | str = _declare(
        int,
        2,
        "how many people meet at once; all gives the Hegselmann-Krause model",
        f"a whole number from 2 to n, or {EVERYBODY}",
        lambda value: value >= 2,
        all=EVERYBODY,
    )
    look_ahead: int | None = _declare(
        int,
        None,
        "the step up to which your code's stable ends are checked; 0 trusts the paper's rule",
        "a whole number from 0 to 1,000,000,000, or none",
        lambda value: 0 <= value <= 10**9,
        none=None,
    )
    cluster_gap: float | None = _declare(
        float,
        None,
        "count clusters at this gap, and not at epsilon; the run stays the same",
        "a finite number above 0, in the opinions' units, or none",
        lambda value: value > 0,
        none=None,
    )
    one_sided: bool | None = _declare(
        bool, None, "let only the first of a pair listen and move", "true or false", none=None
    )


PARAMETERS: dict[str, Parameter] = {
    name: dataclasses.replace(declared, name=name)
    for name, declared in vars(ModelParameters).items()
    if isinstance(declared, Parameter)
}
for _parameter in PARAMETERS.values():
    setattr(ModelParameters, _parameter.name, _parameter.default)
# These are shown only where they are set, and a user's own parameter or reporter may have the name.
OPTIONAL_PARAMETERS = "look_ahead", "cluster_gap", "one_sided"
# These were added later, so older user code may use their names, and older sweeps lack them.
SHADOWABLE_PARAMETERS = "tolerance", "epsilon_sd", "noise", "group_size", *OPTIONAL_PARAMETERS
OPINIONS = Parameter(
    "opinions",
    str,
    "uniform",
    "the distribution that each seed draws its initial opinions from",
    "uniform, even, normal:MEAN,SD, beta:A,B or two-camps:LOW,HIGH,SD",
)
# These are also checked outside the model, by theory and plans.
N, EPSILON, MU, INCLUSIVE = (PARAMETERS[name] for name in ("n", "epsilon", "mu", "inclusive"))

RUN_SEED = integer_parameter("seed", None, "fixes every random draw of the run", 0, SEED_LIMIT - 1)
# A run's seed is the sweep's seed followed by 21 bits of replicate, so no two sweeps share one.
REPLICATE_BITS = 21
RUNS = integer_parameter("runs", 100, "how many runs at each point", 1, 2_000_000)
SWEEP_SEED = integer_parameter(
    "seed", 0, "fixes every run's seed", 0, (SEED_LIMIT >> REPLICATE_BITS) - 1
)
WORKERS = integer_parameter("workers", None, "how many processes; one a core if not given", 1, 512)
ENGINE = Parameter(
    "engine", str, "auto", "what simulates; the results are the same", "auto, mesa or compiled"
)
# The options of a timetable of meetings.
WITHIN = Parameter(
    "within",
    float,
    None,
    "end with all this close, not just within epsilon",
    "a number above 0",
    lambda value: value > 0,
)
ERROR = Parameter(
    "error",
    float,
    None,
    "allow for each opinion being measured wrong by up to this much",
    "a finite number of 0 or more",
    lambda value: value >= 0,
)
ERROR_SD = Parameter(
    "error_sd",
    float,
    None,
    "the standard deviation of an answer's error of measurement (default: estimated)",
    "a finite number of 0 or more",
    lambda value: value >= 0,
)
ROUNDS = integer_parameter(
    "rounds", None, "do the best that this many rounds can do; tables have 4 by default", 1, 10**9
)
MAX_TABLE_SIZE = 20
TABLE_SIZE = integer_parameter(
    "group_size",
    None,
    "seat everybody at tables of up to so many; 2 gives pairs",
    2,
    MAX_TABLE_SIZE,
)
PAPER_RUNS, QUICK_RUNS = 3000, 100  # runs at each point, in a full and in a quick reproduction
