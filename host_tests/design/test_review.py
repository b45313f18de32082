import math

import pytest

from backlight_design.review import review
from design.examples import SOUND, SYNC_PINS, chip, findings, light, supply

PEAK = "Peak current against the switch limit"
SLOPE = "Inductance against slope compensation"
DIODE_V = "Diode voltage rating, with a string open"
LOW_OVP = "Lowest OVP against the working output"
HIGH_OVP = "Highest OVP against the chip's rating"
CAPACITOR_V = "Output capacitor rating, with a string open"
SATURATION = "Inductor saturation current"
HEAT = "Dissipation in the chip"
CLAMP = "Series resistor on EN, against a low supply"
LOW_OUTPUT = "String voltage against the lowest output"
ENERGY = "Energy given in the shortest DIM pulse"
SLOW_SYNC = "SYNC against 1.1 times the oscillator"
FAST_SYNC = "SYNC against 1.5 times the oscillator, or 2 MHz"
ADC_V = "Highest voltage on the Supply's ADC pin"
LED = "Peak current in an LED"
AT_LIMIT = "Inductor saturation at the current limit"
OVERLOAD = "Switch RMS current at the current limit"
RIPPLE = "Inductance against the least ripple"
NETWORK = "Inductance against the sheet's COMP network"
CHARGING = "Time to charge the output capacitor"
TURNS_ON = "Where the Supply turns the light on"
RECOVERS = "Where the Supply lifts its cap for low_v"
RELIGHTS = "Where the Supply lights again after high_v"
LEAKAGE = "Error in the Supply's reading, from the pin's leakage"
LIT_SURGE = "Transient against the string voltage, while lit"
ENA_PULSE = "Shortest pulse against the RC on ENA"
SYNC = {"pins": SYNC_PINS}

