"""The checks on the Pico's side of a chip: its choice of pins, and a Supply that watches it."""

from functools import partial

from backlight_design.chips.base import TABLE, Chip, Step
from backlight_design.finding import Finding
from backlight_design.nets import GPIO_V, VSYS_GPIO
from backlight_sim.chips.pin import ABOVE_SUPPLY_V, CLAMP_MA
from backlight_sim.project.description import PartSpec

_PICO = "Pico data sheet"
_HYSTERESIS = 0.05  # of each threshold, as in the firmware
_REFERENCE_TOLERANCE = 0.03  # of the Pico's 3.3 V, which its ADC measures against
_PIN_LEAKAGE_A = 1e-6
_VSYS_DIVIDER = {"r_top": 200_000, "r_bottom": 100_000}
_HIGHEST_VSYS_V = 5.5


def pico_steps(chip: Chip) -> list[Step]:
    steps: list[Step] = [
        partial(_usb_pin, field) for field, gpio in chip.part.pins.items() if gpio == 15
    ]
    for user in chip.users:
        if user.kind == "Supply" and "adc" in user.pins:
            steps += _Divider(chip, user).steps()
    return steps


def _usb_pin(field: str) -> Finding:
    return Finding.hazard(
        f"{field.upper()} is on GP15",
        "RP2040 erratum E5",
        "an early RP2040 takes this pin for a millisecond whenever USB connects: use another",
    )


class _Divider:
    """A threshold is an error if it can hold the light down at the middle of the supply's range."""

    def __init__(self, chip: Chip, supply: PartSpec) -> None:
        self._chip = chip
        self._is_vsys = supply.pins["adc"] == VSYS_GPIO
        self._arguments = supply.arguments | (_VSYS_DIVIDER if self._is_vsys else {})

    def steps(self) -> list[Step]:
        if self._is_vsys and self._chip.rail_range_v()[1] > _HIGHEST_VSYS_V:
            return []  # the Pico has a supply of its own, of which DESIGN says nothing
        optional = {"low_v": self.battery_recovers, "high_v": self.surge_ends}
        return [
            *(() if self._is_vsys else (self.adc_voltage, self.pin_current, self.leakage)),
            *(self.turns_on, self.turns_off),
            *(step for name, step in optional.items() if self._arguments.get(name)),
        ]

    def _ratio(self, corner: int) -> float:
        """Of the supply to the pin: its lowest (-1), nominal (0) or highest (1)."""
        error = corner * self._chip.resistor_tolerance()
        top_ohm = self._arguments["r_top"] * (1 + error)
        return float(1 + top_ohm / (self._arguments["r_bottom"] * (1 - error)))

    def _leakage_v(self) -> float:
        return float(_PIN_LEAKAGE_A * self._arguments["r_top"])

    def _true_v(self, reading_v: float, corner: int) -> float:
        """The lowest (-1) or the highest (1) supply that can give this reading."""
        pin_v = reading_v / self._ratio(0) * (1 + corner * _REFERENCE_TOLERANCE)
        return pin_v * self._ratio(corner) + corner * self._leakage_v()

    def _supply_v(self) -> tuple[float, float, float]:
        lowest_v, highest_v = self._chip.figures.pair("supply_v")
        return lowest_v, (lowest_v + highest_v) / 2, highest_v

    def adc_voltage(self) -> Finding:
        return Finding(
            "Highest voltage on the Supply's ADC pin",
            self._chip.surge_v() / self._ratio(-1),
            "V",
            _PICO,
            at_most=GPIO_V + ABOVE_SUPPLY_V,
            note="this can destroy the Pico: raise r_top",
        ).or_warning("the ADC cannot read the highest supply: raise r_top", at_most=GPIO_V)

    def pin_current(self) -> Finding:
        return Finding(
            "Current into the ADC pin with the Pico off",
            1e3 * self._chip.surge_v() / self._arguments["r_top"],
            "mA",
            _PICO,
            at_most=CLAMP_MA,
            severity="warning",
            note="it flows through the pin's diode into 3V3: raise r_top and r_bottom",
        )

    def leakage(self) -> Finding:
        on_v, mend = self._arguments["on_v"], "lower r_top and r_bottom"
        return Finding(
            "Error in the Supply's reading, from the pin's leakage",
            self._leakage_v(),
            "V",
            _PICO,
            at_most=on_v / 4,
            note=f"the reading means little: {mend}",
        ).or_warning(f"it is more than the hysteresis: {mend}", at_most=_HYSTERESIS * on_v)

    def turns_on(self) -> Finding:
        lowest_v, middle_v, _ = self._supply_v()
        return Finding(
            "Where the Supply turns the light on",
            self._true_v(self._arguments["on_v"], 1),
            "V",
            _PICO,
            at_most=middle_v,
            note="the light may never come on: lower on_v",
        ).or_warning("it may stay dark at the lowest supply: lower on_v", at_most=lowest_v)

    def turns_off(self) -> Finding:
        return Finding(
            "Where the Supply turns the light off",
            (1 - _HYSTERESIS) * self._arguments["on_v"],
            "V",
            TABLE,
            at_least=self._chip.supply_range_v()[0],
            severity="warning",
            note="the chip may drop out unnoticed: raise on_v",
        )

    def battery_recovers(self) -> Finding:
        """A battery is meant to be low over part of its range, so only the top must be clear."""
        _, middle_v, highest_v = self._supply_v()
        low_v = self._arguments["low_v"]
        return Finding(
            "Where the Supply lifts its cap for low_v",
            self._true_v((1 + _HYSTERESIS) * low_v, 1),
            "V",
            _PICO,
            at_most=highest_v,
            note="the light may be capped for ever: lower low_v",
        ).or_warning(
            "it is capped over most of the supply's range: lower low_v",
            at_most=self._true_v((1 + _HYSTERESIS) * middle_v, 1),
        )

    def surge_ends(self) -> Finding:
        _, middle_v, highest_v = self._supply_v()
        return Finding(
            "Where the Supply lights again after high_v",
            self._true_v((1 - _HYSTERESIS) * self._arguments["high_v"], -1),
            "V",
            _PICO,
            at_least=middle_v,
            note="the light may stay dark for ever: raise high_v",
        ).or_warning("it may stay dark at the highest supply: raise high_v", at_least=highest_v)
