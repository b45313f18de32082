"""One light's last few faults."""

from micropython import const

from backlight.hal import ticks_diff, time

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.chips import Driver

_LENGTH = const(8)

# An entry is a list in this order, here and in the state file.
_TIME = const(0)
_DURATION_MS = const(1)
_CLASS = const(2)
_ACTION = const(3)


class FaultLog:
    def __init__(self, driver: Driver) -> None:
        self.entries: list[list[Any]] = []
        self.is_open = False  # the last entry is still going on
        self.revision = 0  # counts the changes that are worth a flash write
        self._driver = driver
        self._earlier = 0  # how many entries are from before this start
        self._seen_ms = 0
        self._is_new = False

    def restore(self, entries: list[list[Any]]) -> None:
        self.entries = entries[-_LENGTH:]
        self._earlier = len(self.entries)

    def open(self, began_ms: Any) -> None:
        if len(self.entries) == _LENGTH:
            self.entries.pop(0)
            self._earlier -= 1
        self.entries.append([int(time()), 0, "unknown", "none"])
        self._seen_ms = began_ms
        self.is_open = self._is_new = True

    def extend(self, seen_ms: Any) -> None:
        """The open fault was still there at `seen_ms`."""
        self.entries[-1][_DURATION_MS] += max(0, ticks_diff(seen_ms, self._seen_ms))
        self._seen_ms = seen_ms

    def action(self) -> str:
        return str(self.entries[-1][_ACTION])

    def update(self, kind: str | None, action: str | None) -> bool:
        """Set the last entry's class and action, where given. True if that is news."""
        entry = self.entries[-1]
        verdict = [kind or entry[_CLASS], action or entry[_ACTION]]
        if verdict == entry[_CLASS:] and not self._is_new:
            return False
        entry[_CLASS:] = verdict
        self._is_new = False
        self.revision += 1
        return True

    def close(self) -> None:
        self.is_open = False

    def read(self) -> list[dict[str, Any]]:
        passing, latching = self._driver.PASSING_FAULTS, self._driver.LATCHING_FAULTS
        return [
            {
                "time": entry[_TIME],
                "duration_ms": entry[_DURATION_MS],
                "class": entry[_CLASS],
                "action": entry[_ACTION],
                # A restart does not prove a latch: a passing fault may have ended meanwhile.
                "causes": list(passing if entry[_CLASS] == "self_cleared" else latching + passing),
                "earlier": index < self._earlier,
            }
            for index, entry in enumerate(self.entries)
        ]
