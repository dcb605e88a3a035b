"""`plan_enforce` and `plan_prevent`: plan meetings for consensus, or for a lasting split."""

import numpy as np
from numpy.typing import ArrayLike

from wd_mesa._base import EPSILON, INCLUSIVE, MU, InputError, float_text
from wd_mesa.clusters import reach_of
from wd_mesa.planning._plan import Plan, simulate_meetings
from wd_mesa.planning._rounding import round_down, round_up
from wd_mesa.planning._verdicts import enforce_verdict, opinions_with_one_bound, prevent_verdict
from wd_mesa.profiles import as_profile
from wd_mesa.theory import enforcing_opening, epsilon_high, max_gap, split_at, splitting_meetings


def plan_enforce(
    opinions: ArrayLike, mu: float, epsilon: float | None = None, *, inclusive: bool = False
) -> Plan:
    """Plan for consensus at the lowest epsilon: some meetings, then a phone chain.

    Args:
        opinions: The initial opinions, or a `Profile`.
        mu: The share of the gap that each moves in a compromise.
        epsilon: The group's bound, if it is known. The meetings don't depend on it. By default
            the plan's `epsilon` is `epsilon_needed`, rounded up to four digits.
        inclusive: Whether people exactly epsilon apart compromise too.

    Returns:
        The plan, with `epsilon_needed`, `epsilon_low` and `max_gap` in the units of the opinions.

    Raises:
        InputError: If the given epsilon is too small. The message says what is needed.

    Example:
        The chain from 0 upward would have to bridge 4. If 2 and 5 meet first, at 3.5, the widest
        gap is that from 0 to 3.5.

        >>> from wd_mesa.planning import plan_enforce
        >>> plan = plan_enforce([0, 2, 5, 6], mu=0.5)
        >>> plan.meetings.tolist(), plan.then, plan.epsilon_needed
        ([[1, 2]], 'phone-chain', 3.5)
    """
    values = opinions_with_one_bound(opinions)
    mu = MU.check(mu)
    inclusive = INCLUSIVE.check(inclusive)
    epsilon = None if epsilon is None else EPSILON.check(epsilon)
    opening = enforcing_opening(values, mu)
    needed = opening.epsilon_needed
    if epsilon is None:
        epsilon = round_up(needed, 4, strictly=not inclusive) if needed > 0 else EPSILON.default
    elif needed >= reach_of(epsilon, inclusive):
        answer, reason = enforce_verdict(values, mu, epsilon, inclusive, opening.epsilon_low)
        if answer == "possible":
            reason = "An order of meetings exists, but it is too long to list."
        raise InputError(
            f"No plan enforces consensus at epsilon = {float_text(epsilon)}. {reason} "
            f"The best plan works with any epsilon above {float_text(round_up(needed))}."
        )
    plan = Plan(opinions, opening.meetings, opening.then)
    # Stored sweeps hold a digest of a plan's attributes, in the order in which they were set.
    plan.goal = "enforce"
    plan.mu, plan.epsilon, plan.inclusive = mu, epsilon, inclusive
    plan.epsilon_needed = needed
    plan.epsilon_low = opening.epsilon_low
    plan.max_gap = max_gap(values)
    plan.optimal = opening.optimal
    return plan


def plan_prevent(
    opinions: ArrayLike, mu: float, epsilon: float | None = None, *, inclusive: bool = False
) -> Plan:
    """Plan a split: meetings within two groups, after which everybody may meet at random.

    If that takes too many meetings to list (over 100,000), the plan has none, and its `then` is
    "split": the groups are kept apart for the whole run.

    Args:
        opinions: The initial opinions, or a `Profile`.
        mu: The share of the gap that each moves in a compromise.
        epsilon: The group's bound. By default, about 99% of `epsilon_high`.
        inclusive: Whether people exactly epsilon apart compromise too.

    Returns:
        The plan, with its two `groups`, and `gap_opened` in the units of the opinions.

    Raises:
        InputError: If no split can last at this epsilon. The message says why.

    Example:
        Once 2 and 0 have met at 1, the gap up to 5 is too wide.

        >>> from wd_mesa.planning import plan_prevent
        >>> plan = plan_prevent([0, 2, 5, 6], mu=0.5, epsilon=3.8)
        >>> plan.meetings.tolist(), plan.gap_opened
        ([[1, 0]], 4.0)
        >>> [group.tolist() for group in plan.groups]
        [[0, 1], [2, 3]]
    """
    profile = as_profile(opinions)
    values = opinions_with_one_bound(profile)
    mu = MU.check(mu)
    inclusive = INCLUSIVE.check(inclusive)
    if epsilon is None:
        epsilon = round_down(0.99 * epsilon_high(values), digits=3) or EPSILON.default
    epsilon = EPSILON.check(epsilon)
    answer, reason = prevent_verdict(values, mu, epsilon, inclusive)
    if answer != "possible":
        raise InputError(f"No plan prevents consensus at epsilon = {float_text(epsilon)}. {reason}")
    reach = reach_of(epsilon, inclusive)
    meetings = splitting_meetings(values, mu, reach)
    if meetings is None:
        plan = Plan(profile, [], "split")
        after = values
        lower_size = split_at(values)
    else:
        plan = Plan(profile, meetings, "random")
        after, _ = simulate_meetings(plan, mu, reach)
        gaps = np.diff(np.sort(after))
        plan.gap_opened = float(gaps.max())
        lower_size = int(gaps.argmax()) + 1
    order = np.argsort(after, kind="stable")
    plan.goal = "prevent"
    plan.mu, plan.epsilon, plan.inclusive = mu, epsilon, inclusive
    plan.groups = np.sort(order[:lower_size]), np.sort(order[lower_size:])
    return plan
