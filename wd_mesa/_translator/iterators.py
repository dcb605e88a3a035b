"""Python's iterators are lazy, and ours work out their items at once.

The two agree if an iterator is used only once, and if nothing that its items depend on changes
while it is in use. Any other use is refused.
"""

from collections.abc import Iterable
from typing import Any

from wd_mesa._translator.builder import Lanes
from wd_mesa._translator.errors import Untranslatable
from wd_mesa._translator.masks import NEVER, Mask
from wd_mesa._translator.values import Items


class Iterators:
    """Makes iterators, and checks their use.

    Attributes:
        reads: Each `Slot`, or agent and attribute name, that the code has read, in order.
        writes: The same for assignments, each with its lanes.
    """

    def __init__(self, lanes: Lanes) -> None:
        self._lanes = lanes
        self.reads: list[Any] = []
        self.writes: list[tuple[Mask, Any]] = []

    def new(self, items: Iterable[tuple[Mask, Any]], first_read: int) -> Items:
        """An iterator whose items depend on the reads from `first_read` on."""
        return Items(tuple(items), frozenset(self.reads[first_read:]), len(self.writes))

    def note_write(self, target: Any) -> None:
        """Record an assignment in the present lanes."""
        self.writes.append((self._lanes.mask, target))

    def begin(self, iterator: Items) -> None:
        """Begin to take its items in the present lanes."""
        lanes = self._lanes
        if lanes.both(iterator.used, lanes.mask) is not NEVER:
            raise Untranslatable("an iterator that is used twice")
        iterator.used = lanes.either(iterator.used, lanes.mask)
        self.reads += iterator.reads  # an iterator around this one depends on them too

    def require_unchanged(self, iterator: Items) -> None:
        """Refuse if Python, which works out the next item only now, could find another."""
        for where, target in self.writes[iterator.since :]:
            if target in iterator.reads and self._lanes.both(where, self._lanes.mask) is not NEVER:
                raise Untranslatable(
                    "a change to a list in a loop over it, or to what a generator still has to read"
                )
