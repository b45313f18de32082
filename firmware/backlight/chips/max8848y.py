"""MAX8848Y: a charge pump for two groups of LEDs, each dimmed by counting pulses."""

from micropython import const

from backlight.chips import Driver
from backlight.hal import FULL, stepper
from backlight.part import Part, checked

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# Table 2 from the bottom up, in tenths of a mA. Step 0 is off, and step 31 is no pulses.
# fmt: off
_TENTHS_MA = bytes((
    0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28,
    32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 208, 224, 240,
))
# fmt: on
_FULL_TENTHS_MA = const(240)
_INTERNAL_PWM_HZ = const(16_000)
_STEADY_TENTHS_MA = (0, 8, 16, 32)  # Table 3: these, and everything from 6.4 mA up


class LedGroup(Driver):
    """The LEDs on ENA or on ENB."""

    START_MS = 15  # the rest of a shutdown that is under way, and the pump's soft start
    full_ma = _FULL_TENTHS_MA / 10
    lowest = FULL // _FULL_TENTHS_MA

    def __init__(self, chip: "MAX8848Y", group: str) -> None:
        self.chip = chip
        self.group = group
        self.outputs = [chip.pins.get("en" + group)]
        self._stepper: stepper.Stepper | None = None
        self.drive = stepper.drive
        # A share goes to the nearest step, but any share above 0 is lit.
        self.stage = stepper.new_port(
            [0, 1]
            + [
                (_TENTHS_MA[step - 1] + _TENTHS_MA[step]) * (FULL // 2) // _FULL_TENTHS_MA
                for step in range(2, len(_TENTHS_MA))
            ]
        )

    def part(self) -> Part:
        self.chip._require("en" + self.group)
        return self.chip

    def claim(self, _restart: Callable[[bool], None]) -> list[tuple[int, int]]:
        self._stepper = stepper.Stepper(self.outputs[0], self.stage)
        return self._stepper.machine.fields()

    def release(self, _taken: bool) -> None:
        running, self._stepper = self._stepper, None
        if running:
            running.stop()

    def describe(self, share: int) -> dict[str, Any]:
        tenths_ma = _TENTHS_MA[self.setting(share)]
        steady = tenths_ma >= 64 or tenths_ma in _STEADY_TENTHS_MA
        hz = 0 if steady else _INTERNAL_PWM_HZ
        return {"ma": tenths_ma / 10, "hz": hz, "steady": steady, "blind": False}


class MAX8848Y(Part):
    """`ena` and `enb` are GPIO numbers. Its lights are `Light(chip.a)` and `Light(chip.b)`."""

    def __init__(
        self, *, ena: int | None = None, enb: int | None = None, leds_a: int = 5, leds_b: int = 2
    ) -> None:
        super().__init__(ena=ena, enb=enb)
        self._require("ena", "enb")
        checked("leds_a", leds_a, 1, 5, True)
        checked("leds_b", leds_b, 1, 2, True)
        self.a = LedGroup(self, "a")
        self.b = LedGroup(self, "b")
