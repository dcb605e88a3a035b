"""One browser tab: its runs, and what it does on each request."""

from __future__ import annotations

import logging
import secrets
import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from wd_mesa._base import InputError, InputWarning, whole_number
from wd_mesa.app._controls import group_controls, network_controls, run_controls, upload_controls
from wd_mesa.app._downloads import DOWNLOADS
from wd_mesa.app._examples import EXAMPLES
from wd_mesa.app._live import LiveRun
from wd_mesa.app._network_upload import NetworkUpload
from wd_mesa.app._offer import UPLOADED, Offer, one_of
from wd_mesa.app._replay import replay
from wd_mesa.app._setup import GROUP_PARAMETERS, Group, Setup, fitted
from wd_mesa.app._upload import Upload, check_upload_size
from wd_mesa.app._view import constant_view, frame_view, palette
from wd_mesa.profiles import scale_advice

Message = dict[str, Any]

FRAME_SECONDS = 0.06  # the most that a frame spends on simulating, so that Pause is prompt
_ENCOUNTERS_AT_A_TIME = 10_000
_SIDES = "AB"
_ONE_AT_A_TIME = threading.Lock()  # catching warnings isn't thread-safe, and each tab has a thread


class Tab:
    """The state of one page. A request that fails leaves it as it was.

    Attributes:
        setups: The controls of the run, or of two that are compared.
        runs: A run for each setup.
        followed: The followed agent, as the number of its trajectory.
        upload: The file that was last uploaded, whether or not it could be read.
        network: The same for a network's file.
    """

    def __init__(self, offer: Offer) -> None:
        self.offer = offer
        self.upload: Upload | None = None
        self.network: NetworkUpload | None = None
        self.runs: list[LiveRun] = []
        self.notes: list[str] = []
        setup = Setup()
        for name, text in offer.start.items():
            setup = setup.changed(offer, name, text)
        self._start(fitted(Group(), offer, setup), [setup])

    def answer(self, request: Message, content: bytes = b"") -> Message:
        """Do what the browser asks, and say what it should show now.

        Args:
            request: The `action` and its arguments. `drawn` says, by each run's key, up to how
                many encounters the browser has that run already.
            content: An uploaded file.
        """
        answer: Message = {"id": request.get("id"), "action": request.get("action")}
        with _ONE_AT_A_TIME, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            try:
                action = self._ACTIONS[one_of(self._ACTIONS, "action", request.get("action"))]
                answer |= action(self, request | {"content": content}) or {}
            except InputError as error:
                answer["error"] = str(error)
            except Exception as error:  # the page must live on
                logging.getLogger(__name__).exception("The request failed.")
                answer["error"] = f"That failed. {type(error).__name__}: {error}"
        if answer["action"] in ("frame", "step", "rush", "upload", "upload network", "read"):
            advice = [str(each.message) for each in caught if each.category is InputWarning]
            self.notes = list(dict.fromkeys([*self.notes, *advice]))
        return answer | self._view(request.get("drawn") or {})

    def _view(self, drawn: dict[str, int | None]) -> Message:
        views = [
            frame_view(run, self.followed, drawn.get(run.key))
            | ({} if run.key in drawn else {"constant": constant_view(run)})
            for run in self.runs
        ]
        return {
            "runs": views,
            "group": group_controls(self.group),
            "controls": [
                run_controls(self.offer, self.group, replace(setup, regime=run.model.regime))
                for setup, run in zip(self.setups, self.runs, strict=True)
            ],
            "upload": self.upload and upload_controls(self.upload),
            "network": self.network and network_controls(self.network),
            "example": self.example,
            "notes": self.notes,
        }

    def _start(self, group: Group, setups: list[Setup], example: str = "") -> None:
        later = [EXAMPLES[example].later if example else None, None]
        runs = [LiveRun(self.offer, group, setup, later[k]) for k, setup in enumerate(setups)]
        first = runs[0]
        if not self.runs or not np.array_equal(self.runs[0].initial, first.initial):
            by_opinion = np.argsort(first.initial[first.trajectories.agents], kind="stable")
            self.followed = int(by_opinion[2 * len(by_opinion) // 5])
        self.group, self.setups, self.runs, self.example = group, setups, runs, example
        notes = list(group.profile.notes) if group.profile else []
        for setup in setups:
            notes += scale_advice(first.initial, setup.epsilon, setup.inclusive)
        self.notes = [
            note.replace("Pass --inclusive", "Tick inclusive") for note in dict.fromkeys(notes)
        ]

    def _side(self, request: Message) -> int:
        return whole_number("side", 0, "", 0, len(self.runs) - 1).check(request.get("side", 0))

    def _open(self, _: Message) -> Message:
        return {
            "palette": palette(),
            "examples": {name: example.caption for name, example in EXAMPLES.items()},
            "downloads": {name: meaning for name, (meaning, _) in DOWNLOADS.items()},
        }

    def _set(self, request: Message) -> None:
        name, text, side = str(request["name"]), str(request["value"]), self._side(request)
        group, setups, run = self.group, list(self.setups), self.runs[side]
        if name in GROUP_PARAMETERS:
            value: dict[str, Any] = {name: GROUP_PARAMETERS[name].parse(text)}
            return self._start(replace(group, **value), setups)
        setups[side] = setups[side].changed(self.offer, name, text)
        if name == "regime" and run.running and run.model.steps_done:
            run.change_regime(setups[side].regime)
            self.setups, self.example = setups, ""
        else:
            self._start(fitted(group, self.offer, setups[side]), setups)

    def _new_seed(self, _: Message) -> None:
        self._start(replace(self.group, seed=secrets.randbelow(10**6)), self.setups)

    def _reset(self, _: Message) -> None:
        self._start(self.group, self.setups, self.example)

    def _example(self, request: Message) -> None:
        name = one_of(EXAMPLES, "example", request["name"])
        self._start(EXAMPLES[name].group, [EXAMPLES[name].setup], name)
        self.upload = None

    def _compare(self, _: Message) -> None:
        first = self.setups[0]
        setups = [first, first.counterpart()] if len(self.setups) == 1 else [first]
        self._start(self.group, setups, self.example)

    def _step(self, _: Message) -> None:
        self._advance(1)

    def _frame(self, _: Message) -> None:
        # Long runs change slowly, so they are played ever faster.
        self._advance(1 + max(run.model.steps_done for run in self.runs) // 30)

    def _rush(self, _: Message) -> None:
        self._advance(10**9)

    def _advance(self, steps: int) -> None:
        deadline = time.monotonic() + FRAME_SECONDS
        while steps > 0 and any(run.running for run in self.runs):
            batch = min(steps, max(1, _ENCOUNTERS_AT_A_TIME // self.group.size), 200)
            for run in self.runs:
                run.advance(batch)
            steps -= batch
            if time.monotonic() > deadline:
                break

    def _play_on(self, _: Message) -> None:
        for run in self.runs:
            if not run.running:
                run.play_on(max(20, run.model.steps_done))

    def _follow(self, request: Message) -> None:
        last = len(self.runs[0].trajectories.agents) - 1
        self.followed = whole_number("line", 0, "", 0, last).check(request["line"])

    def _check_size(self, request: Message) -> None:
        check_upload_size(int(request["size"]), str(request["name"]))

    def _upload(self, request: Message) -> None:
        self._use(Upload(str(request["name"]), request["content"]).read())

    def _read(self, request: Message) -> None:
        name, text = str(request["name"]), str(request["value"])
        if name.startswith("network-") and self.network is not None:
            self._use_network(self.network.with_option(name.removeprefix("network-"), text))
        elif self.upload is not None:
            self._use(self.upload.with_option(name, text))
        else:
            raise InputError("Choose a file first.")

    def _upload_network(self, request: Message) -> None:
        self._use_network(NetworkUpload(str(request["name"]), request["content"]).read())

    def _use_network(self, upload: NetworkUpload) -> None:
        """Offer a file's network, and put the group on it if they match."""
        if upload.network is not None:
            before, self.offer = self.offer, self.offer.with_upload(upload.network, upload.options)
            setups = [setup.changed(self.offer, "network", UPLOADED) for setup in self.setups]
            try:
                self._start(fitted(self.group, self.offer, setups[0]), setups)
            except InputError as error:
                self.offer, upload = before, replace(upload, problem=str(error))
        self.network = upload

    def _forget(self, _: Message) -> None:
        self._use(None)

    def _use(self, upload: Upload | None) -> None:
        """Take up a file's group, or with None a random one again."""
        if upload is None or upload.profile is not None:
            group, setups = replace(self.group, upload=upload), self.setups
            # Epsilon is in the opinions' units, so on quite another scale it would be useless.
            rescaled = not 0.5 < group.span / self.group.span < 2
            if rescaled:
                setups = [replace(setup, epsilon=group.usual_epsilon) for setup in setups]
            try:
                self._start(group, setups)
            except InputError as error:
                if upload is None:
                    raise
                # It doesn't match the network, which an option such as --label may yet mend.
                self.upload = replace(upload, profile=None, problem=str(error))
                return
            if self.network is not None and self.network.problem:
                self._use_network(self.network.read())
            if rescaled:
                self.notes.append(f"Epsilon is now {setups[0].epsilon:g}, to fit this scale.")
        self.upload = upload

    def _replay(self, _: Message) -> Message:
        return {"replays": [replay(run) for run in self.runs]}

    def _download(self, request: Message) -> Message:
        name, side = one_of(DOWNLOADS, "download", request["name"]), self._side(request)
        prefix = "wd-mesa" if len(self.runs) == 1 else f"wd-mesa-{_SIDES[side]}"
        content = DOWNLOADS[name][1](self.runs[side], self.followed)
        return {"file": f"{prefix}-{name}", "content": content}

    _ACTIONS: ClassVar[dict[str, Callable[..., Message | None]]] = {
        "open": _open,
        "set": _set,
        "new seed": _new_seed,
        "reset": _reset,
        "example": _example,
        "compare": _compare,
        "step": _step,
        "frame": _frame,
        "rush": _rush,
        "play on": _play_on,
        "follow": _follow,
        "check size": _check_size,
        "upload": _upload,
        "upload network": _upload_network,
        "read": _read,
        "forget": _forget,
        "replay": _replay,
        "download": _download,
    }
