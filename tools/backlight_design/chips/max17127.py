"""MAX17127: "Design Procedure" in its data sheet."""

from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

import eseries

from backlight_design.chips import power_stage
from backlight_design.chips.base import TABLE, Package, Step
from backlight_design.chips.divider import DIVIDER, DividerChip
from backlight_design.finding import Finding
from backlight_design.keys import Key
from backlight_design.nets import BIAS_V, GND, V3V3, Component, Wire, bypass, capacitor, resistor
from backlight_design.panel import Panel
from backlight_design.stage import Stage
from backlight_sim.project.description import PartSpec

_PINS = {
    "VDDIO": 1, "EN": 2, "FSLCT": 3, "ISET": 4, "FPO": 5, "FB6": 6, "FB5": 7, "FB4": 8, "AGND": 9,
    "FB3": 10, "FB2": 11, "FB1": 12, "R_FPWM": 13, "OVP": 14, "PGND": 15, "SW": 16, "I.C.": 17,
    "COMP": 18, "VIN": 19, "PWM": 20,
}  # fmt: skip
_CURRENT_SECTION = "Step-Up Converter Current Calculation"
_SWITCH_OHM = 0.25
_ROUNDING = 1.015  # the nearest standard resistor to the end of a range may be this far outside it

# The sheet gives one network for COMP, and no formula. Its circuit has 10 µH and 4.7 µF, and is
# hardest pressed with 180 mA from 5 V. The crossover nears the right-half-plane zero in
# proportion to L × I / (C × V), here in µH, A, µF and V.
_R_COMP = resistor(82_500, "R_COMP")
_C_COMP = capacitor(510e-6, "C_COMP", BIAS_V)
_SHEETS_LOOP = 10 * 0.18 / (4.7 * 5)

# SF / R_S, the ramp of the slope compensation. The text and the worked example disagree.
TEXT_RAMP_A = 72e-3 / 15e-3
EXAMPLE_RAMP_A = 25.5e-3 / 13.7e-3
_TABLE_LIMIT_RATIO = 3.12 / 2.5  # the table's least current limit against the formula's


def _ramp_share(in_v: float) -> float:
    """SF shrinks above 12.5 V."""
    return 1 / (1 + max(in_v - 12.5, 0) / 10.6)


def current_limit_a(in_v: float, duty: float) -> float:
    return TEXT_RAMP_A * _ramp_share(in_v) * (1.27 - max(duty, 0.3))


def _duty_at_limit(stage: Stage) -> float:
    """The duty with the switch's own drop at its current limit."""
    swing_v = stage.out_v + stage.diode_v
    drop_v = current_limit_a(stage.in_v, stage.duty) * _SWITCH_OHM
    return stage.duty * swing_v / (swing_v - drop_v)


