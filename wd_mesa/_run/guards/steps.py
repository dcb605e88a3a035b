"""A wrapper round a Mesa model's `step`, which refuses to go on after a step was broken off."""

import dataclasses
from collections.abc import Callable
from typing import Any, NoReturn

import mesa

from wd_mesa._base import InputError
from wd_mesa._run.guards.batch_run import batch_run_variables, steps_offset, warn_of_lost_seeds


class StepGuard:
    """Make it before `mesa.Model.__init__`, and call `wrap_mesa_step` afterwards.

    Mesa wraps `model.step` itself, so a call goes through `_outer_step`, Mesa's wrapper and
    `_inner_step` to the class's method. Mesa 3.5's `run_for` goes only through `_inner_step`.

    Args:
        model: The model whose `step` is wrapped.
        before_step: Called at the start of each step, before any code of a subclass.
        advice: Gives the text that tells the user how to get back to the failed step.

    Attributes:
        in_step: Whether a step is under way.
    """

    def __init__(
        self, model: mesa.Model, before_step: Callable[[], None], advice: Callable[[], str]
    ) -> None:
        batch_run = batch_run_variables()
        warn_of_lost_seeds(batch_run)
        self._model = model
        self._before_step = before_step
        self._advice = advice
        self._is_in_batch_run = bool(batch_run)
        self._steps_offset = 0
        self._failure = ""
        self._last_arguments: tuple[Any, Any] = (), {}
        self.in_step = False
        vars(model)["step"] = self._inner_step

    def wrap_mesa_step(self) -> None:
        """Wrap Mesa's wrapper too, now that it is in place."""
        self._mesa_step = self._model.step
        vars(self._model)["step"] = self._outer_step

    def restart_step(self) -> None:
        """In a copy that was made as a step began, carry that step out and schedule the next."""
        if not self.in_step:
            return
        args, kwargs = self._last_arguments
        self._inner_step(*args, **kwargs)
        schedule = getattr(self._model, "_default_schedule", None)
        if schedule is not None:  # Mesa 3.5 would have done this on the way out of the step
            schedule.stop()
            schedule.schedule = dataclasses.replace(schedule.schedule, start=None)
            schedule.start()

    def repeat_step(self) -> None:
        """In a copy, take another step with the arguments of the last."""
        args, kwargs = self._last_arguments
        self._mesa_step(*args, **kwargs)

    def _outer_step(self, *args: Any, **kwargs: Any) -> None:
        if self._failure:
            self._refuse()
        try:
            if self._steps_offset:
                self._model.steps -= self._steps_offset
            self._mesa_step(*args, **kwargs)
            if self._is_in_batch_run:
                self._steps_offset = steps_offset(self._model)
                self._model.steps += self._steps_offset
        except BaseException as error:  # Mesa 3.5 then never schedules another step
            self._record_failure(error)
            raise

    def _inner_step(self, *args: Any, **kwargs: Any) -> None:
        if self._failure:
            self._refuse()
        self.in_step = True
        self._last_arguments = args, kwargs
        try:
            self._before_step()
            type(self._model).step(self._model, *args, **kwargs)
        except BaseException as error:
            self._record_failure(error)
            raise
        finally:
            self.in_step = False

    def _record_failure(self, error: BaseException) -> None:
        if not self._failure:
            self._failure = (
                "Ctrl-C" if isinstance(error, KeyboardInterrupt) else type(error).__name__
            )
        for name in "run_for", "run_until":  # Mesa 3.5's would return silently
            if hasattr(self._model, name):
                vars(self._model)[name] = self._refuse

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError(
            f"A step was broken off by {self._failure}, so going on would no longer be this "
            f"seed's run. {self._advice()}"
        )
