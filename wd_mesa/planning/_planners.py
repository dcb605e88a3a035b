"""Making plans."""

import numpy as np
from numpy.typing import ArrayLike

from wd_mesa._base import EPSILON, INCLUSIVE, MU, InputError, exact
from wd_mesa.clusters import reach_of
from wd_mesa.planning._digits import rounded_down, rounded_up
from wd_mesa.planning._plan import Plan, hold_meetings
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

    Raises:
        InputError: If the given epsilon is too small. The message says what is needed.
    """
    values, mu, inclusive = (
        opinions_with_one_bound(opinions),
        MU.check(mu),
        INCLUSIVE.check(inclusive),
    )
    epsilon = None if epsilon is None else EPSILON.check(epsilon)
    opening = enforcing_opening(values, mu)
    needed = opening.epsilon_needed
    if epsilon is None:
        epsilon = rounded_up(needed, 4, strictly=not inclusive) if needed else EPSILON.default
    elif needed >= reach_of(epsilon, inclusive):
        answer, reason = enforce_verdict(values, mu, epsilon, inclusive, opening.epsilon_low)
        if answer == "possible":
            reason = "An order of meetings exists, but it is too long to list."
        raise InputError(
            f"No plan enforces consensus at epsilon = {exact(epsilon)}. {reason} "
            f"The best plan works with any epsilon above {exact(rounded_up(needed))}."
        )
    plan = Plan(opinions, opening.meetings, opening.then)
    plan.goal, plan.mu, plan.epsilon, plan.inclusive = "enforce", mu, epsilon, inclusive
    plan.epsilon_needed, plan.epsilon_low = needed, opening.epsilon_low
    plan.max_gap, plan.optimal = max_gap(values), opening.optimal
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

    Raises:
        InputError: If no split can last at this epsilon. The message says why.
    """
    profile = as_profile(opinions)
    values, mu, inclusive = (
        opinions_with_one_bound(profile),
        MU.check(mu),
        INCLUSIVE.check(inclusive),
    )
    if epsilon is None:
        epsilon = rounded_down(0.99 * epsilon_high(values), 3) or EPSILON.default
    epsilon = EPSILON.check(epsilon)
    answer, reason = prevent_verdict(values, mu, epsilon, inclusive)
    if answer != "possible":
        raise InputError(f"No plan prevents consensus at epsilon = {exact(epsilon)}. {reason}")
    reach = reach_of(epsilon, inclusive)
    meetings = splitting_meetings(values, mu, reach)
    if meetings is None:
        plan, after, lower = Plan(profile, [], "split"), values, split_at(values)
    else:
        plan = Plan(profile, meetings, "random")
        after, _ = hold_meetings(plan, mu, reach)
        gaps = np.diff(np.sort(after))
        plan.gap_opened, lower = float(gaps.max()), int(gaps.argmax()) + 1
    order = np.argsort(after, kind="stable")
    plan.goal, plan.mu, plan.epsilon, plan.inclusive = "prevent", mu, epsilon, inclusive
    plan.groups = np.sort(order[:lower]), np.sort(order[lower:])
    return plan
