"""A network's file from the browser. It stays in memory, and its name is only ever shown."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from wd_mesa._base import InputError
from wd_mesa._networks import FORMATS, GivenNetwork, read_network
from wd_mesa.app._offer import check_group_size
from wd_mesa.app._upload import READING, Reading, changed_options, check_upload_size

# Keywords of read_network.
NETWORK_READING: Reading = {
    "format": ("What a table is", tuple(FORMATS)),
    "columns": ("An edge table's columns, such as ego,alter,tie", ()),
    "nodes": ("What people's labels are matched to: id, label or name", ()),
} | {name: READING[name] for name in ("header", "sheet", "delimiter", "encoding")}


@dataclass(frozen=True, eq=False)
class NetworkUpload:
    """A file, the keywords for `read_network` that were set, and its network or its problem."""

    name: str
    content: bytes
    options: dict[str, str] = field(default_factory=dict)
    network: GivenNetwork | None = None
    problem: str = ""

    def with_option(self, name: str, text: str) -> NetworkUpload:
        """The file, read with one option changed. Empty text leaves it to the reader."""
        options = changed_options(self.options, NETWORK_READING, name, text)
        return replace(self, options=options).read()

    def read(self) -> NetworkUpload:
        """The file with its network or its problem."""
        check_upload_size(len(self.content), self.name)
        options: dict[str, Any] = self.options
        try:
            network = read_network(self.content, name=self.name, **options)
            check_group_size(network.size, self.name)
        except InputError as error:
            return replace(self, network=None, problem=str(error))
        return replace(self, network=network, problem="")
