"""The state of the Timetable view: a plan for the present group, made again when that changes."""

from __future__ import annotations

import functools
import secrets
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wd_mesa._base import InputError, escape_for_csv
from wd_mesa.app._one_run.animated_run import AnimatedRun, PlannedRounds
from wd_mesa.app._one_run.thresholds import theory_caveat
from wd_mesa.app._timetable.search import plan_rounds
from wd_mesa.app._worker import BackgroundTask
from wd_mesa.planning import TIMETABLE_DISCLAIMER, named_rounds, render_timetable_page
from wd_mesa.profiles import as_profile

GOALS = "enforce", "prevent"
_MAX_LISTED_MEETINGS = 5000  # the page to print and the CSV have all


class TimetablePanel:
    """One session's goal, and the search for its timetable."""

    def __init__(self) -> None:
        self.goal = GOALS[0]
        self._cache_key: object = None  # equal for inputs that give the same plan
        self._version = ""  # a unique ID, by which the browser recognises a new plan
        self._caveat = ""
        self._task: BackgroundTask | None = None

    @property
    def rounds(self) -> PlannedRounds | None:
        """The result of the latest search, once it is there."""
        return self._task.result if self._task else None

    def sync(self, run: AnimatedRun) -> None:
        """Start planning for a run's group, unless its inputs are those of the latest search."""
        settings, group = run.settings, run.group
        caveat = theory_caveat(settings)
        parameters = settings.mu, settings.epsilon, settings.inclusive
        cache_key = self.goal, run.initial_opinions.tobytes(), group.upload, parameters, caveat
        if cache_key == self._cache_key:
            return
        self.cancel()
        self._cache_key = cache_key
        self._version = secrets.token_hex(8)
        self._caveat = caveat
        self._task = None
        if not caveat:
            profile = group.profile or as_profile(np.array(run.initial_opinions))
            profile = replace(profile, labels=tuple(map(group.person_name, range(settings.n))))
            self._task = BackgroundTask(
                functools.partial(plan_rounds, self.goal, profile, settings)
            )

    def cancel(self) -> None:
        """Stop the search."""
        if self._task is not None:
            self._task.cancel()

    def resume(self) -> None:
        """Have the next `sync` search again, if the last search has no result."""
        if self.rounds is None:
            self._cache_key = None

    def view(self, run: AnimatedRun, cached_version: str | None) -> dict[str, Any]:
        """Return what the panel displays. The rounds are left out if the browser has them."""
        is_searching = self._task is not None and self._task.poll()
        rounds = run.rounds
        busy = is_searching or rounds is not self.rounds  # the run has yet to take up the result
        error = self._task.error if self._task else ""
        if self._caveat:
            error = f"No timetable applies here. {self._caveat}"
        view: dict[str, Any] = {
            "goal": self.goal,
            "busy": busy,
            "error": error,
            "applies": not self._caveat,
            "stopped": not (busy or error or rounds),
            "version": self._version if rounds else None,
        }
        if rounds is not None and cached_version != self._version:
            view["content"] = _rounds_view(rounds)
        return view

    def html(self) -> bytes:
        """Return the page to print."""
        rounds = self._require_rounds()
        return render_timetable_page(rounds.timetable, rounds.summary).encode()

    def csv(self) -> bytes:
        """Return a table with a row for each meeting."""
        rows = []
        for number, (pairs, _) in enumerate(named_rounds(self._require_rounds().timetable), 1):
            rows += [
                (number, escape_for_csv(first), escape_for_csv(second)) for first, second in pairs
            ]
        return pd.DataFrame(rows, columns=["round", "first", "second"]).to_csv(index=False).encode()

    def _require_rounds(self) -> PlannedRounds:
        if self.rounds is None:
            raise InputError("There is no timetable yet.")
        return self.rounds


def _rounds_view(rounds: PlannedRounds) -> dict[str, Any]:
    listed = int(np.searchsorted(np.cumsum(rounds.sizes), _MAX_LISTED_MEETINGS, side="right"))
    names = rounds.plan.profile.labels or ()
    texts = []
    for pairs in rounds.timetable.rounds[:listed]:
        ordered = sorted(sorted(pair) for pair in pairs)
        texts.append("\n".join(f"{names[first]} and {names[second]}" for first, second in ordered))
    return {
        "summary": rounds.summary,
        "caution": TIMETABLE_DISCLAIMER,
        "rounds": texts,
        "unlisted": len(rounds.sizes) - listed,
    }
