"""The Timetable view: it follows the present group, and plans again when that changes."""

from __future__ import annotations

import secrets
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from wd_mesa._base import InputError, csv_text
from wd_mesa.app._bar import beyond_theory
from wd_mesa.app._live import LiveRun
from wd_mesa.app._rounds import Rounds, planned
from wd_mesa.app._worker import Task
from wd_mesa.planning import NOT_EVIDENCE, named_rounds, rounds_page
from wd_mesa.profiles import as_profile

GOALS = "enforce", "prevent"
MOST_LISTED = 5000  # meetings; the page to print and the CSV have all


class Planner:
    """One tab's timetable."""

    def __init__(self) -> None:
        self.goal = GOALS[0]
        self._search = _Search(None)

    @property
    def rounds(self) -> Rounds | None:
        """The timetable for the run that was last followed, once it is there."""
        return self._search.rounds

    def follow(self, run: LiveRun) -> None:
        """Start planning for a run's group, unless that is what is planned already."""
        settings, obstacle = run.settings, beyond_theory(run.settings)
        asked = settings.mu, settings.epsilon, settings.inclusive
        subject = self.goal, run.initial.tobytes(), run.group.upload, asked, obstacle
        if subject == self._search.subject:
            return
        self.cancel()
        self._search = search = _Search(subject)
        if obstacle:
            search.obstacle = f"No timetable applies here. {obstacle}"
            return
        names = tuple(map(run.group.name_of, range(settings.n)))
        profile = replace(run.group.profile or as_profile(np.array(run.initial)), labels=names)
        goal = self.goal

        def work(task: Task) -> None:
            search.rounds = planned(goal, profile, *asked, task.call)

        search.task = Task(work)

    def cancel(self) -> None:
        """Stop a search that is going on."""
        if self._search.task is not None:
            self._search.task.cancel()

    def carry_on(self) -> None:
        """Have a search that was cancelled begin again."""
        if self.rounds is None:
            self._search.subject = None

    def view(self, run: LiveRun, seen: str | None) -> dict[str, Any]:
        """What the panel shows. The rounds are left out if the browser has `seen` them."""
        search = self._search
        busy = search.task is not None and search.task.watch()
        rounds = run.rounds
        busy = busy or rounds is not search.rounds  # they have only just come
        problem = search.obstacle or (search.task.problem if search.task else "")
        view = {
            "goal": self.goal,
            "busy": busy,
            "problem": problem,
            "applies": not search.obstacle,
            "stopped": not (busy or problem or rounds),
            "stamp": rounds and search.stamp,
        }
        if rounds is None or seen == search.stamp:
            return view
        listed = int(np.searchsorted(np.cumsum(rounds.sizes), MOST_LISTED, side="right"))
        names = rounds.plan.profile.labels or ()
        return view | {
            "content": {
                "summary": rounds.summary,
                "caution": NOT_EVIDENCE,
                "rounds": [
                    "\n".join(f"{names[a]} and {names[b]}" for a, b in sorted(map(sorted, pairs)))
                    for pairs in rounds.timetable.rounds[:listed]
                ],
                "unlisted": len(rounds.sizes) - listed,
            }
        }

    def page(self) -> bytes:
        """The page to print."""
        rounds = self._ready()
        return rounds_page(rounds.timetable, rounds.summary).encode()

    def csv(self) -> bytes:
        """A row for each meeting."""
        rows = [
            (number, csv_text(one), csv_text(other))
            for number, (pairs, _) in enumerate(named_rounds(self._ready().timetable), 1)
            for one, other in pairs
        ]
        return pd.DataFrame(rows, columns=["round", "first", "second"]).to_csv(index=False).encode()

    def _ready(self) -> Rounds:
        if self.rounds is None:
            raise InputError("There is no timetable yet.")
        return self.rounds


class _Search:
    """Planning for one subject. One that was replaced can't overwrite the next one's result."""

    def __init__(self, subject: Any) -> None:
        self.subject, self.stamp, self.obstacle = subject, secrets.token_hex(8), ""
        self.task: Task | None = None
        self.rounds: Rounds | None = None
