"""A spread of runs and sweeps whose results the release fixed."""

from own_classes import Centrist, Memory, Shuffled, Slow, Soft

from wd_mesa.planning import plan_enforce, plan_prevent

SEEDS = 0, 1, 2**53 - 1
GROUP = [0.5, 0.0, 0.12, 0.9, 0.7, 0.31, 0.33, 1.0]
REGIMES = "random", "phone-chain", "phone-chain-reversed", "split", "widest-gap"
_SMALL = {"n": 30, "epsilon": 0.22, "mu": 0.3, "step_limit": 3000}
_GIVEN = {"opinions": GROUP, "mu": 0.4, "epsilon": 0.3}

RUNS = {
    "defaults": {},
    **{regime: _SMALL | {"regime": regime} for regime in REGIMES},
    **{name: _SMALL | {"strategy": name, "f_max": 4} for name in ("balancing", "curious")},
    "mix": _SMALL | {"strategy": "balancing=0.3+curious=0.2"},
    "ring": _SMALL | {"network": "ring:4"},
    "lattice": _SMALL | {"network": "lattice", "strategy": "balancing"},
    "ties": {"opinions": [1, 2, 2, 3, 4, 6, 7], "epsilon": 1, "inclusive": True},
    "no stop rule": _SMALL | {"stop_when_stable": False, "step_limit": 40},
    "cut short": {"epsilon": 0.1, "step_limit": 3},
    "enforcing plan": _GIVEN | {"regime": plan_enforce(GROUP, 0.4)},
    "preventing plan": _GIVEN | {"regime": plan_prevent(GROUP, 0.4, 0.3)},
    **{own.__name__: _SMALL | {"strategy": own} for own in (Centrist, Memory, Soft, Slow)},
    "own mix": _SMALL | {"strategy": {Memory: 0.4, "curious": 0.2}},
    "own scheduler": _SMALL | {"regime": Shuffled},
}
OWN_SWEEP = {"n": 12, "epsilon": 0.3, "strategy": [Memory, Soft], "regime": ["random", Shuffled]}
PLAN_SWEEP = _GIVEN | {"regime": plan_enforce(GROUP, 0.4)}
