"""The hardware watchdog, fed by the same callback that runs the supervisors."""

from micropython import const

from backlight.hal import machine, ticks_ms, watchdog
from backlight.part import Part, checked

_RESPITE_MS = const(60_000)


class Watchdog(Part):
    """Resets the Pico if the supervisors stop running for `timeout_ms`.

    After it has bitten it stays off for a minute, so that there is time to flash a repair.
    """

    _POLL_MS = 50

    def __init__(self, *, timeout_ms: int = 4000) -> None:
        super().__init__()
        self._timeout_ms = checked("timeout_ms", timeout_ms, 1000, watchdog.LONGEST_MS, True)
        self._join()

    def _start(self, _lights: dict[str, object]) -> None:
        self._in_respite = watchdog.has_bitten()
        self._timer: machine.WDT | None = None

    def _poll(self) -> None:
        if self._timer:
            self._timer.feed()
        # The ticks count from the bite, whatever soft resets have come since.
        elif not self._in_respite or ticks_ms() >= _RESPITE_MS:
            self._timer = machine.WDT(timeout=self._timeout_ms)

    def _stop(self) -> None:
        self._timer = None
        watchdog.disarm()

    _suspend = _stop  # the next poll arms it again
