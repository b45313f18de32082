"""The arithmetic of a boost converter, in SI units, as the data sheets give it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Stage:
    """One operating point."""

    in_v: float
    out_v: float
    load_a: float
    hz: float
    efficiency: float
    diode_v: float

    @property
    def duty(self) -> float:
        """In continuous conduction (CCM)."""
        return 1 - self.in_v / (self.out_v + self.diode_v)

    @property
    def input_a(self) -> float:
        """The inductor's mean current. Whatever the efficiency claims, the diode has its loss."""
        drawn_v = max(self.out_v / self.efficiency, self.out_v + self.diode_v)
        return self.load_a * drawn_v / self.in_v

    def inductor_h(self, ripple_ratio: float) -> float:
        """The inductance whose peak-to-peak ripple is this share of its mean current (LIR)."""
        return self.in_v * self.duty / (self.hz * ripple_ratio * self.input_a)

    @property
    def boundary_h(self) -> float:
        """The most inductance that still empties in every cycle (DCM)."""
        return self.inductor_h(2)

    def ripple_a(self, inductor_h: float) -> float:
        return self.in_v * self.duty / (inductor_h * self.hz)

    def peak_a(self, inductor_h: float) -> float:
        if inductor_h < self.boundary_h:
            return math.sqrt(2 * self.input_a * self.ripple_a(inductor_h))
        return self.input_a + self.ripple_a(inductor_h) / 2

    def switch_rms_a(self, inductor_h: float) -> float:
        if inductor_h < self.boundary_h:
            peak_a = self.peak_a(inductor_h)
            return peak_a * math.sqrt(self.duty * peak_a / self.ripple_a(inductor_h) / 3)
        return math.sqrt(self.duty * (self.input_a**2 + self.ripple_a(inductor_h) ** 2 / 12))

    def output_ripple_v(self, inductor_h: float, capacitor_f: float, esr_ohm: float) -> float:
        capacitive_v = self.load_a * self.duty / (capacitor_f * self.hz)
        return capacitive_v + self.peak_a(inductor_h) * esr_ohm

    def efficiency_with(self, switch_ohm: float, inductor_ohm: float, edge_share: float) -> float:
        """What these losses leave, or 0 if they leave too little for the load."""
        # The mean current solves: in_v × I = load and diode + ohms × I² + the edges' loss.
        ohms = max(self.duty, 0) * switch_ohm + inductor_ohm
        left_v = self.in_v - self.out_v * edge_share
        discriminant = left_v**2 - 4 * ohms * self.load_a * (self.out_v + self.diode_v)
        if discriminant < 0:
            return 0
        mean_a = (left_v - math.sqrt(discriminant)) / (2 * ohms)
        return self.load_a * self.out_v / (self.in_v * mean_a)

    def charging_s(self, capacitor_f: float, limit_a: float) -> float:
        """The least time from the supply's voltage to the output's, at the current limit."""
        joules = capacitor_f * (self.out_v**2 - self.in_v**2) / 2
        return joules / (self.in_v * limit_a * self.efficiency)

    def stable_inductor_h(self, ramp_a: float) -> float:
        """The least inductance that a slope compensation of `ramp_a` a cycle keeps stable."""
        return max(self.out_v + self.diode_v - 2 * self.in_v, 0) / (2 * ramp_a * self.hz)

    def burst_j(self, inductor_h: float, max_duty: float, limit_a: float) -> Iterator[float]:
        """The most energy that 1, 2, 3... cycles give the output, from an empty inductor to one
        that is empty again. Only the diode has a loss."""
        rise_a_per_s = self.in_v / inductor_h
        fall_a_per_s = (self.out_v + self.diode_v - self.in_v) / inductor_h
        amps = coulombs = 0.0
        while True:
            on_s = min(max_duty / self.hz, (limit_a - amps) / rise_a_per_s)
            peak_a = amps + rise_a_per_s * on_s
            yield self.out_v * (coulombs + peak_a**2 / (2 * fall_a_per_s))
            amps = max(0, peak_a - fall_a_per_s * (1 / self.hz - on_s))
            coulombs += (peak_a**2 - amps**2) / (2 * fall_a_per_s)
