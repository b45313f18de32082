"""A rotary encoder with its common pin to ground."""

from micropython import const

from backlight import hal
from backlight.hal import ticks_diff, ticks_ms
from backlight.hal.quadrature import Quadrature
from backlight.inputs.contacts import Contacts
from backlight.inputs.edge_counter import QUARTER_AT, EdgeCounter
from backlight.part import checked, one_of
from backlight.polling import hurry

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.group import Group
    from backlight.light import Light

_DETENTS = ("quarter", "half", "full")
_BOUNCE_MS = const(8)
_HALF_RANGE = const(0x1000)  # of a count of quarters


class Encoder(Contacts):
    """`detent` is how much of the contacts' cycle lies between two clicks."""

    def __init__(
        self, light: Light | Group, *, a: int, b: int, step: float = 2, detent: str = "full"
    ) -> None:
        super().__init__(light, a=a, b=b)
        self._require("a")
        self._require("b")
        self._step = checked("step", step, 0.01, 100)
        self._quarters_each = 1 << _DETENTS.index(one_of("detent", detent, _DETENTS))
        self._edge_ms = 0
        self._pio: Quadrature | None = None
        self._join()

    def _start(self, _lights: dict[str, Light]) -> None:
        self._a, self._b = hal.pulled_up(self.pins["a"]), hal.pulled_up(self.pins["b"])
        self._counter: Any = None

    def _poll(self) -> None:
        # Only at the first poll, when the lights are lit and any filter on the pins has charged.
        if not self._counter:
            self._count_by_pio()
        super()._poll()

    def _poll_quickly(self) -> bool:
        if self._pio and not self._pio.machine.is_ours():
            self._count_by_interrupts()
        is_bouncing = 0 <= ticks_diff(ticks_ms(), self._edge_ms) < _BOUNCE_MS
        quarters = self._counter.quarters()
        if quarters is None:
            return True
        if self._rest is None:
            past = QUARTER_AT[self._a.value() << 1 | self._b.value()] % self._quarters_each
            self._rest: int | None = quarters - (past if past < 3 else -1)
            return True
        moved = (quarters - self._rest + _HALF_RANGE) % (2 * _HALF_RANGE) - _HALF_RANGE
        detents = abs(moved) // self._quarters_each
        # Bounce goes back and forth over one quarter. Where that is a whole detent, it must end.
        is_waiting = bool(detents) and self._quarters_each == 1 and is_bouncing
        detents -= is_waiting
        if detents:
            self._rest += self._quarters_each * (detents if moved > 0 else -detents)
            if not self._woke_light():
                for _ in range(detents):
                    (self.light.up if moved > 0 else self.light.down)(self._step)
        return is_waiting

    def _stop(self) -> None:
        super()._stop()
        self._free_pio()

    def _count_by_pio(self) -> None:
        try:
            self._counter = self._pio = Quadrature(self._a, self._b)
        except OSError:
            self._count_by_interrupts()
            return
        self._rest = None  # the count at the last detent
        self._listen([(self._a, self._on_edge), (self._b, self._on_edge)])
        self._poll_quickly()

    def _count_by_interrupts(self) -> None:
        self._free_pio()
        self._counter = EdgeCounter(self._a, self._b, self._quarters_each, self._on_edge)
        self._rest = 0
        self._listen([(self._a, self._counter.count), (self._b, self._counter.count)])

    def _free_pio(self) -> None:
        pio, self._pio = self._pio, None
        if pio:
            pio.machine.stop()

    def _on_edge(self, _pin: object) -> None:
        """A hard interrupt, so it has no branch."""
        self._edge_ms = ticks_ms()
        hurry()