# The chip, one mistake, the check that catches it, how severely, and the key that mends it.
MISTAKES = [
    ("MAX17127", {"supply_v": 4.9}, "Lowest supply", "error", None),
    ("MAX17127", {"supply_v": (7, 27)}, "Highest supply", "error", None),
    ("MAX17127", {"ambient_c": 90}, "Ambient temperature", "error", None),
    ("MAX17127", {"r_iset": 120_000, "led_vf_min": 2.8, "ambient_c": 85}, HEAT, "error", None),
    ("MAX17127", {"r_iset": 120_000, "led_vf_min": 3.0}, HEAT, "warning", None),
    ("MAX17127", {"leds": 4}, "Highest supply against the string voltage", "error", None),
    ("MAX17127", {"led_vf_min": 2.7}, "Difference between strings", "warning", None),
    ("MAX17127", {"inductor_uh": 4.7}, SLOPE, "warning", "inductor_uh"),
    ("MAX17127", {"inductor_uh": 1.8, "supply_v": 5, "r_iset": 120_000}, SLOPE, "error",
     "inductor_uh"),
    ("MAX17127", {"inductor_uh": 0.82}, PEAK, "error", "inductor_uh"),
    ("MAX17127", {"inductor_uh": 1.8}, PEAK, "warning", "inductor_uh"),
    ("MAX17127", {"inductor_uh": 0.1}, "Switch RMS current", "error", "inductor_uh"),
    ("MAX17127", {"inductor_sat_a": 1}, SATURATION, "error", "inductor_sat_a"),
    ("MAX17127", {"inductor_dc_a": 0.7}, "Inductor DC rating", "error", "inductor_dc_a"),
    ("MAX17127", {"c_out_uf": 1}, "Output ripple", "error", "c_out_uf"),
    ("MAX17127", {"c_out_esr_mohm": 300}, "Output ripple", "error", "c_out_esr_mohm"),
    ("MAX17127", {"c_out_v": 35}, CAPACITOR_V, "error", "c_out_v"),
    ("MAX17127", {"diode_v": 40}, DIODE_V, "error", "diode_v"),
    ("MAX17127", {"diode_a": 0.1}, "Diode mean current rating", "error", "diode_a"),
    ("MAX17127", {"diode_peak_a": 1}, "Diode peak current rating", "error", "diode_peak_a"),
    ("MAX17127", {"r_ovp_top": 2_000_000}, LOW_OVP, "error", "r_ovp_top"),
    ("MAX17127", {"r_ovp_bottom": 64_900}, HIGH_OVP, "error", "r_ovp_top"),
    ("MAX17127", {"leds": 13}, LOW_OVP, "error", None),
    ("MAX17127", {"r_fslct": 82_000}, "Switching frequency", "error", "r_fslct"),
    ("MAX17127", {"r_fslct": 91_000}, "Switching frequency", "warning", "r_fslct"),
    ("MAX17127", {"r_fslct": 470_000}, "Switching frequency", "warning", "r_fslct"),
    ("MAX17127", {"r_fslct": 560_000}, "Switching frequency", "error", "r_fslct"),
    ("MAX17127", {"supply_v": 3.3}, "Duty cycle", "error", None),
    ("MAX17127", {"r_iset": 0}, "ISET is grounded, for the 0.3 mA test mode", "warning", None),
    ("MAX17127", {"pins": {"en": 15, "pwm": 4}}, "EN is on GP15", "warning", None),
    ("MAX17127", {"users": [supply(r_top=27_000)]}, ADC_V, "error", None),
    ("MAX17127", {"users": [supply(r_top=33_000)]}, ADC_V, "warning", None),
    ("MAX17127", {"users": [supply(10_000, 1000)]}, "Current into the ADC pin with the Pico off",
     "warning", None),
    ("MAX17127", {"users": [supply(on_v=16)]}, TURNS_ON, "error", None),
    ("MAX17127", {"users": [supply(on_v=11.5)], "supply_v": 12}, TURNS_ON, "error", None),
    ("MAX17127", {"users": [supply(on_v=7)]}, TURNS_ON, "warning", None),
    ("MAX17127", {"users": [supply(low_v=14)]}, RECOVERS, "error", None),
    ("MAX17127", {"users": [supply(low_v=12)]}, RECOVERS, "warning", None),
    ("MAX17127", {"users": [supply(high_v=12)]}, RELIGHTS, "error", None),
    ("MAX17127", {"users": [supply(high_v=16)]}, RELIGHTS, "warning", None),
    ("MAX17127", {"users": [supply(10e6, 1e6)]}, LEAKAGE, "error", None),
    ("MAX17127", {"users": [supply(1e6, 1e5)]}, LEAKAGE, "warning", None),
    ("MAX17127", {"led_max_ma": 20.5}, LED, "error", None),  # 20.6 mA by the table
    ("MAX17127", {"led_max_ma": None, "users": [light(max_ma=12)]},
     "Peak current against the light's max_ma", "warning", None),
    ("MAX17127", {"supply_transient_v": 31}, "Supply transient", "error", None),
    ("MAX17127", {"supply_transient_v": 28}, "Supply transient", "warning", None),
    ("MAX17127", {"r_iset": 100_000}, "R_ISET", "warning", None),
    ("MAX17127", {"r_iset": 400_000}, "R_ISET", "warning", None),
    ("MAX17127", {"inductor_uh": 1000}, RIPPLE, "error", "inductor_uh"),
    ("MAX17127", {"inductor_uh": 220}, NETWORK, "error", "inductor_uh"),
    ("MAX17127", {"inductor_uh": 47}, NETWORK, "warning", "inductor_uh"),
    ("MAX17127", {"c_out_uf": 470}, CHARGING, "error", "c_out_uf"),
    ("MAX17127", {"c_out_uf": 68}, CHARGING, "warning", "c_out_uf"),
    ("MAX17127", {"leds": 13}, "Working output against the highest safe OVP", "error", None),
    ("MAX17127", {"r_ovp_top": 6810, "r_ovp_bottom": 221}, "Current in the OVP divider", "warning",
     None),
    ("MAX17129", {"inductor_uh": 100}, RIPPLE, "warning", "inductor_uh"),
    ("MAX17129", {"r_iset": 249_000}, "R_ISET", "warning", None),
    ("MAX17129", {"supply_v": 5, "supply_transient_v": 7}, "Supply transient", "error", None),
    ("MAX17127", {"users": [supply(on_v=5.2)]}, "Where the Supply turns the light off",
     "warning", None),
    ("MAX17129", {"supply_v": (5, 12)}, "Lowest supply", "error", None),
    ("MAX17129", {"supply_v": (2.9, 4.2)}, "Lowest supply", "error", None),
    ("MAX17129", {"inductor_uh": 1}, PEAK, "error", "inductor_uh"),
    ("MAX17129", {"diode_v": 45}, DIODE_V, "error", "diode_v"),
    ("MAX17129", {"r_en": (10_000, 12_000)}, "Highest hybrid level on EN", "error", "r_en"),
    ("MAX17129", {"r_en": (100_000, 100_000)}, "Lowest hybrid level on EN", "error", "r_en"),
    ("MAX17129", {"resistor_tolerance_pct": 5}, "Highest hybrid level on EN", "error",
     "resistor_tolerance_pct"),
    ("MAX17129", {"leds": 6, "led_vf_min": 2.8}, LOW_OUTPUT, "warning", None),
    ("MAX17129", {"leds": 6, "led_vf_min": 1.8}, LOW_OUTPUT, "error", None),
    ("MAX17149", {"leds": 6, "led_vf_max": 4}, "Working output against the built-in OVP", "error",
     None),
    ("MAX17149", {"supply_v": 26}, HEAT, "error", None),
    ("MAX17149", {"c_out_v": 25}, CAPACITOR_V, "error", "c_out_v"),
    ("MAX17149", {"diode_v": 40}, DIODE_V, "warning", "diode_v"),
    ("MAX16838", {"supply_v": (4.6, 12)}, "Lowest supply", "error", None),
    ("MAX16838", {"supply_v": 4.75}, "Duty cycle", "warning", None),
    ("MAX16838", {"supply_v": 4.75, "leds": 11}, "Duty cycle", "error", None),
    ("MAX16838", {"led_vf_min": 3.0}, "Difference between strings", "warning", None),
    ("MAX16838", {"r_iset": 10_000, "resistor_tolerance_pct": 10}, "Highest current in a sink",
     "error", "resistor_tolerance_pct"),
    ("MAX16838", {"r_cs": 0.33}, PEAK, "error", "r_cs"),
    ("MAX16838", {"r_cs": 0.2}, "Sense voltage with the slope ramp", "warning", "r_cs"),
    ("MAX16838", {"r_cs": 0.05}, OVERLOAD, "error", "r_cs"),
    ("MAX16838", {"r_cs": 0.1, "inductor_sat_a": 3.3}, OVERLOAD, "warning", "r_cs"),
    ("MAX16838", {"inductor_sat_a": 1.8}, AT_LIMIT, "error", "inductor_sat_a"),
    ("MAX16838", {"inductor_sat_a": 2}, AT_LIMIT, "warning", "inductor_sat_a"),
    ("MAX16838", {"inductor_sat_a": 1.8, "pins": {"en": 2}}, AT_LIMIT, "warning", "inductor_sat_a"),
    ("MAX16838", {"supply_v": (4.5, 5.5)}, "Lowest supply", "warning", None),
    ("MAX16838", {"supply_v": (4.4, 5.5)}, "Lowest supply", "error", None),
    ("MAX16838", {"supply_transient_v": 40}, LIT_SURGE, "warning", None),
    ("MAX16838", {"supply_transient_v": 40, "c_out_v": 35}, CAPACITOR_V, "error", "c_out_v"),
    ("MAX16838", {"supply_transient_v": 40, "diode_v": 35}, DIODE_V, "error", "diode_v"),
    ("MAX16838", {"supply_transient_v": 40, "users": [supply()]}, ADC_V, "error", None),
    ("MAX16838", {"tied": True}, LED, "error", None),
    ("MAX16838", {"c_comp_uf": 0.0068}, "Compensation capacitor", "error", "c_comp_uf"),
    ("MAX16838", {"c_comp_uf": 6.8}, "Compensation capacitor against a slow loop", "warning",
     "c_comp_uf"),
    ("MAX16838", SYNC, "Nothing stops SYNC when the LED supply is off", "warning", None),
    ("MAX16838", {"inductor_uh": 12}, SLOPE, "error", "inductor_uh"),
    ("MAX16838", {"inductor_uh": 47}, ENERGY, "warning", "min_ma"),
    ("MAX16838", {"inductor_uh": 220}, ENERGY, "error", "min_ma"),
    ("MAX16838", {"inductor_sat_a": 1.1}, SATURATION, "error", "inductor_sat_a"),
    ("MAX16838", {"inductor_sat_a": 1.2}, SATURATION, "warning", "inductor_sat_a"),
    ("MAX16838", {"c_out_uf": 1.5}, "Output ripple", "warning", "c_out_uf"),
    ("MAX16838", {"c_out_uf": 1}, "Output ripple", "error", "c_out_uf"),
    ("MAX16838", {"diode_v": 30}, DIODE_V, "error", "diode_v"),
    ("MAX16838", {"diode_v": 35}, DIODE_V, "warning", "diode_v"),
    ("MAX16838", {"r_ovp_top": 360_000}, HIGH_OVP, "error", "r_ovp_top"),
    ("MAX16838", {"r_ovp_top": 316_000}, HIGH_OVP, "warning", "r_ovp_top"),
    ("MAX16838", {"below_band": True}, "Output below the band, 95% of the lowest OVP", "warning",
     None),
    ("MAX16838", {"below_band": True, "r_ovp_top": 270_000},
     "Nominal OVP against flicker at the band", "warning", None),
    ("MAX16838", {"r_comp": 470}, "Compensation resistor", "warning", "r_comp"),
    ("MAX16838", {"r_comp": 1500}, "Compensation resistor", "error", "r_comp"),
    ("MAX16838", {"c_comp_uf": 0.1}, "Compensation capacitor", "warning", "c_comp_uf"),
    ("MAX16838", {"r_series": 0}, CLAMP, "warning", "r_series"),
    ("MAX16838", {"r_series": 3_300_000}, "High level on EN", "error", "r_series"),
    ("MAX16838", SYNC | {"sync_khz": 650}, SLOW_SYNC, "error", None),
    ("MAX16838", SYNC | {"sync_khz": 700}, SLOW_SYNC, "warning", None),
    ("MAX16838", SYNC | {"sync_khz": 850}, FAST_SYNC, "warning", None),
    ("MAX16838", SYNC | {"r_rt": 4020}, FAST_SYNC, "error", None),
    ("MAX16838", SYNC | {"c_sync_pf": 560}, "SYNC capacitor", "warning", "c_sync_pf"),
    ("MAX16838", SYNC | {"c_sync_pf": 680}, "SYNC capacitor", "error", "c_sync_pf"),
    ("MAX8848Y", {"supply_v": (2.9, 4.2), "r_series": 0}, CLAMP, "error", "r_series"),
    ("MAX8848Y", {"r_series": 2700}, CLAMP, "warning", "r_series"),
    ("MAX8848Y", {"r_series": 22_000}, "Series resistor on EN, against slow edges", "warning",
     "r_series"),
    ("MAX8848Y", {"r_series": 470_000}, "Low level on EN, with the Pico in reset", "error",
     "r_series"),
    ("MAX8848Y", {"led_max_ma": 22, "users": [light(max_ma=20)]}, LED, "error", None),
    ("MAX8848Z", {"led_max_ma": 22, "users": [light(max_ma=20)]}, LED, "warning", None),
    ("MAX8848Z", {"led_max_ma": 22}, LED, "error", None),
    ("MAX8848Z", {"pwm_hz": 200_000}, ENA_PULSE, "error", "pwm_hz"),
    ("MAX8848Z", {"pwm_hz": 50_000}, ENA_PULSE, "warning", "pwm_hz"),
    ("MAX8848Z", {"c_cpwm_uf": 2.2}, "C_CPWM", "warning", None),
    ("MAX8848Z", {"c_cpwm_uf": 0.022}, "C_CPWM", "warning", None),
    ("MAX8848Z", {"led_vf": 6, "led_vf_max": 6.5}, "LED voltage against the charge pump", "error",
     None),
    ("MAX16838", {"supply_transient_v": 40, "users": [supply(120_000, high_v=25)]}, LIT_SURGE,
     "warning", None),
    ("MAX8848Z", {"supply_v": 6}, "Highest supply", "error", None),
    ("MAX8848Z", {"ambient_c": 50}, "Die temperature", "warning", None),
    ("MAX8848Z", {"led_vf_max": 4}, "LED voltage against the charge pump", "warning", None),
]  # fmt: skip


