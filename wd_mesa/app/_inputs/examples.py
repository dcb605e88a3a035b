"""The examples at the top of the page: preset runs that each show one finding."""

from typing import NamedTuple

from wd_mesa.app._inputs.catalog import SPLIT_THEN_RANDOM
from wd_mesa.app._inputs.config import GroupConfig, RunConfig


class Example(NamedTuple):
    """The controls of a run, and a caption that says what to look for."""

    caption: str
    group: GroupConfig
    config: RunConfig


# Four examples share one group and seed, so that only the strategy differs between them.
_CAUTIOUS_GROUP = GroupConfig(n=200, seed=5)

EXAMPLES = {
    "Polarisation": Example(
        "People meet by chance and listen only to opinions near their own. Two camps form, "
        "and drift out of each other's reach.",
        _CAUTIOUS_GROUP,
        RunConfig(epsilon=0.25, mu=0.2),
    ),
    "Phone chain": Example(
        "Everybody calls the next higher opinion, round after round. No gap can open, so this "
        "enforces consensus where chance meetings would split the group.",
        GroupConfig(n=30, seed=1),
        RunConfig(epsilon=0.15, regime="phone-chain"),
    ),
    "Split": Example(
        "By chance, this open-minded group would agree. Two camps first talk among themselves, "
        "which prevents consensus: when all may meet again, it is too late.",
        GroupConfig(n=200, seed=5),
        RunConfig(epsilon=0.4, mu=0.2, regime=SPLIT_THEN_RANDOM),
    ),
    "Balancing": Example(
        "The same cautious people who polarised, but now whoever has heard one side wants to "
        "hear the other. The middle holds, and nearly all agree: most seeds leave a few behind.",
        _CAUTIOUS_GROUP,
        RunConfig(epsilon=0.25, mu=0.2, strategy="balancing", f_max=8),
    ),
    "Curious, low f_max": Example(
        "Curious people want more of the side they last heard. If they give up after two "
        "refusals, the group still falls into two camps.",
        _CAUTIOUS_GROUP,
        RunConfig(epsilon=0.25, mu=0.2, strategy="curious", f_max=2),
    ),
    "Curious, high f_max": Example(
        "The same curious people, but they bear 32 refusals before they give up. Now no "
        "camps form, and nearly all agree: most seeds leave a few behind.",
        _CAUTIOUS_GROUP,
        RunConfig(epsilon=0.25, mu=0.2, strategy="curious", f_max=32),
    ),
    "Widest gap": Example(
        "Past the paper: this epsilon is too small for the phone chain alone. A few meetings "
        "that narrow the widest gaps (marked in red) come first, and then it reaches consensus.",
        GroupConfig(n=30, seed=1),
        RunConfig(epsilon=0.12, regime="widest-gap"),
    ),
}
