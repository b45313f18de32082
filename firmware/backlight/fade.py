"""A position that moves with elapsed time. After `__init__`, nothing here allocates."""

from micropython import const

from backlight.hal import ticks_add, ticks_diff, ticks_ms

LONGEST_MS = const(86_400_000)

_MOST_STEPS = const(0x7FFF)  # its square is still a small int


class Fade:
    """One straight leg, which waits at `start` for `delay_ms`. Effects chain more legs."""

    def __init__(self, start: int, end: int, ms: int, delay_ms: int) -> None:
        self._began_ms = ticks_add(ticks_ms(), delay_ms)
        self._aim(start, end, ms)

    def _aim(self, start: int, end: int, ms: int) -> None:
        self.position = self._start = start
        self._ms = ms
        self._time_shift = 0
        while ms > _MOST_STEPS:
            ms >>= 1
            self._time_shift += 1
        self._steps = ms
        self._whole = (end - start) // ms
        self._rest = (end - start) % ms

    def advance(self) -> bool:
        """Bring `position` up to date. False once it is over."""
        elapsed_ms = ticks_diff(ticks_ms(), self._began_ms)
        if elapsed_ms >= self._ms:
            return self._next_leg()
        if elapsed_ms > 0:
            step = elapsed_ms >> self._time_shift
            self.position = self._start + self._whole * step + self._rest * step // self._steps
        return True

    def _next_leg(self) -> bool:
        return False
