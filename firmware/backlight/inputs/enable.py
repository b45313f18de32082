"""An enable pin from other equipment, such as a video board's."""

import micropython
from micropython import const

from backlight.dimmer import TOP
from backlight.hal import disable_irq, enable_irq, ticks_diff, ticks_ms
from backlight.inputs import Control
from backlight.inputs.line import Line
from backlight.polling import hurry

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.group import Group
    from backlight.light import Light
    from viper import object

_STEADY_MS = const(20)  # so the chips are off for longer than any one's shutdown


class Enable(Control):
    """Holds the light off while `pin` is inactive. It is a cap, so the level is kept.

    `volts` is the signal's high level, for which `backlight wiring` draws a divider.
    """

    _POLL_MS = 50
    _POLLS_QUICKLY = True

    def __init__(
        self, light: Light | Group, *, pin: int, volts: float = 3.3, active_low: bool = False
    ) -> None:
        super().__init__(light, pin=pin)
        self._require("pin")
        self._line = Line(pin, volts, active_low)
        self._caps = [(dimmer, dimmer.add_cap("enable")) for dimmer in self.dimmers]
        self._join()

    def _start(self, _lights: dict[str, Light]) -> None:
        self._moved_ms: int | None = None  # while it has yet to be steady
        self._line.open()
        self._line.listen(self._cut)
        self._follow()

    def _poll(self) -> None:
        if self._poll_quickly():
            hurry()

    def _poll_quickly(self) -> bool:
        if self._line.has_moved():
            self._moved_ms = ticks_ms()
            self._cut()  # in case the interrupt could not, as on a full stack
        elif self._moved_ms is None:
            return False
        elif not 0 <= ticks_diff(ticks_ms(), self._moved_ms) < _STEADY_MS:
            self._follow()
            self._moved_ms = None
        return True

    def _stop(self) -> None:
        self._line.close()

    def _follow(self) -> None:
        interrupts = disable_irq()  # so that an edge after the reading has the last word
        try:
            position = TOP if self._line.is_active() else 0
            for dimmer, cap in self._caps:
                dimmer.set_cap(cap, position)
        finally:
            enable_irq(interrupts)

    @micropython.viper
    def _cut(self) -> object:
        for each in self._caps:
            each[0].force_cap(each[1], 0)
