"""`Fit`: what a fit found, as numbers, in words and as a picture."""

import math
import textwrap
from dataclasses import dataclass, field

from matplotlib.axes import Axes

from wd_mesa._base import MAX_TABLE_SIZE
from wd_mesa.fitting._estimation import Interval
from wd_mesa.fitting._plot import MovesByGap, draw_moves
from wd_mesa.plots import prepare_axes, set_wrapped_title

SIGNIFICANCE = 0.05
_CLOSE_CALL = 0.01, 0.1
_LEAST_EXPLAINED = 0.1  # below this share, a plan would forecast mostly chance
_HEADLINES = {
    "no influence": "No influence was found.",
    "no bound": "There was influence, with no sign of a bound.",
    "bound": "There was influence, and a bound.",
}


@dataclass(frozen=True, kw_only=True)
class Fit:
    """The result of `fit`. Epsilon is in the answers' own units.

    Attributes:
        epsilon: The estimated bound, up to the widest gap between first answers. It means
            something only if `finding` is "bound".
        mu: The estimated step, from 0 to 0.5.
        epsilon_interval: Its 95% interval. The upper end is `math.inf` if no bound fits too.
        mu_interval: The 95% interval of mu. Without influence, neither interval rules anything out.
        p_value: The chance of so strong a move towards the others, had they no influence.
        equivalent_epsilons: For a bound on a coarse scale, the range of epsilons that let the same
            answers hear each other as `epsilon` does. Otherwise None.
        error_sd: The standard deviation of an answer's error of measurement.
        explained: The share of the changes' variance that the model explains, of what people's
            own first answers leave.
        groups_were_alike: Whether some round's groups began more alike than random ones would.
        n: The people who gave both answers.
        group_count: The groups of two or more, over all rounds.
        group_size: Their median size.

    Example:
        A briefing moves everybody halfway to 7, whoever they sit with.

        >>> import numpy as np
        >>> from wd_mesa.fitting import fit
        >>> before = np.random.default_rng(1).uniform(0, 10, 120)
        >>> found = fit(before, (before + 7) / 2, groups=np.arange(120) // 6)
        >>> found.finding, found.epsilon_interval
        ('no influence', (0.0, inf))
    """

    epsilon: float
    mu: float
    epsilon_interval: Interval
    mu_interval: Interval
    p_value: float
    equivalent_epsilons: Interval | None
    error_sd: float
    explained: float
    groups_were_alike: bool
    n: int
    group_count: int
    group_size: int
    _moves: MovesByGap = field(repr=False, compare=False)

    @property
    def finding(self) -> str:
        """What the data show: "no influence", "no bound" (but influence), or "bound"."""
        if self.p_value >= SIGNIFICANCE:
            return "no influence"
        return "no bound" if self.epsilon_interval[1] == math.inf else "bound"

    def report(self, profile_flags: str = "--profile FILE") -> str:
        """Say in plain words what was found, and end with a command to plan or a reason not to.

        Args:
            profile_flags: The part of that command that names the group to plan for.

        Returns:
            Text in lines of up to 100 characters, but for the command.
        """
        paragraphs = [self._subject(), f"{_HEADLINES[self.finding]} {self._evidence()}"]
        if _CLOSE_CALL[0] < self.p_value < _CLOSE_CALL[1]:
            paragraphs[-1] += " That is a close call, and another study may well say otherwise."
        if self.finding != "no influence":
            paragraphs += [self._estimates(), *self._cautions()]
        if obstacle := self._obstacle_to_planning():
            paragraphs.append(f"Planning on these values would be unfounded: {obstacle}")
        else:
            errors = "" if self.group_size > 2 else " (add --error to allow for errors)"
            paragraphs.append(f"To plan further rounds with these values{errors}:")
        text = "\n\n".join(textwrap.fill(paragraph, 100) for paragraph in paragraphs)
        return text if obstacle else f"{text}\n\n{self._plan_command(profile_flags)}"

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw how far people moved against how far the others stood, with the fit.

        Args:
            ax: Where to draw. By default, on a new figure.

        Returns:
            The axes.
        """
        ax = prepare_axes(ax)
        draw_moves(ax, self._moves, self.epsilon_interval if self.finding == "bound" else None)
        outcome = "" if self.finding == "no influence" else self._estimates()
        set_wrapped_title(ax, f"{self._subject()} {_HEADLINES[self.finding]}", outcome)
        return ax

    def _subject(self) -> str:
        return f"{self.n:,} people gave both answers, and met in {self.group_count:,} groups."

    def _evidence(self) -> str:
        beyond = (
            f"than errors of measurement and a briefing for all explain (p = {self.p_value:.2g})"
        )
        if self.finding == "no influence":
            return (
                f"People moved no more clearly towards those whom they met {beyond}. A weak "
                "influence may still have gone unseen. After planned seats so may a strong one, "
                "since a plan moves people much as a briefing would."
            )
        bound = "A model in which everybody listens to everybody fits about as well as any."
        if self.finding == "bound":
            bound = "A model in which they ignore those who stand far off fits best."
        return f"People moved further towards those whom they met {beyond}. {bound}"

    def _estimates(self) -> str:
        low, high = self.epsilon_interval
        epsilon = f"Epsilon is {self.epsilon:.3g} (95% interval {low:.3g} to {high:.3g})"
        if self.finding == "no bound":
            epsilon = f"Epsilon could be anything from {low:.3g} up"
        low, high = self.mu_interval
        return f"{epsilon}, and mu is {self.mu:.3g} (95% interval {low:.3g} to {high:.3g})."

    def _cautions(self) -> list[str]:
        cautions = [
            f"The model explains {self.explained:.0%} of the change that people's own first "
            "answers leave unexplained. The fit allows for errors of measurement with a standard "
            f"deviation of {self.error_sd:.2g}."
        ]
        if self.equivalent_epsilons is not None:
            low, high = self.equivalent_epsilons
            cautions.append(
                f"The scale is coarse. All epsilons above {low:g} and up to {high:g} let the same "
                "answers hear each other, so the answers alone can't tell them apart."
            )
        seats = (
            "All this holds if seats were drawn by lot or planned from these answers. If people "
            "chose them, or groups come from different places, likeness can pass for influence."
        )
        if self.groups_were_alike:
            seats += (
                " These groups did begin more alike than random ones would, so unless they were "
                "planned, epsilon and mu may lie well outside their intervals."
            )
        return [*cautions, seats]

    def _obstacle_to_planning(self) -> str:
        if self.finding == "no influence":
            return "these data don't show that people move each other."
        if self.finding == "no bound":
            return "a plan depends on epsilon, for which the data give no upper limit."
        if self.explained < _LEAST_EXPLAINED:
            return (
                f"the model explains less than {_LEAST_EXPLAINED:.0%} of the change, so a plan's "
                "forecast would say little about what people do."
            )
        return ""

    def _plan_command(self, profile_flags: str) -> str:
        flags = f"--epsilon {self.epsilon:.3g} --mu {self.mu:.3g}"
        if self.group_size > 2:
            # Plans for tables take errors as uniform, and this width has the same variance.
            error = math.sqrt(3) * self.error_sd
            flags += f" --group-size {min(self.group_size, MAX_TABLE_SIZE)} --error {error:.2g}"
        return f"wd-mesa plan timetable {profile_flags} {flags}"