def failing(found):
    return {check for check, finding in found.items() if finding.failed}


@pytest.mark.parametrize("kind", SOUND)
def test_a_sound_design_passes_every_check(kind):
    assert {finding.status for finding in findings(kind).values()} <= {"ok", "figure"}


@pytest.mark.parametrize(("kind", "mistake", "check", "status", "key"), MISTAKES)
def test_a_mistake_is_found_and_its_suggestion_mends_it(kind, mistake, check, status, key):
    found = findings(kind, **mistake)
    assert found[check].status == status
    suggestion = found[check].suggestion
    assert (suggestion and suggestion.key) == key
    if suggestion:
        change = {key: suggestion.value}
        if suggestion.part == "Light":
            change = {"users": [light(**change)]}
        mended = findings(kind, **mistake | change)
        assert check not in mended if found[check].quiet else mended[check].status == "ok"
        assert failing(mended) - failing(found) <= set(suggestion.upsets)


def test_every_check_can_fail():
    reviews = [findings(kind, users=[supply()]) for kind in SOUND]
    reviews.append(findings("MAX16838", below_band=True, **SYNC))
    guarded = [supply(low_v=8, high_v=18)]
    reviews.append(findings("MAX16838", supply_transient_v=40, users=guarded))
    checks = {check for found in reviews for check in found if found[check].status != "figure"}
    assert checks <= {check for _, _, check, _, _ in MISTAKES}


