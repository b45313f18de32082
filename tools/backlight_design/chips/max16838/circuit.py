"""The MAX16838's pins, and what goes on each: "Pin Description" in its data sheet."""

from dataclasses import replace

import eseries

from backlight_design.chips import power_stage
from backlight_design.chips.divider import DividerChip
from backlight_design.nets import BIAS_V, GND, Wire, at_least, bypass, capacitor, resistor

_NAMES = [
    "NDRV", "DRV", "VCC", "IN", "EN", "SGND", "CFB", "OV", "ISET", "FLT",
    "OUT2", "LEDGND", "OUT1", "RT", "COMP", "DIM", "CS", "DRAIN", "GATE", "PGND",
]  # fmt: skip
TQFN = {name: number for number, name in enumerate(_NAMES, 1)}
TSSOP = {name: number for number, name in enumerate(_NAMES[-3:] + _NAMES[:-3], 1)}

_INPUT_RIPPLE_V = 0.1  # our choice, for the formula in "Input Capacitor Selection"


def wires(chip: DividerChip, rt: Wire, in_tied_to_vcc: bool) -> list[Wire]:
    supply = chip.supply_rail()
    r_comp = resistor(chip.figures["r_comp"], "R_COMP")
    c_comp = capacitor(chip.figures["c_comp_uf"], "C_COMP", BIAS_V)
    return [
        chip.enable_wire("en", supply),  # "Connect EN to IN if not used"
        chip.dimming_wire("dim"),
        chip.fault_wire("flt"),
        Wire("IN", supply, at_pin=bypass(1, "C_BIAS", chip.surge_v())),
        _cfb_wire(chip, in_tied_to_vcc),
        *power_stage.converter(chip, "DRAIN", _input_capacitor_uf(chip)),
        power_stage.divider(chip, "OV"),
        *_strings(chip),
        *chip.link("NDRV", "GATE"),
        *_regulator(chip, in_tied_to_vcc),
        Wire("ISET", GND, series=resistor(chip.part.arguments["r_iset"], "R_ISET")),
        rt,
        Wire("COMP", GND, series=r_comp, second=c_comp),
        _sense_wire(chip),
        *(Wire(pin, GND) for pin in ("SGND", "LEDGND", "PGND", "EP")),
    ]


def _cfb_wire(chip: DividerChip, in_tied_to_vcc: bool) -> Wire:
    if "cfb" in chip.part.pins:
        c_cfb = bypass(0.1, "", BIAS_V)
        return Wire("CFB", chip.gpio("cfb"), series=resistor(10_000), at_pin=c_cfb)
    return Wire("CFB", chip.supply_rail() if in_tied_to_vcc else chip.own_rail("VCC", 5))


def _strings(chip: DividerChip) -> list[Wire]:
    if chip.strings() == 2:
        return power_stage.strings(chip, "OUT", 2)
    return [*power_stage.strings(chip, "OUT", 1), Wire("OUT2", chip.other_pin("OUT1"))]


def _regulator(chip: DividerChip, in_tied_to_vcc: bool) -> list[Wire]:
    r_vcc, supply = resistor(4.7, "R_VCC"), chip.supply_rail()
    drv, vcc = chip.link("DRV", "VCC", r_vcc)
    if in_tied_to_vcc:
        drv, vcc = Wire("DRV", supply, series=r_vcc), Wire("VCC", supply)
    return [
        replace(drv, at_pin=bypass(1, "C_DRV", BIAS_V)),
        replace(vcc, at_pin=bypass(1, "C_VCC", BIAS_V)),
    ]


def _sense_wire(chip: DividerChip) -> Wire:
    sense_ohm, watts = chip.figures["r_cs"], float("nan")
    if chip.steps_up():
        watts = chip.stage().switch_rms_a(chip.inductor_range_h()[0]) ** 2 * sense_ohm
    return Wire("CS", GND, series=resistor(sense_ohm, "R_CS", at_least(watts, "W")))


def _input_capacitor_uf(chip: DividerChip) -> float:
    """Half of a ceramic capacitor is taken to be lost, and the other chips' value is the least."""
    stage = chip.stage()
    ripple_a = stage.ripple_a(chip.inductor_range_h()[0])
    needed_uf = 2 * 1e6 * ripple_a / (8 * stage.hz * _INPUT_RIPPLE_V)
    if needed_uf > power_stage.SHEETS_C_IN_UF:
        return float(eseries.find_greater_than_or_equal(eseries.E6, needed_uf))
    return power_stage.SHEETS_C_IN_UF