class MAX17127(DividerChip):
    KEYS: ClassVar = DividerChip.KEYS | {"r_fslct": Key("Ω", 10_000, 1_000_000, series=eseries.E96)}
    PACKAGES: ClassVar = {"TQFN": Package(_PINS, rated_mw=1349, derating_mw_per_c=16.9)}
    LED_CHECK_US = 2
    CURRENT_TOLERANCE = 0.03
    EXAMPLE_RIPPLE_RATIO = 0.7
    R_ISET_OHM = (120_000, 360_000)
    QUIESCENT_A = 3.2e-3
    SWITCH_OHM = _SWITCH_OHM
    OVP_THRESHOLD_V = (1.23, 1.25, 1.27)
    OVP_SECTION = "Overvoltage-Protection Determination"
    OVP_BOTTOM_OHM = 30_100  # under the sheet's, so that the pin's leakage counts for less

    @classmethod
    def draft_parts(cls, panel: Panel) -> Iterator[PartSpec]:
        arguments = panel.within(strings=(1, 6), leds=(2, 13))
        for r_fslct in (100_000, 200_000):
            design = {**panel.figures, "r_fslct": r_fslct}
            yield PartSpec(cls.__name__, "chip", arguments, {"en": 2, "pwm": 4, "fpo": 6}, design)

    def ovp_aim_v(self) -> float:
        return 1.25 * self.out_v()

    def most_output_v(self) -> float:
        return 45

    def full_ma(self) -> float:
        return 0.3 if self._in_test_mode() else 20 * 180_000 / float(self.part.arguments["r_iset"])

    def _in_test_mode(self) -> bool:
        return not self.part.arguments["r_iset"]

    def current_margin(self) -> float:
        if self._in_test_mode():
            return 0.4 / 0.3
        # Outside its accurate range the sheet gives no tolerance, so twice as much is assumed.
        return super().current_margin() * (1.03 if self.accurate_current().failed else 1)

    def least_limit_a(self) -> float:
        return 3.12

    def switching_hz(self) -> float:
        return 1e6 * 100_000 / self.figures["r_fslct"]

    def switching_range_hz(self) -> tuple[float, float]:
        hz, tolerance = self.switching_hz(), self.resistor_tolerance()
        return 0.9 * hz / (1 + tolerance), 1.12 * hz / (1 - tolerance)  # the table's widest row

    def supply_range_v(self) -> tuple[float, float]:
        return 5, 26

    def most_transient_v(self) -> float:
        return 30

    def headroom_v(self) -> float:
        return 0.67 if self.full_ma() <= 20 else 0.77 * max(self.full_ma() / 30, 1)

    def short_v(self) -> float:
        return 7 - self.headroom_v()  # the chip looks at each FB pin's own voltage

    def steps(self) -> list[Step]:
        return [*super().steps(), self.test_mode if self._in_test_mode() else self.accurate_current]

    def accurate_current(self) -> Finding:
        usual_ohm = self.R_ISET_OHM[0] / _ROUNDING, self.R_ISET_OHM[1] * _ROUNDING
        note = "the table allows 100 to 400 kΩ, but the text only 120 to 360 kΩ, for 30 to 10 mA"
        finding = Finding.unusual("R_ISET", self.part.arguments["r_iset"], "Ω", usual_ohm, note)
        return replace(finding, section="Pin Description")

    def test_mode(self) -> Finding:
        return Finding.hazard(
            "ISET is grounded, for the 0.3 mA test mode",
            "Pin Description",
            "every figure here is for that current: check again with R_ISET before you fit it",
        )

    def stage_steps(self) -> list[Step]:
        return [
            *super().stage_steps(),
            *(self.ovp_within_rating, self.frequency, self.duty, self.stability, self.peak_current),
            self.compensation,
        ]

    def compensation(self) -> Finding:
        stage = self.stage()
        sheets_uh = _SHEETS_LOOP * self.figures["c_out_uf"] * stage.in_v / stage.load_a
        return Finding(
            "Inductance against the sheet's COMP network",
            self.figures["inductor_uh"],
            "µH",
            TABLE,
            at_most=10 * sheets_uh,
            mend=("inductor_uh", "c_out_uf"),
            note="the loop has a tenth of the margin of the sheet's circuit, so it oscillates",
        ).or_warning(
            "the loop has under half the margin of the sheet's circuit", at_most=2 * sheets_uh
        )

    def ovp_within_rating(self) -> Finding:
        check = "Highest OVP against the chip's rating"
        most_v = self.most_output_v()
        return Finding(check, self.open_string_v(), "V", TABLE, at_most=most_v, mend=DIVIDER)

    def frequency(self) -> Finding:
        khz = self.switching_hz() / 1e3
        finding = Finding(
            "Switching frequency", khz, "kHz", "Frequency Selection", mend=("r_fslct",)
        )
        note = "the table allows R_FSLCT from 90 to 500 kΩ, but the text only from 100 to 400 kΩ"
        if khz < 500:
            slowest = replace(finding, at_least=1e5 / 500 / _ROUNDING)
            return slowest.or_warning(note, at_least=1e5 / 400 / _ROUNDING)
        fastest = replace(finding, at_most=1e5 / 90 * _ROUNDING)
        return fastest.or_warning(note, at_most=1e5 / 100 * _ROUNDING)

    def duty(self) -> Finding:
        return Finding("Duty cycle", 100 * _duty_at_limit(self.stage()), "%", TABLE, at_most=91)

    def stability(self) -> Finding:
        share = _ramp_share(self.stage().in_v)
        finding = self.slope_compensation(TEXT_RAMP_A * share, ("inductor_uh",))
        if finding.at_least is None:  # always in DCM
            return finding
        return finding.or_warning(
            "it can reach CCM, where the sheet's formula is met but its worked example asks more",
            at_least=finding.at_least * TEXT_RAMP_A / EXAMPLE_RAMP_A,
        )

    def peak_current(self) -> Finding:
        """The limit falls as the supply rises, so the lowest supply is not always the worst."""
        stage, inductor_h = self.stage(), self.inductor_range_h()[0]
        span_v = min(self.figures.pair("supply_v")[1], stage.out_v) - stage.in_v
        points = [replace(stage, in_v=stage.in_v + span_v * n / 16) for n in range(17)]
        peak_a, limit_a = max(
            ((p.peak_a(inductor_h), current_limit_a(p.in_v, _duty_at_limit(p))) for p in points),
            key=lambda pair: pair[0] / pair[1],
        )
        finding = self.switch_limit(limit_a * _TABLE_LIMIT_RATIO, _CURRENT_SECTION)
        note = "it is within the table's limit, but not within that of the sheet's formula"
        return replace(finding, value=peak_a).or_warning(note, at_most=limit_a)

    def wires(self) -> list[Wire]:
        r_fslct = Component("resistor", "100 to 400 kΩ", "R_FSLCT")
        if "r_fslct" in self.figures.given:
            r_fslct = resistor(self.figures["r_fslct"], "R_FSLCT")
        r_iset = None if self._in_test_mode() else resistor(self.part.arguments["r_iset"], "R_ISET")
        return [
            self.enable_wire("en", V3V3),
            self.dimming_wire("pwm"),
            self.fault_wire("fpo"),
            Wire("VIN", self.supply_rail(), at_pin=bypass(0.1, "C_VIN", self.surge_v())),
            *power_stage.converter(self, "SW"),
            power_stage.divider(self, "OVP"),
            *power_stage.strings(self, "FB", 6),
            Wire("I.C.", None),
            Wire("VDDIO", GND, series=capacitor(1, "C_VDDIO", BIAS_V)),
            Wire("ISET", GND, series=r_iset),
            Wire("FSLCT", GND, series=r_fslct),
            Wire("COMP", GND, series=_R_COMP, second=_C_COMP),
            *(Wire(pin, GND) for pin in ("R_FPWM", "AGND", "PGND", "EP")),
        ]

    def notes(self) -> list[str]:
        return power_stage.notes(self, "C_IN and C_OUT", quiet_ground="AGND")

    def cautions(self) -> list[str]:
        return [
            *super().cautions(),
            "On Maxim's evaluation kit, first remove JU16, which ties EN to 5 V, and R2, which "
            "pulls PWM up to 5 V.",
        ]
