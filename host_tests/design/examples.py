"""Sound designs as plain parts, for tests to change one thing in."""

from backlight_design.chips import families
from backlight_design.review import review
from backlight_sim.project.description import PartSpec

_POWER = {
    "supply_v": (7, 15), "led_vf_min": 3.2, "led_vf": 3.2, "led_vf_max": 3.4, "led_max_ma": 40,
    "inductor_uh": 10, "inductor_sat_a": 2.2, "inductor_dc_a": 1.5, "c_out_uf": 4.4, "c_out_v": 50,
    "diode_v": 60, "diode_a": 2,
}  # fmt: skip
_MAX17129 = {"r_iset": 100_000, "strings": 6, "leds": 10, "switching_khz": 1000}
_HYBRID_PINS = {"en": 2, "en2": 3, "brt": 4}
_CELL = {"supply_v": (3.2, 4.2), "led_vf_min": 3.2, "led_vf_max": 3.5, "led_max_ma": 30}

# Arguments, pins and DESIGN.
SOUND = {
    "MAX17127": (
        {"r_iset": 180_000, "strings": 6, "leds": 10},
        {"en": 2, "pwm": 4, "fpo": 6},
        _POWER | {"r_fslct": 100_000, "r_ovp_top": 2_210_000, "r_ovp_bottom": 71_500},
    ),
    "MAX17129": (_MAX17129, _HYBRID_PINS, _POWER),
    "MAX17149": (_MAX17129 | {"leds": 5}, _HYBRID_PINS, _POWER),
    "MAX16838": (
        {"r_iset": 15_000, "r_rt": 12_200, "leds": 8, "tied": False, "below_band": False}
        | {"pwm_hz": 3200, "sync_khz": None},
        {"en": 2, "dim": 4, "flt": 6},
        _POWER
        | {"supply_v": (9, 15), "inductor_uh": 22, "c_out_uf": 10, "r_cs": 0.15, "led_max_ma": 150}
        | {"r_ovp_top": 243_000, "r_ovp_bottom": 10_000, "r_comp": 240, "c_comp_uf": 0.68},
    ),
    "MAX8848Y": ({"leds_a": 5, "leds_b": 2}, {"ena": 2, "enb": 3}, _CELL),
    "MAX8848Z": ({"leds": 7, "c_cpwm_uf": 0.22, "pwm_hz": 20_000}, {"ena": 4}, _CELL),
}
FAMILIES = families()
SYNC_PINS = {"en": 2, "dim": 4, "sync": 8}


def supply(r_top=100_000, r_bottom=10_000, on_v=6.5, **thresholds):
    arguments = {"r_top": r_top, "r_bottom": r_bottom, "on_v": on_v, **thresholds}
    return PartSpec("Supply", "supply", arguments, {"adc": 26})


def light(**arguments):
    return PartSpec("Light", "light", arguments)


def chip(kind, pins=None, users=(), **changes):
    """A change goes to the argument of that name, or else to DESIGN. None removes a key."""
    arguments, sound_pins, design = SOUND[kind]
    design = design | {key: value for key, value in changes.items() if key not in arguments}
    design = {key: value for key, value in design.items() if value is not None}
    arguments = {key: changes.get(key, value) for key, value in arguments.items()}
    part = PartSpec(kind, "chip", arguments, pins or sound_pins, design)
    return FAMILIES[kind](part, design, tuple(users))


def findings(kind, **changes):
    return {finding.check: finding for finding in review(chip(kind, **changes)).findings}


def board_file(folder, body, name="board.py"):
    """`body` begins on line 2, with the chips, the light and the status LED imported."""
    modules = ("max17127", "max17129", "max16838", "max8848y")
    imports = [f"from backlight.chips.{module} import {module.upper()}" for module in modules]
    imports += ["from backlight import Light", "from backlight.status_led import StatusLed"]
    path = folder / name
    path.write_text("; ".join(imports) + "\n" + body, encoding="utf-8")
    return path
