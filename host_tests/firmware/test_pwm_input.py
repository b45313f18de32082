"""A light that follows the duty of a PWM signal."""

from itertools import pairwise

import pytest
from pytest import approx

from backlight_sim import UserError
from firmware.beside import add_usb_device, either_host, take_state_machines
from firmware.controls_rig import LONG_CALL, NEOPIXELS, PAIR
from firmware.rig import MS, STATE, board

INPUT = "it = PwmInput(light, pin=10)"
SETTLE_MS = 250


@pytest.fixture
def following(custom):
    def make(percent=50, hz=200, host="virtual", light="", line=INPUT, jitter_us=0):
        bench = custom(board("MAX17127", light) + line, host)
        follow(bench, percent, hz, jitter_us)
        return bench

    return make


def follow(bench, percent, hz=200, jitter_us=0):
    bench.control("it").set_duty(percent, hz, jitter_us)
    bench.wait(SETTLE_MS)


def currents_since(bench, since_ns):
    return [run.ma for run in bench.output().runs(since_ns, bench.now_ns)]


@pytest.mark.parametrize("hz", [100, 200, 1000, 30_000])
def test_the_duty_is_the_share_of_the_current(following, hz):
    bench = following(hz=hz)
    for percent in (50, 100, 99, 0, 1, 10, 100, 25):
        follow(bench, percent, hz)
        assert bench.ma() == approx(20 * percent / 100, rel=0.015, abs=0.02)
        assert bench["light"].status()["pwm_duty"] == approx(percent, abs=0.8)
    assert bench["light"].status()["flicker"] == "none"


@pytest.mark.rp2040
def test_on_the_rp2040(following):
    bench = following(30, 100, "rp2040")
    assert bench.ma() == approx(6, rel=0.015)
    for percent, hz in ((100, 100), (5, 30_000), (0, 100)):
        follow(bench, percent, hz)
        assert bench.ma() == approx(20 * percent / 100, rel=0.015)
    assert bench.take_output() == ""


@pytest.mark.parametrize(
    ("percent", "hz", "jitter_us"),
    [(50, 100, 0), (2, 29_999, 0), (50, 200, 25), (5, 200, 10), (10, 1000, 4)],
)
def test_a_steady_duty_gives_a_steady_light(following, percent, hz, jitter_us):
    bench = following(percent, hz, jitter_us=jitter_us)
    bench.wait(1000)
    since_ns = bench.now_ns
    bench.wait(1000 if hz > 10_000 else 20_000)
    currents = currents_since(bench, since_ns)
    assert max(currents) - min(currents) <= 0.01 * max(currents) * bool(jitter_us)
    assert bench.ma() == approx(20 * percent / 100, rel=0.05)


def test_a_spike_on_the_wire_changes_nothing(following):
    bench = following(10, 100)
    since_ns = bench.now_ns
    for _ in range(20):
        bench.wait(203.3)
        before = bench.circuit.level(10)
        bench.circuit.force(10, not before)
        bench.wait(0.002)
        bench.circuit.force(10, before)
    assert len(set(currents_since(bench, since_ns))) == 1


@pytest.mark.parametrize(("steady", "percent"), [(0, 20), (100, 3)])
def test_pulses_that_follow_a_steady_level_cause_no_flash(following, steady, percent):
    bench = following(50)
    for phase_ms in range(20):
        follow(bench, steady)
        bench["light"].set(1)
        bench.wait(20 + phase_ms)
        since_ns = bench.now_ns
        follow(bench, percent, 100)
        assert max(currents_since(bench, since_ns)) == approx(20 * percent / 100, rel=0.03)


def test_a_fade_in_the_signal_is_a_smooth_fade(following):
    bench = following(20, 1000)
    since_ns = bench.now_ns
    for step in range(600):
        bench.control("it").set_duty(20 + step / 10, 1000)
        bench.wait(3)
    currents = currents_since(bench, since_ns)
    assert all(0 <= b / a - 1 < 0.03 for a, b in pairwise(currents))
    assert currents[-1] == approx(15, abs=1)


@pytest.mark.parametrize(
    ("host", "program"),
    [
        ("virtual", LONG_CALL.format(ms=400)),
        ("virtual", NEOPIXELS.format(writes=40, rest_us=500)),
        pytest.param("rp2040", LONG_CALL.format(ms=200), marks=pytest.mark.rp2040),
    ],
    ids=["a long call", "interrupts off", "rp2040"],
)
def test_it_follows_while_the_program_is_busy(following, host, program):
    bench = following(50, host=host)
    since_ns = bench.now_ns
    bench.circuit.at(since_ns + 20 * MS, lambda: bench.control("it").set_duty(20))
    bench.run(program)
    currents = currents_since(bench, since_ns)
    assert currents == sorted(currents, reverse=True)
    assert bench.output().mean_ma(bench.now_ns - 10 * MS, bench.now_ns) == approx(4, rel=0.015)