def test_the_suggestion_is_the_nearest_standard_value():
    assert findings("MAX17127", diode_v=40)[DIODE_V].suggestion.value == 60
    assert findings("MAX17127", inductor_uh=6.8)[SLOPE].suggestion.value == 8.2


@pytest.mark.parametrize(
    ("led_vf_max", "r_ovp_top"), [(3.2, 2_210_000), (3.3, 2_490_000), (3.5, 2_740_000)]
)
def test_thirteen_leds_get_one_divider_or_none(led_vf_max, r_ovp_top):
    """Their output is so near the chip's 45 V that the OVP can be too low and too high at once."""
    design = {"leds": 13, "led_vf_max": led_vf_max, "r_ovp_top": r_ovp_top}
    found = findings("MAX17127", **design)
    suggestions = [found[check].suggestion for check in (LOW_OVP, HIGH_OVP)]
    values = {(one.key, one.value) for one in suggestions if one}
    assert len(values) <= 1
    if values:
        assert not {LOW_OVP, HIGH_OVP} & failing(findings("MAX17127", **design | dict(values)))


def test_two_findings_that_one_part_mends_agree_on_its_value():
    found = findings("MAX16838", r_cs=0.33)
    checks = (PEAK, SLOPE, "Sense voltage with the slope ramp")
    assert {(found[c].suggestion.key, found[c].suggestion.value) for c in checks} == {
        ("r_cs", 0.16)
    }


