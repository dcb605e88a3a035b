"""Explain second answers by the model's meetings and by each person's own first answer.

This is regression calibration: the prediction is the model's result, averaged over the true
opinions that could lie behind the first answers. So errors of measurement don't shrink mu.
"""

import numpy as np
from scipy import linalg

from wd_mesa._base import Floats
from wd_mesa.fitting._deconvolution import draw_true_opinions
from wd_mesa.fitting._kernel import hold_meetings
from wd_mesa.fitting._study import Study

DRAWS = 64
_LEAST_SD = 1e-6  # as a share of the span, so that exact data have finite weights
_MAX_ERROR_SHARE = 0.9  # of the answers' standard deviation


class Regression:
    """The predictions and residuals of the people with both answers, at one size of error."""

    def __init__(self, study: Study, error_sd: float, draws: int = DRAWS) -> None:
        self.study = study
        self.error_sd = error_sd
        self._opinions = draw_true_opinions(study, error_sd, draws)
        self._expected = self._opinions.mean(axis=1)[study.complete]
        self.changes = study.after[study.complete] - self._expected
        self.degrees_of_freedom = len(self.changes) - study.own_answer_terms.shape[1]
        self._own_variance = 1.0  # of a second answer, given the true opinions
        self._set_weights(np.ones(len(self.changes)))

    def moves(self, epsilon: float, mus: Floats) -> Floats:
        """Return how far the model moves each person on average, with a column for each mu."""
        if len(self.study.rounds) == 1:  # then a move is proportional to mu
            return np.outer(self._mean_move(epsilon, 0.5), 2 * mus)
        return np.column_stack([self._mean_move(epsilon, mu) for mu in mus])

    def residuals(self, values: Floats) -> Floats:
        """Return weighted columns, less what each person's own first answer explains of them."""
        weighted = self._root_weights[:, np.newaxis] * values
        return weighted - self._basis @ (self._basis.T @ weighted)

    def block_sums(self, values: Floats) -> Floats:
        """Add up each column within the study's blocks."""
        return np.column_stack([np.bincount(self.study.blocks, column) for column in values.T])

    def losses(self, epsilons: Floats, mus: Floats) -> Floats:
        """Return the sums of squared residuals, by block, epsilon and mu."""
        errors = (self.changes[:, np.newaxis] - self.moves(epsilon, mus) for epsilon in epsilons)
        return np.stack([self.block_sums(self.residuals(each) ** 2) for each in errors], axis=1)

    def implied_error_sd(self, epsilon: float, mu: float) -> float:
        """Return a better `error_sd`, taking all that these values leave unexplained as error."""
        residuals, deviations = self._prediction(epsilon, mu)
        carried_over = deviations.var() / self.error_sd**2 if self.error_sd else 1.0
        error_sd = np.sqrt(self._variance(residuals) / (1 + carried_over))
        highest = _MAX_ERROR_SHARE * np.nanstd(self.study.before)
        return float(np.clip(error_sd, _LEAST_SD * self.study.span, highest))

    def reweight(self, epsilon: float, mu: float) -> None:
        """Give less weight to those of whom it is unsure whom they heard, at these values."""
        residuals, deviations = self._prediction(epsilon, mu)
        variance = self._variance(residuals)
        least = max(variance / 10, (_LEAST_SD * self.study.span) ** 2)
        self._own_variance = max(variance - deviations.var(), least)
        self._set_weights(1 / (self._own_variance + deviations.var(axis=1)))

    def log_likelihood(self, epsilon: float, mu: float) -> float:
        """Return that of the second answers, each taken alone, if their errors are normal."""
        residuals, deviations = self._prediction(epsilon, mu)
        squares = (residuals[:, np.newaxis] - deviations) ** 2 / (2 * self._own_variance)
        least = squares.min(axis=1, keepdims=True)  # taken out, so that no sum underflows
        return float(np.log(np.exp(least - squares).sum(axis=1)).sum() - least.sum())

    def _prediction(self, epsilon: float, mu: float) -> tuple[Floats, Floats]:
        """Return each person's residual, and how far each draw's prediction is from the mean."""
        final = self._after_meetings(epsilon, mu)[self.study.complete]
        errors = self.study.after[self.study.complete] - final.mean(axis=1)
        residuals = self.residuals(errors[:, np.newaxis])[:, 0] / self._root_weights
        # A briefing that draws everybody to one view also shrinks the errors that carry over.
        centred = self._expected - self._expected.mean()
        final += (centred @ errors) / (centred @ centred) * self._opinions[self.study.complete]
        return residuals, final - final.mean(axis=1, keepdims=True)

    def _variance(self, residuals: Floats) -> float:
        return float(residuals @ residuals / self.degrees_of_freedom)

    def _set_weights(self, weights: Floats) -> None:
        self._root_weights = np.sqrt(weights)
        self._basis = linalg.orth(self._root_weights[:, np.newaxis] * self.study.own_answer_terms)

    def _mean_move(self, epsilon: float, mu: float) -> Floats:
        return self._after_meetings(epsilon, mu).mean(axis=1)[self.study.complete] - self._expected

    def _after_meetings(self, epsilon: float, mu: float) -> Floats:
        opinions = self._opinions.copy()
        hold_meetings(opinions, self.study.members, self.study.starts, epsilon, mu)
        return opinions
