"""Initial opinions that are drawn afresh for each seed."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from wd_mesa._base import (
    OPINIONS,
    Floats,
    InputError,
    Parameter,
    Stream,
    checked_opinions,
    float_text,
    short_repr,
    signature_of,
    stream_key,
    uniforms,
)

_POOL_SIZE = 2**16  # noise picks a fresh opinion from so many of the distribution's quantiles
_TRIAL_SIZE = 200  # opinions that a user's function is asked for at once, to check it
_MAX_EXTENT_SEEDS = 200  # for so many seeds a user's function is sampled, to find its extent
_SIZE_NAMES = "n", "size", "count", "people"


def _family_parameter(name: str, default: float, positive: bool = False) -> Parameter:
    allowed = "a finite number above 0" if positive else "a finite number"
    return Parameter(name, float, default, "", allowed, lambda value: value > 0 or not positive)


def normal_quantiles(probabilities: Floats, mean: float, sd: float) -> Floats:
    """The normal quantile function, which turns uniform draws into normal ones."""
    from scipy.special import ndtri

    return mean + sd * ndtri(_above_zero(probabilities))


def _beta_quantiles(probabilities: Floats, a: float, b: float) -> Floats:
    from scipy.special import betaincinv

    return betaincinv(a, b, probabilities)


def _two_camps_quantiles(probabilities: Floats, low: float, high: float, sd: float) -> Floats:
    upper, within = np.divmod(2 * probabilities, 1)
    return np.where(upper, high, low) + normal_quantiles(within, 0, sd)


# The quantile function and the parameters of each named family.
_FAMILIES: dict[str, tuple[Callable[..., Floats], list[Parameter]]] = {
    "normal": (
        normal_quantiles,
        [_family_parameter("MEAN", 0.5), _family_parameter("SD", 0.15, positive=True)],
    ),
    "beta": (
        _beta_quantiles,
        [_family_parameter("A", 2, positive=True), _family_parameter("B", 2, positive=True)],
    ),
    "two-camps": (
        _two_camps_quantiles,
        [
            _family_parameter("LOW", 0.25),
            _family_parameter("HIGH", 0.75),
            _family_parameter("SD", 0.05, positive=True),
        ],
    ),
}


@dataclass(frozen=True, eq=False)
class Distribution:
    """A checked `opinions` parameter that isn't one group's profile.

    Attributes:
        name: How tables and messages write it. For a named family, it holds the parameters too.
        source: The user's SciPy distribution or function, if it is theirs.
    """

    name: str
    source: Any = None

    def draw(self, n: int, run_seed: int) -> Floats:
        """A seed's opinions."""
        key = stream_key(run_seed, Stream.OPINIONS)
        if self.name == "even" and self.source is None:
            return np.linspace(0, 1, n)
        if self._is_function:
            return self._checked(self._call(n, int(key)), n)
        return self._checked(self._quantiles(_above_zero(uniforms(key, n))), n)

    @functools.cached_property
    def pool(self) -> Floats:
        """The opinions that noise picks from; none where it draws uniformly."""
        if self.name == "even" and self.source is None:
            return np.empty(0)
        if self._is_function:
            return self._checked(self._call(_POOL_SIZE, 0), _POOL_SIZE)
        return self._checked(
            self._quantiles((np.arange(_POOL_SIZE) + 0.5) / _POOL_SIZE), _POOL_SIZE
        )

    @functools.lru_cache(maxsize=8)  # noqa: B019 (a sweep asks at each of its points)
    def extent(self, n: int) -> tuple[float, float]:
        """Round numbers between which practically all draws lie: 0 and 1, if those will do."""
        if self._is_function:  # it may depend on n
            seeds = range(min(_MAX_EXTENT_SEEDS, math.ceil(_POOL_SIZE / n)))
            sample = np.concatenate([self.draw(n, seed) for seed in seeds])
        else:
            sample = self.pool if len(self.pool) else np.zeros(1)
        low, high = float(sample.min()), float(sample.max())
        if 0 <= low <= high <= 1:
            return 0.0, 1.0
        width = high - low if high > low else abs(high)
        unit = 10.0 ** math.floor(math.log10(width / 5))
        low, high = math.floor(low / unit) * unit, math.ceil(high / unit) * unit
        return (low, high) if low < high else (low - unit, high + unit)

    @property
    def _is_function(self) -> bool:
        return self.source is not None and _quantile_function(self.source) is None

    def _quantiles(self, probabilities: Floats) -> Any:
        if self.source is not None:
            return _quantile_function(self.source)(probabilities)
        family, _, arguments = self.name.partition(":")
        quantiles, _ = _FAMILIES[family]
        return quantiles(probabilities, *map(float, arguments.split(",")))

    def _call(self, n: int, seed: int) -> Any:
        """Call the user's function, with the arguments that its signature asks for."""
        rng = np.random.default_rng(seed)
        names = _required_arguments(self.source)
        if len(names) == 1 and names[0] not in _SIZE_NAMES:
            return [self.source(rng) for _ in range(n)]
        if len(names) == 1:
            return self.source(n)
        size_first = names[0] in _SIZE_NAMES or names[1] in ("rng", "generator", "random_state")
        return self.source(n, rng) if size_first else self.source(rng, n)

    def _checked(self, drawn: Any, n: int) -> Floats:
        try:
            opinions = checked_opinions(drawn)
        except InputError as error:
            reason = str(error).partition(" mesa.batch_run")[0]  # that advice doesn't apply here
            raise InputError(f"{self.name} gave no usable opinions: {reason}") from None
        if len(opinions) != n:
            raise InputError(
                f"{self.name} was asked for {n:,} opinions, and gave {len(opinions):,}."
            )
        return opinions


