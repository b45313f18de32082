"""MAX16838: "Boost-Circuit Design" in its data sheet."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar

import eseries

from backlight_design.chips import power_stage
from backlight_design.chips.base import RATINGS, TABLE, Package, Step
from backlight_design.chips.boost import INDUCTOR
from backlight_design.chips.clamped import ClampedChip
from backlight_design.chips.divider import DIVIDER, DividerChip
from backlight_design.chips.max16838 import circuit, loop
from backlight_design.chips.max16838.clock import Oscillator, Sync
from backlight_design.chips.max16838.dimming import dimmest_pulse
from backlight_design.finding import Finding
from backlight_design.keys import Key
from backlight_design.nets import Wire
from backlight_design.panel import Panel
from backlight_sim.project.description import PartSpec

_LIMIT = "Current Limit"
_DIMMING = "LED Dimming Control"

_SENSE_MV = (285, 315)
_RAMP_MV = 120  # a switching cycle


class MAX16838(DividerChip, ClampedChip):
    KEYS: ClassVar = DividerChip.KEYS | {
        "c_out_uf": Key("µF", 0.1, 1000, series=eseries.E6, usual=(1.5, 68)),
        "r_cs": Key("Ω", 0.01, 10, series=eseries.E24),
        "r_comp": Key("Ω", 1, 1_000_000, series=eseries.E24),
        "c_comp_uf": Key("µF", 0.0001, 100, series=eseries.E6),
        "c_sync_pf": Key("pF", 10, 100_000, series=eseries.E12, usual=(47, 100_000)),
    }
    PACKAGES: ClassVar = {
        "TQFN": Package(circuit.TQFN, rated_mw=2051, derating_mw_per_c=25.6),
        "TSSOP": Package(circuit.TSSOP, rated_mw=2122, derating_mw_per_c=26.5),
    }
    HIGHEST_AMBIENT_C = 125
    ENABLE_LEVELS_V = (1.1 - 0.071, 1.34)
    ENABLE_LEAKAGE_A = 0.7e-6
    CURRENT_TOLERANCE = 0.065
    QUIESCENT_A = 5e-3
    SWITCH_OHM = 0.35
    SWITCH_RMS_A = 2.5
    RIPPLE_MV = 300
    RIPPLE_RATIO = EXAMPLE_RIPPLE_RATIO = 0.4
    LED_SECTION = "SEPIC Operation"
    OVP_THRESHOLD_V = (1.19, 1.23, 1.265)
    OVP_SECTION = "Open-LED Management and Overvoltage Protection"
    OVP_BOTTOM_OHM = 10_000
    R_ISET_OHM = (10_080, 75_600)
    SOFT_START_MS = START_MS = 100

    @classmethod
    def draft_parts(cls, panel: Panel) -> Iterator[PartSpec]:
        panel.within(strings=(1, 2), leds=(1, 13))
        pins: dict[str, int | str] = {"en": 2, "dim": 4, "flt": 6}
        for r_rt in (12_100, 7320, 24_300):  # about 600, 1000 and 300 kHz
            arguments = {
                "r_rt": r_rt,
                "leds": panel.leds,
                "tied": panel.strings == 1,
                "pwm_hz": 3200,
            }
            yield PartSpec(cls.__name__, "chip", arguments, pins, dict(panel.figures))

    def part_aims(self) -> dict[str, Callable[[], float]]:
        return super().part_aims() | {
            "c_out_uf": lambda: 10,
            "r_cs": lambda: _SENSE_MV[0] / 1e3 / self.peak_a(),
            "r_comp": partial(loop.aimed_resistor_ohm, self),
            "c_comp_uf": partial(loop.aimed_capacitor_uf, self),
        }

    def most_output_v(self) -> float:
        return 45 - self.figures["diode_vf"]  # DRAIN is a diode above the output

    def ovp_aim_v(self) -> float:
        return self.out_v() + 3  # "LED Dimming Control"

    def full_ma(self) -> float:
        return 1_512_000 / float(self.part.arguments["r_iset"])

    def sinks(self) -> int:
        return 2

    def strings(self) -> int:
        return 1 if self.part.arguments["tied"] else 2

    @cached_property
    def _clock(self) -> Oscillator:
        return Sync(self) if "sync" in self.part.pins else Oscillator(self)

    def switching_hz(self) -> float:
        return self._clock.hz

    def assumed_arguments(self) -> dict[str, Any]:
        assumed = super().assumed_arguments()
        if "sync" in self.part.pins and self.part.arguments["sync_khz"] is None:
            assumed["sync_khz"] = round(self._clock.hz / 1e3)
        return assumed

    def switching_range_hz(self) -> tuple[float, float]:
        return self._clock.range_hz()

    def supply_range_v(self) -> tuple[float, float]:
        return (4.5, 5.5) if self._in_tied_to_vcc() else (4.75, 40)

    def most_transient_v(self) -> float:
        return 6 if self._in_tied_to_vcc() else 45

    def lowest_supply(self) -> Finding:
        finding = super().lowest_supply()
        if not self._in_tied_to_vcc():
            return finding
        note = "the text allows 5 V ± 10 % with IN tied to VCC, but the table begins at 4.55 V"
        return finding.or_warning(note, at_least=4.55)

    def _in_tied_to_vcc(self) -> bool:
        """Unless VCC could not stand the transient, and the regulator would do."""
        lowest_v, highest_v = self.figures.pair("supply_v")
        return highest_v <= 5.5 and not (self.surge_v() > 6 and lowest_v >= 4.75)

    def headroom_v(self) -> float:
        return 1.1

    def short_v(self) -> float:
        return 3.1  # "Short-LED Detection" compares the two strings with each other

    def heat_w(self, edge_s: float = 0) -> float:
        gate_a = 3.1e-9 * self.switching_range_hz()[1]  # drawn from IN through the regulator
        return super().heat_w(edge_s) + gate_a * self.figures.pair("supply_v")[1]

    def steps(self) -> list[Step]:
        return [*super().steps(), self.sink_current, *self._clock.steps()]

    def stage_steps(self) -> list[Step]:
        below_band = [self.short_pulse_output, self.band_step]
        return [
            *super().stage_steps(),
            self.ovp_within_rating,
            *(below_band if self.part.arguments.get("below_band") else []),
            *(self.duty, self.stability, self.peak_current, self.sense_with_ramp, self.overload),
            *(self.saturation_at_limit, *([self.dimmest_pulse] if self._is_dimmed() else [])),
            *(partial(step, self) for step in loop.STEPS),
        ]

    def _is_dimmed(self) -> bool:
        return "dim" in self.part.pins

    def least_ripple(self) -> Finding:
        """Where it is dimmed, `dimmest_pulse` gives the warning, and a better one."""
        return self.ripple_to_regulate() if self._is_dimmed() else super().least_ripple()

    def sink_current(self) -> Finding:
        milliamps, mend = 1e3 * self.highest_sink_a(), ("resistor_tolerance_pct",)
        return Finding(
            "Highest current in a sink", milliamps, "mA", RATINGS, at_most=175, mend=mend
        )

    def saturation(self) -> Finding:
        note = "it stands the peak current, but the sheet recommends 10 % more"
        return super().saturation().or_warning(note, at_least=1.1 * self.peak_a())

    def diode_voltage(self) -> Finding:
        note = "it stands the highest output, but the sheet recommends 20 % more"
        return super().diode_voltage().or_warning(note, at_least=1.2 * self.highest_output_v())

    def output_ripple(self) -> Finding:
        note = "on a typical chip, more than this moves the LED current by over 1 %"
        return replace(super().output_ripple(), at_most=500).or_warning(
            note, at_most=self.RIPPLE_MV
        )

    def ovp_within_rating(self) -> Finding:
        return Finding(
            "Highest OVP against the chip's rating",
            self.open_string_v(),
            "V",
            RATINGS,
            at_most=self.most_output_v(),
            mend=DIVIDER,
        ).or_warning("DRAIN and OUT are specified up to 40 V, and ringing adds to this", at_most=40)

    def short_pulse_output(self) -> Finding:
        return Finding(
            "Output below the band, 95% of the lowest OVP",
            0.95 * self.trip_v(-1),
            "V",
            _DIMMING,
            at_least=self.out_v(),
            severity="warning",
            mend=DIVIDER,
            note="the dimmest levels may get less than their current",
        )

    def band_step(self) -> Finding:
        return Finding(
            "Nominal OVP against flicker at the band",
            self.trip_v(0),
            "V",
            _DIMMING,
            at_most=self.out_v() + 3,
            severity="warning",
            mend=DIVIDER,
        )

    def _max_duty(self) -> float:
        """What every chip reaches: 87 % at 200 kHz and 83 % at 2 MHz, with nothing in between."""
        return 0.87 if self.switching_hz() <= 200e3 else 0.83

    def duty(self) -> Finding:
        limit = 87 if self.switching_hz() < 2e6 else 83
        finding = Finding("Duty cycle", 100 * self.stage().duty, "%", TABLE, at_most=limit)
        note = "the sheet promises more than this only at 200 kHz"
        return finding.or_warning(note, at_most=100 * self._max_duty())

    def least_limit_a(self) -> float:
        return _SENSE_MV[0] / 1e3 / self.resistor_range_ohm("r_cs")[1]

    def _highest_limit_a(self, ramp_mv: float = 0) -> float:
        return (_SENSE_MV[1] - ramp_mv) / 1e3 / self.resistor_range_ohm("r_cs")[0]

    def stability(self) -> Finding:
        ramp_a = _RAMP_MV / 1e3 / self.resistor_range_ohm("r_cs")[1]
        return self.slope_compensation(ramp_a, ("inductor_uh", "r_cs"))

    def peak_current(self) -> Finding:
        finding = self.switch_limit(self.least_limit_a(), _LIMIT)
        return replace(finding, mend=("r_cs", "inductor_uh"))

    def sense_with_ramp(self) -> Finding:
        return Finding(
            "Sense voltage with the slope ramp",
            self.peak_a() * self.resistor_range_ohm("r_cs")[1] * 1e3 + _RAMP_MV * self.stage().duty,
            "mV",
            _LIMIT,
            at_most=_SENSE_MV[0],
            severity="warning",
            mend=("r_cs",),
            note="the sheet does not say whether the ramp counts towards the limit",
        )

    def overload(self) -> Finding:
        duty = self.stage().duty
        return Finding(
            "Switch RMS current at the current limit",
            self._highest_limit_a(_RAMP_MV * duty) * math.sqrt(duty),
            "A",
            RATINGS,
            at_most=self.SWITCH_RMS_A,
            mend=("r_cs",),
            note="the limit is too high to protect the switch in an overload",
        ).or_warning(
            "the limit protects the switch only if the slope ramp counts towards it",
            value=self._highest_limit_a() * math.sqrt(duty),
        )

    def saturation_at_limit(self) -> Finding:
        """A short DIM pulse must fill the inductor from empty, and takes all that it may."""
        return Finding(
            "Inductor saturation at the current limit",
            self.figures["inductor_sat_a"],
            "A",
            INDUCTOR,
            at_least=self.least_limit_a(),
            severity="error" if self._is_dimmed() else "warning",
            mend=("inductor_sat_a", "r_cs"),
            note="dim levels and overloads take the inductor up to the limit that r_cs sets",
        ).or_warning("a chip with a high limit saturates it", at_least=self._highest_limit_a())

    def dimmest_pulse(self) -> Finding:
        return dimmest_pulse(self, self._max_duty())

    def wires(self) -> list[Wire]:
        return circuit.wires(self, self._clock.wire(), self._in_tied_to_vcc())

    def notes(self) -> list[str]:
        return power_stage.notes(self, "C_IN, C_BIAS, C_OUT, C_DRV and R_CS", quiet_ground="SGND")

    def cautions(self) -> list[str]:
        cautions = super().cautions()
        if self._in_tied_to_vcc():
            cautions.append("VCC is on the supply, which must never exceed 5.5 V.")
        kit = (
            "On Maxim's evaluation kit, first remove R10 and R11, which pull DIM and FLT up to 5 V."
        )
        if "en" in self.part.pins:
            kit += " Move JU1 to 1-2."
        if "cfb" in self.part.pins:
            kit += " Remove R3 and R4, which feed CFB from the supply."
        return [*cautions, kit]
