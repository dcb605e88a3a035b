"""Keep a session's uploaded files, and apply them to its runs."""

from dataclasses import replace

from wd_mesa._base import InputError
from wd_mesa.app._inputs.catalog import UPLOADED
from wd_mesa.app._inputs.config import UNIT_CONTROLS, GroupConfig, RunConfig
from wd_mesa.app._inputs.read_options import NETWORK_PREFIX
from wd_mesa.app._inputs.uploads import NetworkUpload, ProfileUpload
from wd_mesa.app._one_run.player import Player


class UploadManager:
    """The last uploads, whether or not they could be read.

    Attributes:
        profile_file: The file of opinions.
        network_file: The file of a network.
    """

    def __init__(self, player: Player) -> None:
        self.profile_file: ProfileUpload | None = None
        self.network_file: NetworkUpload | None = None
        self._player = player
        self._saved_controls: tuple[GroupConfig, list[RunConfig]] | None = None

    @property
    def restorable_name(self) -> str:
        """The name of the file that an example or a link has replaced, or ""."""
        if self._saved_controls is None or self._player.group.upload is not None:
            return ""
        group, _ = self._saved_controls
        return group.upload.name if group.upload else ""

    def save_controls(self) -> None:
        """If an uploaded group is in use, save its controls for `restore`."""
        if self._player.group.upload is not None:
            self._saved_controls = self._player.group, self._player.configs

    def restore(self) -> None:
        """Go back to the uploaded group, with the controls that it had."""
        if self._saved_controls is not None:
            self._player.start(*self._saved_controls)

    def set_read_option(self, name: str, text: str) -> None:
        """Read one of the files again, with an option changed."""
        if name.startswith(NETWORK_PREFIX) and self.network_file is not None:
            self.use_network(self.network_file.with_option(name.removeprefix(NETWORK_PREFIX), text))
        elif self.profile_file is not None:
            self.use_profile(self.profile_file.with_option(name, text))

    def use_network(self, upload: NetworkUpload) -> None:
        """Read a network, add it to the catalog, and restart on it if it matches the group."""
        player = self._player
        upload = upload.read()
        if upload.network is not None:
            old_catalog = player.catalog
            player.catalog = catalog = old_catalog.with_upload(upload.network, upload.read_options)
            configs = [old.with_control(catalog, "network", UPLOADED) for old in player.configs]
            try:
                player.start(player.group.sized_for_network(catalog, configs[0]), configs)
            except InputError as error:
                player.catalog = old_catalog
                upload = replace(upload, error=str(error))
        self.network_file = upload

    def use_profile(self, upload: ProfileUpload | None) -> None:
        """Read a file, and restart with its group if it has one. None stands for a random group."""
        if upload is not None:
            upload = upload.read()
            if upload.profile is None:
                self.profile_file = upload
                return
        player = self._player
        group = replace(player.group, upload=upload)
        configs = old_configs = player.configs
        # Epsilon is in the opinions' units, so on a very different scale it would be useless.
        is_rescaled = not 0.5 < group.span / player.group.span < 2
        if is_rescaled:
            values = {name: getattr(RunConfig, name) for name in UNIT_CONTROLS}
            values["epsilon"] = group.default_epsilon
            configs = [replace(config, **values) for config in configs]
        try:
            player.start(group, configs)
        except InputError as error:
            if upload is None:
                raise
            # It doesn't match the network, which another column of names may yet fix.
            self.profile_file = replace(upload, profile=None, error=str(error))
            return
        self._saved_controls = None
        if self.network_file is not None and self.network_file.error:
            self.use_network(self.network_file)  # it may match the new group
        if is_rescaled:
            player.notices.append(f"Epsilon is now {configs[0].epsilon:g}, to fit this scale.")
            player.add_notices(
                f"{name} is back at its default."
                for old, new in zip(old_configs, configs, strict=True)
                for name in UNIT_CONTROLS
                if name != "epsilon" and getattr(old, name) != getattr(new, name)
            )
        self.profile_file = upload
