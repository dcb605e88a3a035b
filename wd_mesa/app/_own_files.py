"""A tab's uploaded files, and putting them on its stage."""

from __future__ import annotations

from dataclasses import replace

from wd_mesa._base import InputError
from wd_mesa.app._network_upload import NetworkUpload
from wd_mesa.app._offer import UPLOADED
from wd_mesa.app._setup import Group, Setup, fitted
from wd_mesa.app._stage import Stage
from wd_mesa.app._upload import Upload


class OwnFiles:
    """What was last uploaded, whether or not it could be read.

    Attributes:
        upload: The file of opinions.
        network: The file of a network.
    """

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self.upload: Upload | None = None
        self.network: NetworkUpload | None = None
        self._last_use: tuple[Group, list[Setup]] | None = None

    @property
    def set_aside(self) -> str:
        """The name of the file that an example or a link has taken the place of."""
        upload = self._last_use and self._last_use[0].upload
        return upload.name if upload and self._stage.group.upload is None else ""

    def remember(self) -> None:
        """Note how the file is being used, in case something takes its place."""
        if self._stage.group.upload is not None:
            self._last_use = self._stage.group, self._stage.setups

    def take_back(self) -> None:
        """Return to the file, with the settings that it had."""
        if self._last_use is None:
            raise InputError("Choose a file first.")
        self._stage.start(*self._last_use)

    def read(self, name: str, text: str) -> None:
        """Read one of the files again, with an option changed."""
        if name.startswith("network-") and self.network is not None:
            self.use_network(self.network.with_option(name.removeprefix("network-"), text))
        elif self.upload is not None:
            self.use(self.upload.with_option(name, text))
        else:
            raise InputError("Choose a file first.")

    def use_network(self, upload: NetworkUpload) -> None:
        """Offer a file's network, and put the group on it if they match."""
        stage, before = self._stage, self._stage.offer
        if upload.network is not None:
            stage.offer = before.with_upload(upload.network, upload.options)
            setups = [setup.changed(stage.offer, "network", UPLOADED) for setup in stage.setups]
            try:
                stage.start(fitted(stage.group, stage.offer, setups[0]), setups)
            except InputError as error:
                stage.offer, upload = before, replace(upload, problem=str(error))
        self.network = upload

    def use(self, upload: Upload | None) -> None:
        """Take up a file's group, or with None a random one again."""
        stage = self._stage
        if upload is None or upload.profile is not None:
            group, setups = replace(stage.group, upload=upload), stage.setups
            # Epsilon is in the opinions' units, so on quite another scale it would be useless.
            rescaled = not 0.5 < group.span / stage.group.span < 2
            if rescaled:
                setups = [replace(setup, epsilon=group.usual_epsilon) for setup in setups]
            try:
                stage.start(group, setups)
            except InputError as error:
                if upload is None:
                    raise
                # It doesn't match the network, which an option such as --label may yet mend.
                self.upload = replace(upload, profile=None, problem=str(error))
                return
            self._last_use = None
            if self.network is not None and self.network.problem:
                self.use_network(self.network.read())
            if rescaled:
                stage.notes.append(f"Epsilon is now {setups[0].epsilon:g}, to fit this scale.")
        self.upload = upload
