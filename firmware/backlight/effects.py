"""Blinking and breathing: fades that go away from the level and come back. Loaded on first use."""

from micropython import const

from backlight.fade import LONGEST_MS, Fade
from backlight.hal import ticks_add
from backlight.part import checked

_SHORTEST_LEG_MS = const(20)  # outlasts the slowest PWM period and a MAX8848's shutdown
_MOST_TIMES = const(1_000_000)


class _Cycles(Fade):
    """Goes out to `away` and back to `home`, `times` times or, for None, without end."""

    def __init__(self, times: int | None, start: int, away: int, home: int, delay_ms: int) -> None:
        self._cycles_left = -1 if times is None else checked("times", times, 1, _MOST_TIMES, True)
        self._away = away
        self._home = home
        self._going_away = True
        super().__init__(start, start, 1, delay_ms)
        self._go(start, away)

    def _go(self, start: int, end: int) -> None:
        raise NotImplementedError

    def _next_leg(self) -> bool:
        self._began_ms = ticks_add(self._began_ms, self._ms)
        self._going_away = not self._going_away
        if not self._going_away:
            self._go(self._away, self._home)
            return True
        if self._cycles_left > 0:
            self._cycles_left -= 1
        self._go(self._home, self._away)
        return self._cycles_left != 0


class Blink(_Cycles):
    def __init__(
        self, times: int | None, away: int, home: int, on_ms: int, off_ms: int, delay_ms: int
    ) -> None:
        self._on_ms = checked("on_ms", on_ms, _SHORTEST_LEG_MS, LONGEST_MS, True)
        self._off_ms = checked("off_ms", off_ms, _SHORTEST_LEG_MS, LONGEST_MS, True)
        super().__init__(times, home, away, home, delay_ms)

    def _go(self, start: int, end: int) -> None:
        self._aim(end, end, self._on_ms if end > start else self._off_ms)


class Breathe(_Cycles):
    def __init__(
        self, times: int | None, start: int, away: int, home: int, ms: int, delay_ms: int
    ) -> None:
        self._leg_ms = checked("ms", ms, 2 * _SHORTEST_LEG_MS, LONGEST_MS, True) // 2
        super().__init__(times, start or 1, away or 1, home or 1, delay_ms)

    def _go(self, start: int, end: int) -> None:
        self._aim(start, end, self._leg_ms)
