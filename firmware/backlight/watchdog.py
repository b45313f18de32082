"""The hardware watchdog, fed by the same poll that runs the supervisors."""

from micropython import const

from backlight.hal import watchdog
from backlight.light import Light
from backlight.part import Part, checked

_RESPITE_MS = const(60_000)


class Watchdog(Part):
    """Resets the Pico if the supervisors stop running for `timeout_ms`.

    After it has bitten it stays off for a minute, so that there is time to flash a repair.
    """

    POLL_MS = Light.POLL_MS

    def __init__(self, *, timeout_ms: int = 4000) -> None:
        super().__init__()
        self._timeout_ms = checked("timeout_ms", timeout_ms, 1000, watchdog.LONGEST_MS, True)

    def start(self, _lights: dict[str, Light]) -> None:
        watchdog.disarm()  # it runs on through a soft reset, and would bite during a respite
        self._polls_until_armed = _RESPITE_MS // self.POLL_MS if watchdog.has_bitten() else 0
        self._timer: watchdog.WDT | None = None

    def poll(self) -> None:
        if self._timer:
            self._timer.feed()
        elif self._polls_until_armed:
            self._polls_until_armed -= 1
        else:
            self._timer = watchdog.WDT(timeout=self._timeout_ms)

    def stop(self) -> None:
        watchdog.disarm()
