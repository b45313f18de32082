"""For each rule, a waveform that breaks it and the nearest one that does not."""

import pytest

from backlight_sim.chips import (
    MAX8848Y,
    MAX8848Z,
    MAX16838,
    MAX17127,
    MAX17129,
    MAX17149,
    Corner,
)
from backlight_sim.signals import Steady, Undriven
from emulators.waves import HIGH, LOW, MS, US, broken, dark, drive, hold, lit, pwm, step_down, wait

HYBRID = Steady(1.65)


def ready(kind, **values):
    return kind(**values) if kind is MAX8848Z else dark(kind, **values)


@pytest.mark.parametrize(
    ("kind", "rule", "good", "bad"),  # each is (high_ns, period_ns)
    [
        (MAX17127, "pulse-width", (700, 50 * US), (696, 50 * US)),
        (MAX17127, "pwm-frequency", (US, 40 * US), (US, 39_992)),
        (MAX17127, "pwm-frequency", (US, 10 * MS), (US, 10 * MS + 8)),
        (MAX17129, "pulse-width", (400, 50 * US), (392, 50 * US)),
        (MAX17129, "pwm-frequency", (US, 40 * US), (US, 39_992)),
        (MAX17149, "pwm-frequency", (US, 10 * MS), (US, 10 * MS + 8)),
        (MAX16838, "pulse-width", (US, 5 * MS), (992, 5 * MS)),
        # 5 cycles at 601.8 kHz + 7.5 % are 7.729 µs; 6 at 601.8 kHz - 7.5 % are 10.778 µs.
        (MAX16838, "flicker-band", (7728, 5 * MS), (7736, 5 * MS)),
        (MAX16838, "flicker-band", (10_779, 5 * MS), (10_772, 5 * MS)),
        (MAX8848Z, "pwm-frequency", (US, 5 * US), (US, 4992)),
        (MAX8848Z, "pwm-frequency", (MS, 5 * MS), (MS, 5 * MS + 8)),
    ],
)
@pytest.mark.parametrize("corner", Corner)
def test_pwm_limits(kind, rule, good, bad, corner):
    chip = ready(kind, corner=corner)
    pwm(chip, *good)
    assert broken(chip) == []
    for _ in range(2):  # each stretch is reported once
        pwm(chip, *bad, periods=1000)
        pwm(chip, *good)
    assert broken(chip) == [rule, rule]


def test_a_violation_gives_its_time_value_and_limit():
    chip = dark(MAX17127)
    pwm(chip, 500, 50 * US)
    assert list(map(str, chip.violations)) == [
        "101.000000 ms: PWM pulse of 500 ns; the shortest allowed is 700 ns [pulse-width]"
    ]


@pytest.mark.parametrize(("high_ns", "rules"), [(660, []), (650, ["pulse-width"])])
def test_tolerance_widens_a_limit(high_ns, rules):
    chip = dark(MAX17127, tolerance_ns=42)
    pwm(chip, high_ns, 39_960)
    assert broken(chip) == rules


@pytest.mark.parametrize(("slow", "rules"), [(2, []), (3, ["pwm-frequency"])])
@pytest.mark.parametrize("high_ns", [US, 20 * MS])
def test_a_pause_is_not_a_frequency(slow, high_ns, rules):
    chip = dark(MAX17127)
    for _ in range(5):
        pwm(chip, US, 50 * US)
        pwm(chip, high_ns, 30 * MS, periods=slow)
    pwm(chip, US, 50 * US)
    assert broken(chip) == rules * 5


@pytest.mark.parametrize(("low_ns", "rules"), [(8 * MS - 40, []), (7 * MS, ["pwm-frequency"])])
def test_a_max8848z_shutdown_ends_a_run_of_long_periods(low_ns, rules):
    chip = MAX8848Z(tolerance_ns=42)
    pwm(chip, 20 * MS, 20 * MS + low_ns)
    assert broken(chip) == rules


def test_max8848z_may_blink_and_may_have_a_pulse_cut():
    chip = MAX8848Z(corner=Corner.MAX)
    pwm(chip, 20 * MS, 32 * MS)
    pwm(chip, 25 * US, 50 * US, periods=10.001)
    hold(chip, MS, ena=Undriven("down"))
    assert broken(chip) == []


def test_pwm_is_not_judged_while_disabled_or_when_en_cuts_it():
    chip = MAX17127()
    pwm(chip, 100, US)
    hold(chip, MS, pwm=Undriven())
    hold(chip, 50, pwm=HIGH)
    hold(chip, 50, en=HIGH)
    hold(chip, US, pwm=LOW)
    hold(chip, 50, pwm=HIGH)
    hold(chip, MS, pwm=LOW, en=LOW)
    assert broken(chip) == []


