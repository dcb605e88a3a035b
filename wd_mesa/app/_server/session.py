"""The server's state for one browser tab, and the handler of that tab's requests."""

import logging
import secrets
import threading
import warnings
from typing import Any

from wd_mesa._base import InputError, InputWarning, integer_parameter
from wd_mesa.app._errors import error_message
from wd_mesa.app._inputs.catalog import Catalog, check_choice
from wd_mesa.app._inputs.config import FORM_CONTROLS, PAGE_KEYS, SHARED_CONTROLS
from wd_mesa.app._inputs.controls import group_controls, run_controls
from wd_mesa.app._inputs.examples import EXAMPLES
from wd_mesa.app._inputs.read_options import with_controls_for_flags
from wd_mesa.app._inputs.uploads import NetworkUpload, ProfileUpload, check_upload_size
from wd_mesa.app._many_runs.panel import ManyRunsPanel
from wd_mesa.app._one_run.animated_run import AnimatedRun
from wd_mesa.app._one_run.downloads import DOWNLOADS, export_run
from wd_mesa.app._one_run.player import Player
from wd_mesa.app._one_run.replay import replay_view
from wd_mesa.app._one_run.view import PALETTE, frame_view, static_view
from wd_mesa.app._server.apply_query import apply_query, drop_lost_uploads
from wd_mesa.app._server.query_string import build_query, parse_query
from wd_mesa.app._server.upload_manager import UploadManager
from wd_mesa.app._timetable.form import CONTROLS, GOALS, LINK_KEYS
from wd_mesa.app._timetable.panel import TimetablePanel
from wd_mesa.app._timetable.replay import plan_replay_view

Message = dict[str, Any]

VIEWS = "one-run", "many-runs", "timetable"
ONE_RUN, MANY_RUNS, TIMETABLE = VIEWS
_PLAYBACK_ACTIONS = "frame", "step", "fast forward", "poll", "follow"  # these change no control
_REPLAYING_ACTIONS = "reset", "example", "navigate"  # the page plays these from their start
_REQUEST_LOCK = threading.Lock()  # catching warnings isn't thread-safe, and each tab has a thread


