"""Checks that the translator's eager iterators behave like Python's lazy ones.

The two agree if an iterator is consumed only once, and if nothing that its items depend on changes
while it is in use. Any other use is refused.
"""

from wd_mesa._translator.builder import VectorBuilder
from wd_mesa._translator.errors import Untranslatable
from wd_mesa._translator.masks import Mask
from wd_mesa._translator.values import Alternatives, EagerIterator, Proxy, Slot

Location = Slot | tuple[Proxy, str]  # a variable or a list's contents; or an agent's attribute


class IteratorTracker:
    """Logs reads and writes, creates iterators, and checks their use against the log.

    Attributes:
        reads: The locations that the code has read, in order.
        writes: The locations that it has written, in order, each with the lanes.
    """

    def __init__(self, builder: VectorBuilder) -> None:
        self._builder = builder
        self.reads: list[Location] = []
        self.writes: list[tuple[Mask, Location]] = []

    def create(self, items: Alternatives, first_read: int) -> EagerIterator:
        """Return an iterator whose items depend on the reads from index `first_read` on."""
        return EagerIterator(items, frozenset(self.reads[first_read:]), len(self.writes))

    def log_write(self, location: Location) -> None:
        """Record an assignment in the current lanes."""
        self.writes.append((self._builder.mask, location))

    def start(self, iterator: EagerIterator) -> None:
        """Record that the current lanes begin to consume an iterator."""
        builder = self._builder
        if builder.overlap(iterator.started, builder.mask):
            raise Untranslatable("an iterator that is used twice")
        iterator.started = builder.union(iterator.started, builder.mask)
        self.reads += iterator.reads  # an iterator around this one depends on them too

    def require_unchanged(self, iterator: EagerIterator) -> None:
        """Refuse the code if Python, which computes the next item only now, could get another."""
        for mask, location in self.writes[iterator.first_write :]:
            if location in iterator.reads and self._builder.overlap(mask, self._builder.mask):
                raise Untranslatable(
                    "a change to a list in a loop over it, or to what a generator still has to read"
                )