def test_the_nearest_standard_resistor_to_the_end_of_a_range_is_within_it():
    assert findings("MAX17127", r_fslct=402_000)["Switching frequency"].status == "ok"


def test_a_series_resistor_lets_a_max8848_run_a_cell_down_to_2_7_v():
    assert not failing(findings("MAX8848Y", supply_v=(2.7, 4.2), led_vf_min=3, led_vf_max=3.1))


def test_a_suggestion_names_the_part_that_must_change_with_it():
    suggestion = findings("MAX17127", r_ovp_top=1_500_000, diode_v=30)[LOW_OVP].suggestion
    assert suggestion.upsets == (DIODE_V,)


@pytest.mark.parametrize("kind", SOUND)
def test_a_skipped_check_names_exactly_the_keys_that_enable_it(kind):
    design = SOUND[kind][2]
    nothing = dict.fromkeys(design.keys() - {"led_vf_min"})  # whose default is less kind
    skipped = {check: f.needs for check, f in findings(kind, **nothing).items() if f.needs}
    assert skipped
    for needs in set(skipped.values()):
        found = findings(kind, **nothing | {key: design[key] for key in needs})
        for check in (check for check in skipped if skipped[check] == needs):
            assert found[check].status in ("ok", "figure")
            assert math.isfinite(found[check].value + (found[check].limit or 0))