class BrowserSession:
    """The state of one browser tab. A value that is refused leaves its control as it was.

    Two runs can be compared. A request's `side` says which is meant: 0 for A, and 1 for B.
    """

    def __init__(self, catalog: Catalog) -> None:
        self.player = Player(catalog)
        self.uploads = UploadManager(self.player)
        self.many_runs = ManyRunsPanel(self.player)
        self.timetable = TimetablePanel(self.player)
        self.view = ONE_RUN

    @property
    def _panel(self) -> ManyRunsPanel | TimetablePanel | None:
        """The panel of the present view. Only this one does any work in the background."""
        if self.view == ONE_RUN:
            return None
        return self.many_runs if self.view == MANY_RUNS else self.timetable

    def handle(self, request: Message, content: bytes = b"") -> Message:
        """Carry out a request, and return the state that the page should display.

        Args:
            request: The `action` and its arguments. Three more keys say what the browser has
                already: `cached_runs` maps a run's key to the encounters that it has received,
                `cached_ties` to the version of its ties, and `cached_version` is the version of
                the panel's content.
            content: An uploaded file. If it is too large to send, the request has only its `size`.
        """
        action = request["action"]
        response = {"id": request.get("id"), "action": action}
        with _REQUEST_LOCK, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            try:
                old_runs = self.player.runs
                response |= self._dispatch(action, request, content)
                self._sync_panel(action)
                if self._replaces_finished_picture(action, old_runs):
                    self.player.fast_forward()  # so that no blank picture is sent
                    response["redraw"] = True
            except Exception as error:  # the page must keep working
                if not isinstance(error, InputError):
                    logging.getLogger(__name__).exception("The request failed.")
                response["error"] = with_controls_for_flags(error_message(error))
        if "error" not in response:
            self.player.add_notices(
                str(warning.message) for warning in caught if warning.category is InputWarning
            )
        return response | self._state(request)

    def _dispatch(self, action: str, request: Message, content: bytes) -> Message:
        """Carry out an action, and return what it adds to the response. "poll" does nothing."""
        player, uploads, panel = self.player, self.uploads, self._panel
        name = str(request.get("name"))
        text = str(request.get("value"))
        side = request.get("side", 0)
        check_upload_size(request.get("size", len(content)), name)
        match action:
            case "init":
                captions = {title: example.caption for title, example in EXAMPLES.items()}
                return {"palette": PALETTE, "examples": captions, "downloads": DOWNLOADS}
            case "navigate":
                if errors := self._navigate(request["query"]):
                    return {"error": f"In the address: {' '.join(errors)}"}

            case "set":
                self._set_control(name, text, side)
            case "new seed":
                player.set_control(side=0, name="seed", text=str(secrets.randbelow(10**6)))
            case "example":
                if self.view == TIMETABLE:
                    self._switch_view(ONE_RUN)
                self._load_example(name)
            case "base case":
                self._use_base_case()
            case "compare":
                player.toggle_comparison()
            case "share":
                check_choice(SHARED_CONTROLS, "control", name)
                side = _check_index("side", side, len(player.runs))
                player.set_shared(side, name, request["value"] is True)

            case "reset":
                timetable_rounds = player.runs[0].rounds  # None outside the Timetable view
                player.restart(timetable_rounds)
            case "step":
                player.advance(1)
            case "frame":
                player.play_frame()
            case "fast forward":
                player.fast_forward()
            case "extend":
                player.extend_finished_runs()
            case "follow":
                line_count = len(player.runs[0].trajectories.agents)
                player.followed_line = _check_index("line", request["line"], line_count)
            case "show names":
                player.shows_names = request["value"] is True
            case "cancel" if panel:
                panel.cancel()
            case "resume" if panel:
                panel.resume()
            case "add wish" | "remove wish":
                self.timetable.change_wish(request["wish"], is_added=action == "add wish")

            case "upload profile":
                player.shows_names = False
                uploads.use_profile(ProfileUpload(name, content))
            case "upload network":
                uploads.use_network(NetworkUpload(name, content))
            case "set read option":
                uploads.set_read_option(name, text)
            case "accept scale" if uploads.profile_file:
                uploads.use_profile(uploads.profile_file.with_suggested_scale())
            case "clear upload":
                uploads.use_profile(None)
            case "restore upload":
                uploads.restore()
            case "replay" if player.runs[0].rounds:
                return {"replays": [plan_replay_view(player.runs[0], self.timetable.form)]}
            case "replay":
                return {"replays": [replay_view(run) for run in player.runs]}
            case "download":
                return self._download(name, _check_index("side", side, len(player.runs)))
        return {}

    def _sync_panel(self, action: str) -> None:
        """Bring the visible panel up to date with the controls, and the run with its timetable."""
        player = self.player
        self.uploads.save_controls()
        if self._panel and action not in _PLAYBACK_ACTIONS:
            self._panel.sync()
        timetable_rounds = self.timetable.rounds if self.view == TIMETABLE else None
        if player.runs[0].rounds is not timetable_rounds:
            player.restart(timetable_rounds)

    def _replaces_finished_picture(self, action: str, old_runs: list[AnimatedRun]) -> bool:
        """Return whether new runs took the place of finished ones, and should be finished too."""
        if action in _REPLAYING_ACTIONS or self.view != ONE_RUN or self.player.runs is old_runs:
            return False
        return not any(run.running for run in old_runs)

    def _state(self, request: Message) -> Message:
        """Return all that the page displays, less what the browser has cached."""
        player, uploads = self.player, self.uploads
        cached_runs, cached_ties = request.get("cached_runs", {}), request.get("cached_ties", {})
        runs = []
        for run in player.runs:
            after, ties = cached_runs.get(run.key), cached_ties.get(run.key)
            runs.append(frame_view(run, player.followed_line, player.shows_names, after, ties))
            if run.key not in cached_runs:
                runs[-1]["static"] = static_view(run)
        controls = [run_controls(player.catalog, player.group, config) for config in player.configs]
        page_values: dict[str, Any] = {"example": player.example, "view": self.view}
        if self.view == MANY_RUNS:
            page_values |= self.many_runs.link_values()
        elif self.view == TIMETABLE:
            page_values |= self.timetable.form.link_values()
            # The timetable takes the regime's place.
            controls = [[control for control in controls[0] if control["name"] != "regime"]]
        defaults = {"example": "", "view": ONE_RUN, "goal": GOALS[0]}
        non_default = {key: x for key, x in page_values.items() if x != defaults.get(key)}
        return {
            "view": self.view,
            "panel": self._panel.view(request.get("cached_version")) if self._panel else None,
            "runs": runs,
            "group": group_controls(player.group),
            "controls": controls,
            "shared": {name: name not in player.parted for name in SHARED_CONTROLS},
            "upload": uploads.profile_file.view() if uploads.profile_file else None,
            "network": uploads.network_file.view() if uploads.network_file else None,
            "restorable": uploads.restorable_name,
            "showsNames": player.shows_names if player.group.names else None,
            "example": player.example,
            "notices": player.notices,
            "query": build_query(player, non_default),
        }

    def _navigate(self, query: str) -> list[str]:
        """Load the state that a query string describes. Return why any value was rejected."""
        values, repeats = parse_query(query)
        upload = self.uploads.profile_file
        errors = drop_lost_uploads(values, self.player.catalog, upload)
        page_values = {key: values.pop(key) for key in (*PAGE_KEYS, *LINK_KEYS) if key in values}
        self._switch_view(ONE_RUN)
        self.many_runs.clear_link_values()
        self.timetable.clear_link_values()
        errors += apply_query(self.player, values, upload)
        self.player.add_notices(repeats)
        for name, text in page_values.items():
            try:
                self._set_control(name, text)
            except InputError as error:
                errors.append(str(error))
        if self.timetable.form.goal == "prevent":
            unused = [key for key in page_values if key.startswith("plan.")]
            self.player.add_notices(f"{key} does nothing with goal=prevent." for key in unused)
        return errors

    def _load_example(self, name: str) -> None:
        example = EXAMPLES[check_choice(EXAMPLES, "example", name)]
        self.player.start(example.group, [example.config], name)

    def _set_control(self, name: str, text: str, side: int = 0) -> None:
        if name == "view":
            self._switch_view(check_choice(VIEWS, name, text))
        elif name in CONTROLS:
            self.timetable.set_control(name, text)
        elif name in FORM_CONTROLS:
            self.many_runs.set_control(name, text)
        else:
            self.player.set_control(_check_index("side", side, len(self.player.runs)), name, text)

    def _switch_view(self, view: str) -> None:
        if view == self.view:
            return
        if self._panel:
            self._panel.cancel()
        self.view = view
        player = self.player
        player.hides_side_b = view == TIMETABLE
        run_count = 1 if player.hides_side_b else len(player.configs)
        if len(player.runs) != run_count:
            player.restart()
        if self._panel:
            self._panel.resume()

    def _use_base_case(self) -> None:
        """Make side A a run to which the paper's theorems apply."""
        player = self.player
        upload = player.group.upload
        if upload is not None and "epsilon_column" in upload.read_options:
            self.uploads.use_profile(upload.with_option("epsilon_column", ""))
        player.start(player.group, [player.configs[0].base_case(), *player.configs[1:]])

    def _download(self, name: str, side: int) -> Message:
        player = self.player
        if name == "many-runs.csv":
            content = self.many_runs.csv(side)
        elif name in DOWNLOADS:
            content = export_run(player.runs[side], name, player.followed_line)
        else:
            content = self.timetable.download(name)
        prefix = "wd-mesa" if len(player.runs) == 1 else f"wd-mesa-{'AB'[side]}"
        return {"file": f"{prefix}-{name}", "content": content}


def _check_index(name: str, index: int, count: int) -> int:
    """Return an index from the browser, which may refer to runs that have just been replaced."""
    valid_index = integer_parameter(name, default=0, meaning="", low=0, high=count - 1)
    return valid_index.check(index)
