"""The MAX16838's SYNC input. R_RT is 12.2 kΩ, so the oscillator runs at 601.8 kHz."""

import pytest
from pytest import approx

from backlight_sim.chips import MAX16838, make_emulator
from backlight_sim.project.description import PartSpec
from backlight_sim.signals import Pulses, Steady
from emulators.waves import HIGH, LOW, MS, SECOND, US, broken, dark, drive, hold, pwm, wait

OSCILLATOR_KHZ = approx(601.8, abs=0.1)


def synced(period_ns=1250, high_ns=200, volts=3.3):
    chip = dark(MAX16838, sync_wired=True)
    hold(chip, MS, sync=Pulses(volts, period_ns, high_ns, 0))
    return chip


def clock_edges(chip, period_ns, high_ns, volts=3.3, periods=20):
    for _ in range(periods):
        hold(chip, high_ns, sync=Steady(volts))
        hold(chip, period_ns - high_ns, sync=LOW)


@pytest.mark.parametrize(
    ("rule", "good", "bad"),  # each is (period_ns, high_ns, volts)
    [
        ("sync-frequency", (1510, 200, 3.3), (1512, 200, 3.3)),  # 1.1 times is 1510.6 ns
        ("sync-frequency", (1108, 200, 3.3), (1106, 200, 3.3)),  # 1.5 times is 1107.8 ns
        ("sync-frequency", (1250, 200, 3.3), (5 * MS, 200, 3.3)),
        ("sync-pulse", (1250, 50, 3.3), (1250, 46, 3.3)),
        ("sync-level", (1250, 100, 3.1), (1250, 100, 3.09)),
        ("sync-level", (1250, 100, 3.8), (1250, 100, 3.81)),
        ("sync-duty", (1250, 264, 3.3), (1250, 268, 3.3)),  # the peak must pass 3.4 V: 21.2 %
        ("sync-duty", (1250, 262, 3.8), (1250, 266, 3.8)),  # the mean must be under 0.8 V: 21.05 %
    ],
)
def test_limits(rule, good, bad):
    for clock, rules in [(good, []), (bad, [rule])]:
        edged = dark(MAX16838, sync_wired=True)
        clock_edges(edged, *clock)
        for chip in synced(*clock), edged:
            assert broken(chip) == rules
            assert chip.switching_khz == (OSCILLATOR_KHZ if rules else approx(1e6 / clock[0]))


@pytest.mark.parametrize(("period_ns", "rules"), [(500, []), (496, ["sync-frequency"])])
def test_sync_may_not_exceed_2_mhz(period_ns, rules):
    chip = dark(MAX16838, sync_wired=True, r_rt=4300)  # 1.5 times its oscillator is 2.56 MHz
    hold(chip, MS, sync=Pulses(3.3, period_ns, 80, 0))
    assert broken(chip) == rules


@pytest.mark.parametrize("as_edges", [False, True])
@pytest.mark.parametrize(("us", "rules"), [(900, []), (1100, ["sync-while-off"])])
def test_sync_must_stop_when_the_chip_is_disabled(as_edges, us, rules):
    chip = synced()
    drive(chip, en=LOW)
    if as_edges:
        clock_edges(chip, 1250, 200, periods=us * US // 1250)
    else:
        wait(chip, us * US)
    hold(chip, SECOND, sync=LOW)
    assert broken(chip) == rules


@pytest.mark.parametrize(("ms", "rules"), [(99, []), (101, ["sync-while-off"])])
def test_sync_must_stop_when_the_supply_goes(ms, rules):
    chip = make_emulator(PartSpec("MAX16838", "chip", {}, {"en": 2, "dim": 4, "sync": 8}))
    hold(chip, MS, en=HIGH, sync=Pulses(3.3, 1250, 200, 0))
    chip.set_supply_v(0)
    wait(chip, ms * MS)
    hold(chip, SECOND, sync=LOW)
    assert broken(chip) == rules


def test_sync_may_not_start_in_a_chip_that_is_off():
    chip = MAX16838(sync_wired=True)
    wait(chip, SECOND)
    hold(chip, 10 * US, sync=Pulses(3.3, 1250, 200, 0))
    assert broken(chip) == ["sync-while-off"]


@pytest.mark.parametrize(
    ("high_ns", "rules"),  # 5 and 6 cycles at 800 kHz are 6.25 and 7.5 µs
    [(6250, []), (6258, ["flicker-band"]), (7492, ["flicker-band"]), (7500, []), (9 * US, [])],
)
def test_the_flicker_band_follows_sync(high_ns, rules):
    chip = synced()
    pwm(chip, high_ns, MS)
    assert broken(chip) == rules


def test_the_led_checks_follow_sync():
    chip = synced()
    chip.open_string(1)
    for high_ns, seen in [(6 * US, False), (7500, True)]:
        pwm(chip, high_ns, MS)
        assert chip.fault_low == seen


@pytest.mark.parametrize("level", [LOW, HIGH])
def test_a_pause_changes_nothing_and_a_stop_brings_the_oscillator_back(level):
    chip = synced()
    drive(chip, dim=Pulses(3.3, 50 * US, 9 * US, 0))
    for _ in range(3):
        hold(chip, 100 * US, sync=level)
        clock_edges(chip, 1250, 200)
    assert (chip.switching_khz, broken(chip)) == (approx(800), [])
    hold(chip, 2 * MS, sync=level)
    assert (chip.switching_khz, broken(chip)) == (OSCILLATOR_KHZ, ["flicker-band"])


def test_a_sampled_clock_is_averaged():
    chip = dark(MAX16838, sync_wired=True, tolerance_ns=100)
    start_ns = chip.now_ns
    for period in range(500):
        for offset_ns, level in [(0, HIGH), (195, LOW)]:
            chip.connect(start_ns + round(period * 1298 + offset_ns, -2), {"sync": level})
    assert (chip.switching_khz, broken(chip)) == (approx(770.4, abs=0.2), [])


@pytest.mark.parametrize(("sync_khz", "khz"), [(None, 770.3), (700, 700)])
def test_a_capture_without_sync_is_taken_to_have_the_boards(sync_khz, khz):
    pins = {"en": 2, "dim": 4, "sync": 8}
    chip = make_emulator(PartSpec("MAX16838", "chip", {"sync_khz": sync_khz}, pins))
    chip.join({"en": HIGH, "dim": LOW})
    pwm(chip, 9 * US, MS)
    hold(chip, SECOND, en=LOW)
    hold(chip, 86_400 * SECOND, en=HIGH)
    assert (chip.switching_khz, broken(chip)) == (approx(khz, abs=0.1), [])
