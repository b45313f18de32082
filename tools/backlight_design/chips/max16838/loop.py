"""The network on the MAX16838's COMP pin, judged where the loop's gain is highest."""

import math

from backlight_design.chips.boost import BoostChip
from backlight_design.finding import Finding

_SECTION = "Feedback Compensation"
_HIGHEST_GM_S = 880e-6
_MOST_SPARE_CAPACITANCE = 8  # so that ten times any capacitor that passes is noticed


def aimed_resistor_ohm(chip: BoostChip) -> float:
    """The sheet puts the crossover at a fifth of the right-half-plane zero. With a light load that
    zero is so high that the loop first meets half the switching frequency, which it cannot pass."""
    ceiling_hz = min(_right_half_zero_hz(chip), chip.stage().hz / 2)
    return ceiling_hz / 5 / _crossover_hz_per_ohm(chip)


def aimed_capacitor_uf(chip: BoostChip) -> float:
    """The sheet puts the network's own zero a decade below the crossover."""
    return _capacitor_uf(chip, _crossover_hz(chip) / 10)


def compensation_resistor(chip: BoostChip) -> Finding:
    """Past the right-half-plane zero the loop's gain stops falling, so it must cross over first."""
    aimed_ohm = aimed_resistor_ohm(chip)
    return Finding(
        "Compensation resistor",
        chip.figures["r_comp"],
        "Ω",
        _SECTION,
        at_most=5 * aimed_ohm,
        mend=("r_comp",),
        note="the crossover is past the right-half-plane zero or half the clock, so it oscillates",
    ).or_warning(
        "the loop may ring: its crossover belongs at a fifth of the highest that is stable",
        at_most=aimed_ohm,
    )


def compensation_capacitor(chip: BoostChip) -> Finding:
    """The error is where the closed loop's damping falls to nothing."""
    unstable_hz = _right_half_zero_hz(chip) * (1 + _pole_hz(chip) / _crossover_hz(chip))
    return Finding(
        "Compensation capacitor",
        chip.figures["c_comp_uf"],
        "µF",
        _SECTION,
        at_least=_capacitor_uf(chip, unstable_hz),
        mend=("c_comp_uf",),
        note="its zero is past the right-half-plane zero, so the loop oscillates",
    ).or_warning("its zero belongs a decade below the crossover", at_least=aimed_capacitor_uf(chip))


def slow_compensation(chip: BoostChip) -> Finding:
    return Finding(
        "Compensation capacitor against a slow loop",
        chip.figures["c_comp_uf"],
        "µF",
        _SECTION,
        at_most=_MOST_SPARE_CAPACITANCE * aimed_capacitor_uf(chip),
        severity="warning",
        mend=("c_comp_uf",),
        note="the output is slow to recover from a change of level",
        quiet=True,
    )


STEPS = (compensation_resistor, compensation_capacitor, slow_compensation)


def _capacitor_uf(chip: BoostChip, zero_hz: float) -> float:
    return 1e6 / (math.tau * chip.figures["r_comp"] * zero_hz)


def _right_half_zero_hz(chip: BoostChip) -> float:
    stage, inductor_h = chip.stage(), chip.inductor_range_h()[1]
    return stage.out_v * (1 - stage.duty) ** 2 / (math.tau * inductor_h * stage.load_a)


def _pole_hz(chip: BoostChip) -> float:
    stage = chip.stage()
    return stage.load_a / (math.tau * stage.out_v * chip.capacitor_f())


def _crossover_hz(chip: BoostChip) -> float:
    return chip.figures["r_comp"] * _crossover_hz_per_ohm(chip)


def _crossover_hz_per_ohm(chip: BoostChip) -> float:
    """The sheet's formula for R_COMP, solved for the crossover."""
    stage, sense_ohm = chip.stage(), chip.resistor_range_ohm("r_cs")[0]
    gain = _HIGHEST_GM_S * stage.out_v * (1 - stage.duty) / sense_ohm
    return _pole_hz(chip) * gain / stage.load_a