def test_a_zero_length_state_is_never_judged():
    chip = MAX17129(r_en=(10_000, 10_000))
    for field, level in [("en", HIGH), ("fsel", HIGH), ("en2", HIGH), ("brt", HIGH), ("brt", LOW)]:
        drive(chip, **{field: level})
        chip.advance(chip.now_ns)
        assert (chip.fault_low, broken(chip)) == (False, [])
    wait(chip, 2 * MS)
    assert (chip.switching_khz, broken(chip)) == (500, [])


@pytest.mark.parametrize(
    ("kind", "pin", "rule", "good_v", "bad_v"),
    [
        (MAX17127, "en", "undefined-level", 0.8, 0.81),
        (MAX17127, "pwm", "undefined-level", 2.1, 2.09),
        (MAX17127, "pwm", "input-voltage", 6, 6.1),
        (MAX17127, "en", "input-voltage", -0.3, -0.4),
        (MAX17129, "en", "undefined-level", 0.8, 0.81),
        (MAX17129, "en", "undefined-level", 1.4, 1.39),
        (MAX17129, "en", "undefined-level", 1.8, 1.81),
        (MAX17129, "en", "undefined-level", 2.1, 2.09),
        (MAX17129, "en", "input-voltage", 28, 28.1),
        (MAX17129, "brt", "undefined-level", 2.1, 2.09),
        (MAX17129, "fsel", "undefined-level", 0.8, 0.81),
        (MAX16838, "en", "undefined-level", 1.34, 1.33),
        (MAX16838, "en", "undefined-level", 1.02, 1.04),
        (MAX16838, "en", "input-voltage", 12.3, 12.4),
        (MAX16838, "dim", "undefined-level", 0.8, 0.81),
        (MAX16838, "cfb", "input-voltage", 6, 6.1),
        (MAX8848Y, "enb", "undefined-level", 0.4, 0.41),
        (MAX8848Y, "ena", "input-voltage", 3.9, 3.91),
        (MAX8848Z, "ena", "undefined-level", 1.4, 1.39),
    ],
)
def test_input_voltages(kind, pin, rule, good_v, bad_v):
    for volts, rules in [(good_v, []), (bad_v, [rule])]:
        values = {"cfb_filter": True} if pin == "cfb" else {}
        chip = kind() if kind in (MAX8848Y, MAX8848Z) else lit(kind, **values)
        hold(chip, MS, **{pin: Steady(volts)})
        assert broken(chip) == rules


@pytest.mark.parametrize(
    ("kind", "pin", "rules"),
    [
        (MAX17127, "en", []),  # the only input with a pull-down of its own
        (MAX17127, "pwm", ["floating-input"]),
        (MAX17129, "en", ["floating-input"]),
        (MAX17129, "brt", ["floating-input"]),
        (MAX17129, "fsel", ["floating-input"]),
        (MAX16838, "en", ["floating-input"]),
        (MAX16838, "dim", ["floating-input"]),
        (MAX16838, "cfb", ["floating-input"]),
        (MAX8848Y, "ena", ["floating-input"]),
        (MAX8848Z, "ena", ["floating-input"]),
    ],
)
def test_floating_inputs(kind, pin, rules):
    values = {"cfb_filter": True} if pin == "cfb" else {}
    chip = kind() if kind in (MAX8848Y, MAX8848Z) else dark(kind, **values)
    hold(chip, MS, **{pin: Undriven("down")})
    assert broken(chip) == []
    hold(chip, MS, **{pin: Undriven()})
    assert broken(chip) == rules


def test_unequal_en_resistors_miss_the_hybrid_level():
    chip = MAX17129(r_en=(10_000, 15_000))
    hold(chip, 2 * MS, en=HIGH, en2=HIGH)
    hold(chip, MS, en2=LOW)
    assert "EN is at 1.98 V" in chip.violations[0].message


@pytest.mark.parametrize(
    ("corner", "full_us", "rules"),
    [
        (Corner.TYP, 0, ["hybrid-too-early"]),
        (Corner.TYP, 999, ["hybrid-too-early"]),
        (Corner.TYP, 1000, []),
        (Corner.MAX, 1299, ["hybrid-too-early"]),
        (Corner.MAX, 1300, []),
    ],
)
def test_hybrid_only_after_the_led_check(corner, full_us, rules):
    chip = MAX17129(corner=corner)
    hold(chip, full_us * US, en=HIGH, brt=HIGH)
    hold(chip, 5 * MS, en=HYBRID)
    assert (broken(chip), chip.output().ma) == (rules, 5 if full_us else 0)


