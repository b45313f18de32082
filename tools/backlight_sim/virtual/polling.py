"""The `select` module."""

import errno
from collections.abc import Iterator, Sequence
from math import inf
from typing import Any

from backlight_sim.virtual.peripheral import wait_until, whole
from backlight_sim.virtual.processor import Processor

POLLIN, POLLOUT, POLLERR, POLLHUP = 1, 4, 8, 16

_POLL_REQUEST = 3
_ONE_SHOT = 1


class Stream:
    """One of the port's own streams. A program's own answer `ioctl` instead."""

    def _readiness(self) -> tuple[bool, bool]:
        """Whether it can be read, and written, without waiting."""
        raise NotImplementedError

    def _events(self, wanted: int) -> int:
        readable, writable = self._readiness()
        return wanted & (POLLIN * readable | POLLOUT * writable)


def events_of(stream: Any, wanted: int) -> int:
    if isinstance(stream, Stream):
        return stream._events(wanted)
    return stream.ioctl(_POLL_REQUEST, wanted) or 0


class Poll:
    def __init__(self, processor: Processor) -> None:
        self._processor = processor
        self._wanted: dict[int, tuple[Any, int]] = {}

    def register(self, stream: Any, events: int = POLLIN | POLLOUT, /) -> None:
        if not isinstance(stream, Stream) and not hasattr(stream, "ioctl"):
            raise OSError("stream operation not supported")
        self._wanted[id(stream)] = stream, events

    def unregister(self, stream: Any) -> None:
        self._wanted.pop(id(stream), None)

    def modify(self, stream: Any, events: int) -> None:
        if id(stream) not in self._wanted:
            raise OSError(errno.ENOENT, "ENOENT")
        self.register(stream, events)

    def poll(self, ms: int | None = -1, /) -> list[tuple[Any, int]]:
        ready: list[tuple[Any, int]] = []

        def look() -> bool:
            found = ((each, events_of(each, wanted)) for each, wanted in [*self._wanted.values()])
            ready.extend(pair for pair in found if pair[1])
            return bool(ready)

        self._processor.access()
        wait_until(self._processor, look, inf if ms is None or whole(ms) < 0 else ms * 1e6)
        return ready

    def ipoll(self, ms: int | None = -1, flags: int = 0, /) -> Iterator[tuple[Any, int]]:
        ready = self.poll(ms)
        if flags & _ONE_SHOT:
            for stream, _ in ready:
                self.modify(stream, 0)
        return iter(ready)


def select_names(processor: Processor) -> dict[str, Any]:
    def select(
        read: Sequence[Any], write: Sequence[Any], fail: Sequence[Any], seconds: float | None = None
    ) -> tuple[list[Any], ...]:
        groups = ((read, POLLIN), (write, POLLOUT), (fail, POLLERR | POLLHUP))
        poll = Poll(processor)
        for stream in (*read, *write, *fail):
            poll.register(stream, sum(events for group, events in groups if stream in group))
        ready = poll.poll(None if seconds is None else int(1000 * seconds))
        return tuple([each for each, found in ready if found & events] for _, events in groups)

    return {
        "POLLERR": POLLERR,
        "POLLHUP": POLLHUP,
        "POLLIN": POLLIN,
        "POLLOUT": POLLOUT,
        "poll": lambda: Poll(processor),
        "select": select,
    }
