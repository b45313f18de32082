"""The MAX16838's switching clock: its own oscillator, or a GPIO's pulses on RT (SYNC)."""

import eseries

from backlight_design.chips.base import RATINGS, TABLE, Chip, Step
from backlight_design.finding import Finding
from backlight_design.nets import BIAS_V, GND, HIGHEST_GPIO_V, Shunt, Wire, capacitor, resistor
from backlight_sim.chips.pin import CLAMP_MA

_SECTION = "Oscillator Frequency/External Synchronization"
_DEFAULT_RATIO = 1.28  # the driver's, of SYNC to the oscillator
_CAPACITOR_TOLERANCE = 0.05


class Oscillator:
    def __init__(self, chip: Chip) -> None:
        self.chip = chip
        self.rt_ohm = float(chip.part.arguments["r_rt"])
        self.hz = self.own_hz = 7.342e9 / self.rt_ohm

    def own_range_hz(self) -> tuple[float, float]:
        tolerance = self.chip.resistor_tolerance()
        return 0.925 * self.own_hz / (1 + tolerance), 1.075 * self.own_hz / (1 - tolerance)

    def range_hz(self) -> tuple[float, float]:
        return self.own_range_hz()

    def steps(self) -> list[Step]:
        return []

    def wire(self) -> Wire:
        return Wire("RT", GND, series=resistor(self.rt_ohm, "R_RT"))


class Sync(Oscillator):
    def __init__(self, chip: Chip) -> None:
        super().__init__(chip)
        khz = chip.part.arguments["sync_khz"]
        self.hz = _DEFAULT_RATIO * self.own_hz if khz is None else 1e3 * khz

    def range_hz(self) -> tuple[float, float]:
        return self.hz, self.hz

    def steps(self) -> list[Step]:
        steps: list[Step] = [self.fast_enough, self.slow_enough, self.capacitor]
        is_watched = any(user.kind == "Supply" for user in self.chip.users)
        return steps if is_watched else [*steps, self.unwatched_supply]

    def unwatched_supply(self) -> Finding:
        return Finding.hazard(
            "Nothing stops SYNC when the LED supply is off",
            RATINGS,
            "RT may be only 0.3 V above VCC: add a Supply, which turns the light and its clock off",
        )

    def wire(self) -> Wire:
        c_sync = capacitor(self._capacitor_pf() / 1e6, "C_SYNC", BIAS_V)
        r_rt = Shunt(resistor(self.rt_ohm, "R_RT"), GND)
        return Wire("RT", self.chip.gpio("sync"), series=c_sync, at_pin=r_rt)

    def fast_enough(self) -> Finding:
        check = "SYNC against 1.1 times the oscillator"
        nominal = Finding(check, self.hz / 1e3, "kHz", TABLE, at_least=1.1 * self.own_hz / 1e3)
        note = "a chip with a fast oscillator may not follow it: raise sync_khz"
        return nominal.or_warning(note, at_least=1.1 * self.own_range_hz()[1] / 1e3)

    def slow_enough(self) -> Finding:
        def most_khz(own_hz: float) -> float:
            return min(1.5 * own_hz / 1e3, 2000)

        check = "SYNC against 1.5 times the oscillator, or 2 MHz"
        nominal = Finding(check, self.hz / 1e3, "kHz", TABLE, at_most=most_khz(self.own_hz))
        note = "a chip with a slow oscillator may not follow it: lower sync_khz"
        return nominal.or_warning(note, at_most=most_khz(self.own_range_hz()[0]))

    def _limits_pf(self) -> tuple[float, float]:
        """The sheet's limit, and what also spares RT's clamp diode while the LED supply is off."""
        sheet_pf = 9.862e6 / self.rt_ohm - 144
        return sheet_pf, min(sheet_pf, 1e9 * CLAMP_MA / (HIGHEST_GPIO_V * self.hz))

    def _capacitor_pf(self) -> float:
        most_pf = self._limits_pf()[1] / (1 + _CAPACITOR_TOLERANCE)
        default_pf = round(eseries.find_less_than_or_equal(eseries.E12, most_pf))
        return float(self.chip.figures.read("c_sync_pf", default_pf))

    def capacitor(self) -> Finding:
        value_pf, (sheet_pf, gentle_pf) = self._capacitor_pf(), self._limits_pf()
        return Finding(
            "SYNC capacitor", value_pf, "pF", _SECTION, at_most=sheet_pf, mend=("c_sync_pf",)
        ).or_warning(
            f"with the LED supply off, the Pico drives more than {CLAMP_MA:g} mA into RT",
            at_most=gentle_pf,
        )
