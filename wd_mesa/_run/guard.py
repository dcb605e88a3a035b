"""What stands around a model's `step`: it refuses to go on after one was broken off."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from wd_mesa._base import InputError
from wd_mesa._run.batch_run import BatchRun

if TYPE_CHECKING:
    from wd_mesa.model import WDModel


class StepGuard:
    """Mesa wraps whatever `model.step` is when it sets a model up, so this goes on both sides.

    Attributes:
        in_step: Whether a step is under way.
    """

    _mesas_step: Callable[..., None]

    def __init__(self, model: WDModel, batch_run: BatchRun) -> None:
        self._model, self._batch_run = model, batch_run
        self._failure = ""
        self.in_step = False
        model.__dict__["step"] = self._inside

    def close(self) -> None:
        """Go round Mesa's wrapper too, once that is in place."""
        self._mesas_step, self._model.__dict__["step"] = self._model.step, self._outside

    def _outside(self, *args: Any, **kwargs: Any) -> None:
        if self._failure:
            self._refuse()
        try:
            self._batch_run.before_step(self._model)
            self._mesas_step(*args, **kwargs)
            self._batch_run.after_step(self._model)
        except BaseException as error:  # Mesa 3.5 then never schedules another step
            self._note(error)
            raise

    def _inside(self, *args: Any, **kwargs: Any) -> None:
        if self._failure:
            self._refuse()
        self.in_step = True
        try:
            type(self._model).step(self._model, *args, **kwargs)
        except BaseException as error:
            self._note(error)
            raise
        finally:
            self.in_step = False

    def _note(self, error: BaseException) -> None:
        cause = "Ctrl-C" if isinstance(error, KeyboardInterrupt) else type(error).__name__
        self._failure = self._failure or f"A step was broken off by {cause}"
        for name in "run_for", "run_until":  # Mesa 3.5's would return without a word
            if hasattr(self._model, name):
                self._model.__dict__[name] = self._refuse

    def _refuse(self, *_: Any, **__: Any) -> None:
        raise InputError(
            f"{self._failure}, so going on would no longer be this seed's run. Make the model "
            f"again with rng={self._model.run_seed}; advance({self._model.steps_done}) brings it "
            "back here."
        )
