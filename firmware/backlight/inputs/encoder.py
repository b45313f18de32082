"""A rotary encoder with its common pin to ground, and one whole cycle for each detent."""

from micropython import const

from backlight import hal
from backlight.inputs import Control
from backlight.part import checked

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.light import Light

# Where in the cycle each reading of A and B lies: both high, A low, both low, B low.
_QUARTER = b"\x02\x01\x03\x00"
_COUNT_MASK = const(0xFFFF)


class Encoder(Control):
    def __init__(self, light: Light, *, a: int, b: int, step: float = 2) -> None:
        super().__init__(light, a=a, b=b)
        self.require("a")
        self.require("b")
        self._step = checked("step", step, 0.01, 100)
        self._inputs: list[hal.Pin] = []

    def start(self, _lights: dict[str, Light]) -> None:
        self._inputs = [hal.pulled_up(self.pins["a"]), hal.pulled_up(self.pins["b"])]
        self._quarter = self._travel = 0
        # The interrupt writes one count and the poll the other, so neither loses an update.
        self._turned = self._applied = 0
        for pin in self._inputs:
            hal.on_edges(pin, self._on_edge)

    def poll(self) -> None:
        turned = self._turned
        detents = (turned - self._applied + 0x8000 & _COUNT_MASK) - 0x8000
        self._applied = turned
        if detents and not self.woke_light():
            move = self.light.up if detents > 0 else self.light.down
            for _ in range(abs(detents)):
                move(self._step)

    def stop(self) -> None:
        for pin in self._inputs:
            pin.irq(None)

    def _on_edge(self, _pin: hal.Pin) -> None:
        """A hard interrupt. Bounce goes back and forth over one quarter, and so cancels."""
        quarter = _QUARTER[self._inputs[0].value() << 1 | self._inputs[1].value()]
        moved = quarter - self._quarter & 3
        self._quarter = quarter
        if moved == 2:  # a quarter went by unseen: it can only have gone the same way
            self._travel += 2 if self._travel >= 0 else -2
        elif moved:
            self._travel += 2 - moved
        if not quarter:
            self._turned = self._turned + self._travel // 4 & _COUNT_MASK
            self._travel = 0