def test_a_supply_above_the_output_is_an_error_and_no_boost_formula_runs():
    found = findings("MAX17149", supply_v=20)
    assert failing(found) == {"Highest supply against the string voltage"}
    assert PEAK not in found


def test_low_supplies_are_allowed_with_in_tied_to_vcc():
    assert findings("MAX17149", supply_v=(3, 5.5))["Lowest supply"].status == "ok"
    assert findings("MAX16838", supply_v=(4.55, 5.5))["Lowest supply"].status == "ok"


def test_only_the_defaults_in_use_are_listed():
    assumed = review(chip("MAX17129", efficiency_pct=80, led_vf_min=None)).assumed
    assert assumed["inductor_tolerance_pct"] == 20
    assert (assumed["led_vf_min"], assumed["package"]) == (3.0, "TQFN")
    assert "efficiency_pct" not in assumed


@pytest.mark.parametrize(
    ("given", "lowest_v"),
    [
        ({"led_vf": 3.2, "led_vf_max": 3.5}, 2.9),
        ({"led_vf": None, "led_vf_max": 3.5}, 2.9),
        ({"led_vf": None, "led_vf_max": 3.2}, 2.65),  # 3.2 V is not typical if it is the highest
        ({"led_vf": 3.2, "led_vf_max": None}, 2.9),
        ({"led_vf": 3.2, "led_vf_max": 3.2}, 3.04),
    ],
)
def test_a_missing_lowest_voltage_is_never_the_typical(given, lowest_v):
    assert chip("MAX17127", led_vf_min=None, **given).lowest_led_v() == lowest_v


def test_a_missing_efficiency_is_no_more_than_the_losses_allow():
    assert review(chip("MAX17149")).assumed["efficiency_pct"] == 85
    low = chip("MAX17149", supply_v=3)
    stage = low.stage()
    lost_w = stage.input_a**2 * (stage.duty * 0.5 + 0.1) + stage.load_a * 0.4
    assert stage.input_a * 3 > stage.load_a * stage.out_v + lost_w
    assert review(low).assumed["efficiency_pct"] < 80


def test_a_car_with_a_guard_passes_every_check():
    guard = supply(r_top=120_000, on_v=8, high_v=18)
    assert not failing(findings("MAX16838", supply_transient_v=40, users=[guard]))


def test_a_light_load_keeps_the_crossover_under_a_tenth_of_the_clock():
    found = findings("MAX16838", r_iset=75_000, supply_v=20, inductor_uh=10)
    hz, out_v = 7.342e9 / 12_322 * 0.925, 8 * 3.4 + 1.1
    hz_per_ohm = 880e-6 * 20 / (out_v + 0.4) / (2 * math.pi * 5e-6 * 0.1485)
    assert found["Compensation resistor"].limit == pytest.approx(hz / 10 / hz_per_ohm)