def is_distribution(opinions: Any) -> bool:
    """Whether the `opinions` parameter names a way to draw them."""
    if isinstance(opinions, str | Distribution) or callable(opinions):
        return True
    return bool(_quantile_function(opinions))


def as_distribution(opinions: Any) -> Distribution | None:
    """Check a name, a SciPy distribution or a function. None is the paper's uniform draw."""
    if isinstance(opinions, Distribution):
        return opinions
    if isinstance(opinions, str):
        return _parse(opinions)
    if _quantile_function(opinions):
        distribution = Distribution(_scipy_name(opinions), opinions)
        try:
            distribution.draw(2, 0)
        except TypeError:
            raise InputError(
                "Give a SciPy distribution its parameters, as in scipy.stats.beta(2, 5)."
            ) from None
        return distribution
    name = getattr(opinions, "__name__", "function").strip("<>") + "()"
    if len(_required_arguments(opinions)) not in (1, 2):
        raise InputError(
            f"A function for opinions takes (rng, n) and returns n of them; {name} doesn't."
        )
    distribution = Distribution(name, opinions)
    if (distribution.draw(_TRIAL_SIZE, 0) != distribution.draw(_TRIAL_SIZE, 0)).any():
        raise InputError(
            f"{name} gives other opinions each time, so no seed could replay a run. Let it take "
            "(rng, n), and draw from that rng."
        )
    return distribution


def _parse(text: str) -> Distribution | None:
    family, _, rest = text.strip().lower().partition(":")
    if family in ("uniform", "even") and not rest:
        return None if family == "uniform" else Distribution(family)
    if family not in _FAMILIES:
        raise InputError(
            f"opinions must be a list of numbers, a SciPy distribution, a function, or one of "
            f"{OPINIONS.allowed}; not {short_repr(text)}. Read a file with --profile or "
            "read_profile."
        )
    _, parameters = _FAMILIES[family]
    form = f"{family}:{','.join(parameter.name for parameter in parameters)}"
    texts = rest.split(",") if rest else [str(parameter.default) for parameter in parameters]
    if len(texts) != len(parameters):
        raise InputError(f"Write these opinions as {form}, not {short_repr(text)}.")
    try:
        values = map(Parameter.parse, parameters, texts)
        return Distribution(f"{family}:{','.join(map(float_text, values))}")
    except InputError as error:
        raise InputError(f"In the opinions {form}, {error}") from None


def _quantile_function(source: Any) -> Any:
    """SciPy's classic distributions call it ppf, and its newer ones icdf."""
    if isinstance(source, np.ndarray) or hasattr(type(source), "iloc"):
        return None  # a Series would answer with its entry of that name
    return getattr(source, "ppf", None) or getattr(source, "icdf", None)


def _scipy_name(source: Any) -> str:
    if not hasattr(source, "dist"):
        return getattr(source, "name", None) or short_repr(source)
    arguments = [*map(str, source.args), *(f"{key}={value}" for key, value in source.kwds.items())]
    return f"{source.dist.name}({', '.join(arguments)})"


def _required_arguments(function: Callable[..., Any]) -> list[str]:
    try:
        parameters = signature_of(function).parameters.values()
    except ValueError:  # built into C
        return []
    positional = [p for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD]
    return [p.name for p in positional if p.default is p.empty or p.name in (*_SIZE_NAMES, "rng")]


def _above_zero(probabilities: Floats) -> Floats:
    """A draw of exactly 0 has no finite quantile."""
    return np.maximum(probabilities, 2.0**-54)
