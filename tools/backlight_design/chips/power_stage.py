"""The wires that every boost converter has, with the least ratings that its checks allow."""

import math

from backlight_design.chips.boost import BoostChip
from backlight_design.chips.divider import DividerChip
from backlight_design.nets import GND, Component, Rail, Shunt, Wire, at_least, bypass, resistor

SHEETS_C_IN_UF = 4.7


def output_rail(chip: BoostChip) -> Rail:
    return Rail(f"{chip.part.name or chip.part.kind}'s output", is_output=True)


def converter(chip: BoostChip, switch_pin: str, c_in_uf: float = SHEETS_C_IN_UF) -> list[Wire]:
    """From the supply through the inductor to the switch, and on through the diode."""
    least = chip.least_ratings
    inductor_uh = chip.figures["inductor_uh"]
    inductor = Component(
        "inductor",
        "? µH" if math.isnan(inductor_uh) else f"{inductor_uh:g} µH",
        "L1",
        f"{at_least(least['inductor_sat_a'], 'A')} saturation, "
        f"{at_least(least['inductor_dc_a'], 'A')} DC, "
        f"{chip.figures['inductor_tolerance_pct']:g} %",
    )
    diode = Component(
        "diode",
        "Schottky",
        "D1",
        f"{at_least(least['diode_v'], 'V')}, {at_least(least['diode_a'], 'A')} mean, "
        f"{at_least(least['diode_peak_a'], 'A')} peak",
    )
    c_in = bypass(c_in_uf, "C_IN", chip.surge_v())
    c_out = bypass(chip.figures["c_out_uf"], "C_OUT", least["c_out_v"])
    return [
        Wire(switch_pin, chip.supply_rail(), at_source=c_in, series=inductor),
        Wire(switch_pin, output_rail(chip), at_source=c_out, series=diode),
    ]


def divider(chip: DividerChip, pin: str) -> Wire:
    highest_v = chip.highest_output_v()
    rating = f"{at_least(highest_v, 'V')}, {at_least(highest_v * chip.divider_a(), 'W')}"
    top = resistor(chip.figures["r_ovp_top"], "R_OVP_TOP", rating)
    bottom = resistor(chip.figures["r_ovp_bottom"], "R_OVP_BOTTOM")
    return Wire(pin, output_rail(chip), series=top, at_pin=Shunt(bottom, GND))


def strings(chip: BoostChip, prefix: str, sinks: int) -> list[Wire]:
    """A sink with no string is grounded, which disables it."""
    string = chip.led_string(chip.part.arguments["leds"])
    pins = [f"{prefix}{number}" for number in range(1, sinks + 1)]
    used = [Wire(pin, output_rail(chip), series=string) for pin in pins[: chip.strings()]]
    return used + [Wire(pin, GND) for pin in pins[chip.strings() :]]


def notes(chip: BoostChip, power_parts: str, quiet_ground: str) -> list[str]:
    highest_v = chip.highest_output_v()
    reach = "over 40 V" if math.isnan(highest_v) else at_least(highest_v, "V")
    return [
        f"Return {power_parts} to PGND and the other parts to the chip's {quiet_ground}. "
        "Join the grounds only at EP, the exposed pad.",
        f"The output can reach {reach}. "
        "If it is shorted, the supply feeds it through L1 and D1, so fuse the supply.",
    ]
