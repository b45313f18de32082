"""The steps that the boost converters' design procedures share, each at its worst case."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import ClassVar, Self

from backlight_design.chips import drafting
from backlight_design.chips.base import RATINGS, TABLE, Step
from backlight_design.chips.converter import FASTEST_EDGE_S, SLOWEST_EDGE_S, Converter
from backlight_design.finding import Finding
from backlight_design.panel import Panel
from backlight_sim.project.description import PartSpec

INDUCTOR = "Inductor Selection"
CAPACITOR = "Output Capacitor Selection"
DIODE = "Rectifier Diode Selection"

_CAPACITOR_TOLERANCE = 0.2
_GUARD_MARGIN = 1.05  # a Supply may read this much low


class BoostChip(Converter):
    SOFT_START_MS: ClassVar[float] = 2  # the MAX17127's, and assumed where a sheet is silent
    START_MS: ClassVar[float] = 10
    SWITCH_RMS_A: ClassVar[float] = 1.6
    RIPPLE_MV: ClassVar[float] = 200
    RIPPLE_RATIO: ClassVar[float] = 0.5  # the most that the sheet recommends
    LED_SECTION: ClassVar[str] = "LED Selection and Bias"

    @classmethod
    def drafts(cls, panel: Panel) -> Iterator[Self]:
        for part in cls.draft_parts(panel):
            yield from drafting.with_inductors(drafting.with_current(cls, part, panel))

    @classmethod
    @abstractmethod
    def draft_parts(cls, panel: Panel) -> Iterator[PartSpec]:
        """At each frequency that is worth trying, and with no `r_iset` yet."""

    def aims(self) -> dict[str, Callable[[], float]]:
        return self.part_aims() | drafting.rating_aims(self)

    def part_aims(self) -> dict[str, Callable[[], float]]:
        """Those that come before the ratings."""
        return {"c_out_uf": lambda: 4.7}  # as in the sheets' circuits

    @abstractmethod
    def least_limit_a(self) -> float:
        """The switch's current limit."""

    @abstractmethod
    def short_v(self) -> float:
        """The least difference between strings that may count as a short."""

    def steps(self) -> list[Step]:
        steps = [*super().steps(), self.step_up]
        if self.has_transient():
            steps.append(self.transient_step_up)
        if self.strings() > 1:
            steps.append(self.string_spread)
        return steps + self.stage_steps() if self.steps_up() else steps

    def stage_steps(self) -> list[Step]:
        return [
            *(self.output_voltage, self.load_current, self.recommended_inductor),
            *(self.dcm_inductor, self.least_ripple, self.saturation, self.inductor_heating),
            *(self.switch_heating, self.output_ripple, self.start_up, self.capacitor_voltage),
            *(self.diode_voltage, self.diode_mean_current, self.diode_peak_current),
        ]

    def cautions(self) -> list[str]:
        cautions, string_v = super().cautions(), self.lowest_string_v()
        if self.rail_range_v()[1] > string_v:
            cautions.append(f"The supply must stay below a string's voltage, {string_v:.3g} V.")
        return cautions

    def dissipation(self) -> Finding:
        finding = replace(super().dissipation(), value=1e3 * self.heat_w(FASTEST_EDGE_S))
        note = f"it is this much if the switch's edges take {SLOWEST_EDGE_S * 1e9:g} ns"
        return finding.or_warning(note, value=1e3 * self.heat_w(SLOWEST_EDGE_S))

    def step_up(self) -> Finding:
        return Finding(
            "Highest supply against the string voltage",
            self.figures.pair("supply_v")[1],
            "V",
            self.LED_SECTION,
            at_most=self.lowest_string_v(),
            note="a boost cannot step down: use more LEDs, or if it is brief, supply_transient_v",
        )

    def needs_surge_guard(self) -> bool:
        return self.has_transient() and self.transient_step_up().failed

    def transient_step_up(self) -> Finding:
        guards_v = filter(None, self.arguments_of("Supply", "high_v"))
        return Finding(
            "Transient against the string voltage, while lit",
            min([self.surge_v(), *(_GUARD_MARGIN * guard_v for guard_v in guards_v)]),
            "V",
            self.LED_SECTION,
            at_most=self.lowest_string_v(),
            severity="warning",
            note="the sinks take the excess as heat: turn the light off by a Supply's high_v",
        )

    def string_spread(self) -> Finding:
        return Finding(
            "Difference between strings",
            self.highest_string_v() - self.lowest_string_v(),
            "V",
            TABLE,
            at_most=self.short_v(),
            severity="warning",
            note="the chip may take the lower string for a shorted one: use binned LEDs",
        )

    def output_voltage(self) -> Finding:
        return Finding("Highest working output", self.out_v(), "V", TABLE)

    def load_current(self) -> Finding:
        return Finding("Highest load", self.sinks() * self.highest_sink_a() * 1e3, "mA", TABLE)

    def recommended_inductor(self) -> Finding:
        henries = self.stage().inductor_h(self.RIPPLE_RATIO)
        return Finding(
            f"Inductance for {self.RIPPLE_RATIO:.0%} ripple", henries * 1e6, "µH", INDUCTOR
        )

    def dcm_inductor(self) -> Finding:
        return Finding("Most inductance for DCM", self.dcm_limit_h() * 1e6, "µH", INDUCTOR)

    def least_ripple(self) -> Finding:
        note = "the ripple is under half of the least that the sheet recommends"
        return self.ripple_to_regulate().or_warning(note, at_most=self._inductor_uh(0.15))

    def _inductor_uh(self, least_ripple: float) -> float:
        stage = replace(self.stage(), hz=self.switching_range_hz()[1])
        return 1e6 * stage.inductor_h(least_ripple)

    def ripple_to_regulate(self) -> Finding:
        """This limit is our own."""
        return Finding(
            "Inductance against the least ripple",
            self.figures["inductor_uh"],
            "µH",
            INDUCTOR,
            at_most=self._inductor_uh(0.02),
            mend=("inductor_uh",),
            note="a ripple of under 2 % is too little for the chip to regulate its current by",
        )

    def start_up(self) -> Finding:
        stage = self.stage()
        capacitor_f = self.figures["c_out_uf"] * 1e-6 * (1 + _CAPACITOR_TOLERANCE)
        return Finding(
            "Time to charge the output capacitor",
            1e3 * stage.charging_s(capacitor_f, self.least_limit_a()),
            "ms",
            "Startup",
            at_most=self.START_MS,
            mend=("c_out_uf",),
            note="the chip is still at its current limit when it begins to look for faults",
        ).or_warning("it outlasts the soft start", at_most=self.SOFT_START_MS)

    def slope_compensation(self, ramp_a: float, mend: tuple[str, ...]) -> Finding:
        """Only CCM needs the ramp, so this judges the least inductance and frequency that are
        both within their tolerances and in CCM."""
        check = "Inductance against slope compensation"
        (lowest_h, highest_h), dcm_h = self.inductor_range_h(), self.dcm_limit_h()
        if highest_h <= dcm_h:
            return Finding(check, highest_h * 1e6, "µH", INDUCTOR, at_most=dcm_h * 1e6)
        stage, inductor_h = self.stage(), max(lowest_h, dcm_h)
        stage = replace(stage, hz=stage.hz * max(stage.boundary_h / inductor_h, 1))
        stable_uh = stage.stable_inductor_h(ramp_a) * 1e6
        note = "in CCM, less than this oscillates at half the switching frequency"
        return Finding(
            check, inductor_h * 1e6, "µH", INDUCTOR, at_least=stable_uh, mend=mend, note=note
        )

    def switch_limit(self, limit_a: float, section: str) -> Finding:
        check = "Peak current against the switch limit"
        return Finding(check, self.peak_a(), "A", section, at_most=limit_a, mend=("inductor_uh",))

    def rating(self, check: str, key: str, unit: str, needed: float, section: str) -> Finding:
        return Finding(check, self.figures[key], unit, section, at_least=needed, mend=(key,))

    def saturation(self) -> Finding:
        check = "Inductor saturation current"
        return self.rating(check, "inductor_sat_a", "A", self.peak_a(), INDUCTOR)

    def inductor_heating(self) -> Finding:
        needed_a = self.stage().input_a
        return self.rating("Inductor DC rating", "inductor_dc_a", "A", needed_a, INDUCTOR)

    def switch_heating(self) -> Finding:
        rms_a = self.stage().switch_rms_a(self.inductor_range_h()[0])
        limit_a = self.SWITCH_RMS_A
        return Finding(
            "Switch RMS current", rms_a, "A", RATINGS, at_most=limit_a, mend=("inductor_uh",)
        )

    def output_ripple(self) -> Finding:
        esr_ohm = self.figures["c_out_esr_mohm"] / 1e3
        volts = self.stage().output_ripple_v(
            self.inductor_range_h()[0], self.capacitor_f(), esr_ohm
        )
        mend = ("c_out_uf", "c_out_esr_mohm")
        return Finding(
            "Output ripple", volts * 1e3, "mV", CAPACITOR, at_most=self.RIPPLE_MV, mend=mend
        )

    def capacitor_voltage(self) -> Finding:
        check = "Output capacitor rating, with a string open"
        return self.rating(check, "c_out_v", "V", self.highest_output_v(), CAPACITOR)

    def diode_voltage(self) -> Finding:
        check = "Diode voltage rating, with a string open"
        return self.rating(check, "diode_v", "V", self.highest_output_v(), DIODE)

    def diode_mean_current(self) -> Finding:
        """All that the LEDs take, and no more, comes through the diode."""
        load_a = self.sinks() * self.highest_sink_a()
        return self.rating("Diode mean current rating", "diode_a", "A", load_a, DIODE)

    def diode_peak_current(self) -> Finding:
        """A diode that could carry the peak all the time needs no rating for peaks."""
        peak_a, given = self.peak_a(), self.figures.given
        needs_peak = "diode_peak_a" in given or given.get("diode_a", peak_a) < peak_a
        key = "diode_peak_a" if needs_peak else "diode_a"
        return self.rating("Diode peak current rating", key, "A", peak_a, DIODE)