def test_active_low_max_ma_and_a_group(following):
    line = PAIR + "it = PwmInput(both, pin=10, volts=5, active_low=True)"
    bench = following(25, light="max_ma=10", line=line)
    assert (bench.ma("light"), bench.ma("other")) == approx((2.5, 5), rel=0.015)
    follow(bench, 100)
    assert (bench.circuit.level(10), bench.ma("other")) == (False, 20)


def test_a_call_holds_until_the_duty_changes_and_off_holds_until_on(following):
    bench = following(50)
    bench["light"].set(100)
    bench.wait(1000)
    assert bench.ma() == 20
    follow(bench, 30)
    assert bench.ma() == approx(6, rel=0.015)
    bench["light"].off()
    follow(bench, 70)
    assert bench.ma() == 0
    bench["light"].on()
    bench.wait(20)
    assert bench.ma() == approx(14, rel=0.015)


@pytest.mark.parametrize(("light", "ma"), [("", 2), ("start=100", 2), ("start='dark'", 0)])
def test_a_start_shows_nothing_brighter_than_the_signal(following, light, ma):
    bench = following(100, light=light)
    bench.run("light.set(100); backlight.save()")
    bench.control("it").set_duty(10)
    bench.power_cycle()
    since_ns = bench.now_ns
    bench.wait(SETTLE_MS)
    assert max(currents_since(bench, since_ns)) == approx(ma, rel=0.015)


@either_host
def test_a_soft_reset_neither_blinks_nor_flashes(following, host):
    bench = following(50, host=host)
    add_usb_device(bench, host)  # so that the timer outlives the state machine
    bench.wait(50)
    since_ns = bench.now_ns
    bench.soft_reset()
    bench.wait(150)
    for start_ns in range(int(since_ns), int(bench.now_ns) - 10 * MS, 10 * MS):
        assert bench.output().mean_ma(start_ns, start_ns + 10 * MS) == approx(10, rel=0.06)


RESTARTS = ["soft_reset", "hard_reset", "power_cycle"]


@pytest.mark.parametrize("restart", RESTARTS)
def test_a_light_that_was_turned_off_stays_off_through_a_restart(following, restart):
    bench = following(80)
    bench.run("light.off(); backlight.save()")
    getattr(bench, restart)()
    follow(bench, 60)
    assert bench.ma() == 0
    bench["light"].on()
    bench.wait(20)
    assert bench.ma() == approx(12, rel=0.015)


@pytest.mark.parametrize("host", ["virtual", pytest.param("rp2040", marks=pytest.mark.rp2040)])
@pytest.mark.parametrize("restart", RESTARTS)
def test_no_pulses_hold_the_light_dark_and_it_follows_when_they_return(following, restart, host):
    bench = following(90, host=host)
    follow(bench, 0)
    since_ns = bench.now_ns
    bench.run("light.off(); light.on(); light.blink(1, 20, 20); light.wait(); backlight.save()")
    getattr(bench, restart)()
    bench.wait(SETTLE_MS)
    assert (max(currents_since(bench, since_ns)), bench["light"].status()["limit"]) == (
        0,
        "pwm_input",
    )
    follow(bench, 10)
    assert max(currents_since(bench, since_ns)) == approx(2, rel=0.015)


def test_a_sleep_ends_no_brighter_than_the_signal(following):
    bench = following(90)
    bench.circuit.at(bench.now_ns + 100 * MS, lambda: bench.control("it").set_duty(2))
    since_ns = bench.now_ns + 100 * MS
    bench.run("backlight.lightsleep(300)")
    bench.wait(SETTLE_MS)
    assert max(currents_since(bench, since_ns)) == approx(0.4, rel=0.03)


def test_following_wears_no_flash(following):
    bench = following(50)
    bench.run("backlight.save()")
    before = bench.pico.read_file(STATE)
    for percent in (10, 90, 0):
        follow(bench, percent)
        bench.wait(5000)
    assert bench.pico.read_file(STATE) == before


@pytest.mark.parametrize(
    "trouble", ["backlight.lightsleep(300)", take_state_machines([7]), "it._timer.deinit()"]
)
def test_it_carries_on(following, trouble):
    bench = following(50)
    bench.run(trouble)
    bench.control("it").set_duty(20)
    bench.wait(1000)
    assert bench.ma() == approx(4, rel=0.015)


def test_with_no_state_machine_it_says_so_and_the_light_works(following):
    bench = following(50)
    bench.run(take_state_machines(range(8)))
    bench.wait(500)
    bench["light"].set(100)
    bench.wait(500)
    assert "no PIO state machine is free" in bench.take_output()
    assert bench.ma() == 20


def test_a_light_has_one(custom):
    with pytest.raises(UserError, match="this light has a PwmInput already"):
        custom(board("MAX17127") + INPUT + "\nPwmInput(light, pin=11)")