def test_fsel_counts_only_at_turn_on():
    chip = lit(MAX17129)
    hold(chip, MS, fsel=HIGH)
    assert (chip.switching_khz, broken(chip)) == (1000, ["fsel-while-enabled"])
    hold(chip, MS, en=LOW, fsel=LOW)
    hold(chip, MS, fsel=HIGH)
    hold(chip, MS, en=HIGH)
    assert (chip.switching_khz, len(chip.violations)) == (500, 1)


@pytest.mark.parametrize(
    ("init_ns", "low_ns", "high_ns", "rules"),
    [
        (120 * US, US, US, []),
        (120 * US, 500 * US, US, []),
        (119_992, US, 120 * US, ["t-init"]),
        (120 * US, 992, US, ["t-lo"] * 2),
        (120 * US, US, 992, ["t-hi"]),
        (120 * US, 500_008, US, ["undefined-low"] * 2),
    ],
)
def test_serial_pulse_timing(init_ns, low_ns, high_ns, rules):
    chip = MAX8848Y()
    hold(chip, init_ns, ena=HIGH)
    step_down(chip, 2, low_ns=low_ns, high_ns=high_ns)
    assert broken(chip) == rules


@pytest.mark.parametrize(("corner", "ms"), [(Corner.MIN, 5), (Corner.TYP, 8), (Corner.MAX, 12)])
def test_a_low_just_short_of_shutdown_is_undefined(corner, ms):
    chip = MAX8848Y(corner=corner)
    hold(chip, MS, enb=HIGH)
    step_down(chip, 1, "enb", low_ns=ms * MS - 8)
    assert broken(chip) == ["undefined-low"]


def test_a_cut_train_is_harmless_if_a_shutdown_follows():
    chip = MAX8848Y()
    hold(chip, 10 * US, ena=HIGH)
    hold(chip, 12 * MS, ena=LOW)
    hold(chip, MS, ena=HIGH)
    step_down(chip, 1, high_ns=100)
    step_down(chip, 1, low_ns=12 * MS, high_ns=MS)
    assert (chip.output("a").ma, broken(chip)) == (24, [])


@pytest.mark.parametrize("kind", [MAX8848Y, MAX8848Z])
@pytest.mark.parametrize(("supply_v", "rules"), [((3.0, 4.2), []), ((2.9, 4.2), ["input-voltage"])])
def test_a_gpio_is_too_high_for_a_flat_cell(kind, supply_v, rules):
    chip = kind(supply_v=supply_v)
    pwm(chip, 200 * US, 400 * US)
    assert broken(chip) == rules


@pytest.mark.parametrize(
    ("kind", "name", "good", "bad"),
    [
        (MAX17127, "supply_v", [5, 26], [4.9, 26.1, (4, 12)]),
        (MAX17129, "supply_v", [3, 5.5, 6, 26], [2.9, 5.8, 26.1, (5, 12)]),
        (MAX16838, "supply_v", [(4.5, 5.5), (4.75, 40)], [4.49, (4.6, 12), 41]),
        (MAX8848Z, "supply_v", [2.7, 5.5], [2.6, 5.6]),
        # A resistor may be the standard value that is nearest to the end of its range.
        (MAX17127, "r_iset", [100e3, 402e3], [97.6e3, 412e3]),
        (MAX17129, "r_iset", [44e3, 250e3], [43e3, 255e3]),
        (MAX16838, "r_iset", [10_000, 75_600], [9760, 76_800]),
        (MAX16838, "r_rt", [3650, 36_710], [3570, 37_400]),
        (MAX8848Z, "r_series", [0, 10_000], [12_000]),
        (MAX16838, "r_series", [0, 1e6], [2.2e6]),
        (MAX17127, "leds", [13], [14]),
        (MAX17129, "leds", [6, 11], [5, 12]),
        (MAX17149, "leds", [3, 6], [2, 7]),
        (MAX17127, "strings", [1, 6], [7]),
        (MAX17129, "strings", [1, 6], [7]),
    ],
)
def test_board_values(kind, name, good, bad):
    rule = "supply" if name == "supply_v" else "component"
    assert [broken(kind(**{name: value})) for value in good] == [[]] * len(good)
    assert [broken(kind(**{name: value})) for value in bad] == [[rule]] * len(bad)


def test_violations_are_bounded_and_counted():
    chip = MAX8848Y()
    hold(chip, MS, ena=HIGH)
    step_down(chip, 1100, low_ns=500)
    assert (len(chip.violations), chip.violation_count) == (1000, 1100)
