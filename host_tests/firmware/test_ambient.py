"""Automatic brightness, with the ripple of lamps on the mains."""

import pytest
from pytest import approx

from firmware.controls_rig import (
    AMBIENT,
    FUNCTION,
    NEOPIXELS,
    feed,
    shown,
    wired,
)
from firmware.rig import board, changes


@pytest.fixture
def bench(custom):
    bench = wired(custom, AMBIENT, level=20)  # which is the curve's own, at the first 200 lx
    bench.control("it").set_lux(600)
    bench.wait(6000)
    assert shown(bench) == 40
    return bench


@pytest.mark.parametrize(("lux", "wait_s", "level"), [(1250, 4, 80), (200, 8, 20)])
def test_it_is_quicker_to_brighten_than_to_darken(bench, lux, wait_s, level):
    bench.control("it").set_lux(lux)
    bench.wait(1000 * wait_s - 100)
    assert shown(bench) == 40
    bench.wait(1500)
    assert shown(bench) == approx(level, abs=1)


@pytest.mark.parametrize(("lux", "follows"), [(645, 0), (685, 1), (500, 0), (460, 1)])
def test_hysteresis(bench, lux, follows):
    bench.control("it").set_lux(lux)
    bench.wait(20_000)
    assert (shown(bench) != 40) == follows


def test_a_passing_shadow_changes_nothing(bench):
    for lux in (0, 600, 0, 600):
        bench.control("it").set_lux(lux)
        bench.wait(6000)
    assert shown(bench) == 40


def test_a_manual_change_is_an_offset(bench):
    bench["light"].set(55)
    bench.wait(20_000)
    assert (shown(bench), bench["light"].status()["offset"]) == (55, approx(15, abs=0.5))
    bench.control("it").set_lux(200)
    bench.wait(10_000)
    assert shown(bench) == approx(35, abs=1)


def test_it_never_turns_the_light_on_or_off(bench):
    bench["light"].set(5)
    bench.control("it").set_lux(0)
    bench.wait(10_000)
    assert shown(bench) == 1
    bench["light"].off()
    bench.control("it").set_lux(1900)
    bench.wait(10_000)
    assert shown(bench) == 0
    bench["light"].on()
    bench.wait(20)
    assert shown(bench) == approx(65, abs=1)


@pytest.mark.parametrize(("after_ms", "level"), [(0, 30), (2000, 100)])
def test_the_first_call_after_boot_is_manual_too(custom, after_ms, level):
    bench = custom(board("MAX17127") + AMBIENT)
    bench.wait(after_ms)
    bench["light"].set(level)
    bench.wait(3000)
    assert shown(bench) == level


def test_a_shorted_sensor_is_reported_once_and_the_level_stays(bench):
    bench.control("it").stick_at(3.3)
    bench.wait(20_000)
    assert bench.take_output().count("GP27 is at 3.3 V") == 1
    assert (shown(bench), len(bench["light"].status()["sensor_errors"])) == (40, 1)
    bench.control("it").stick_at(None)
    bench.wait(500)
    assert bench["light"].status()["sensor_errors"] == []


def test_any_function_can_be_the_sensor(custom):
    bench = wired(
        custom, FUNCTION + "it = AutoBrightness(light, sensor=read, curve=((50, 20), (150, 80)))"
    )
    bench["light"].set(20)
    for lux, level in ((25, 20), (100, 50), (5000, 80)):
        feed(bench, lux)
        bench.wait(6000)
        assert (shown(bench), bench["light"].status()["lux"]) == (level, lux)


@pytest.mark.parametrize("hz", [50, 60, 99.6, 100, 100.02, 101, 118.8, 119.97, 120, 120.4])
@pytest.mark.parametrize(("percent", "duty"), [(30, None), (100, None), (100, 30)])
def test_it_is_steady_under_lamps_on_the_mains(custom, hz, percent, duty):
    bench = custom(
        board("MAX17127", "start=50")
        + "it = AutoBrightness(light, sensor=LightSensor(adc=27, full_scale_lux=2000))"
    )
    bench.control("it").set_lux(300)
    bench.control("it").set_ripple(percent, hz, duty)
    bench.power_cycle()
    # The first, quick reading suits only a sine of 100 or 120 Hz. Any other is corrected once.
    bench.wait(1200 if hz > 60 and not duty else 10_000)
    since_ns = bench.now_ns
    bench.wait(55_000 if hz in (100.02, 119.97) else 12_000)
    assert changes(bench, 4, since_ns) == []
    assert shown(bench) == approx(65, abs=4 if duty or hz <= 60 else 1)


def test_it_is_steady_beside_a_program_that_keeps_interrupts_off(bench):
    bench.control("it").set_ripple(100, 100.02)
    since_ns = bench.now_ns
    bench.run(NEOPIXELS.format(writes=3000, rest_us=2300))
    assert changes(bench, 4, since_ns) == []


@pytest.mark.rp2040
def test_sampling_leaves_the_programs_own_use_of_the_adc_alone(custom):
    bench = wired(custom, AMBIENT, host="rp2040")
    bench.circuit.analog[0] = lambda: 3.0
    bench.control("it").set_ripple(100)
    # Far more often than usual, so that it lands on every instruction of a reading.
    lowest = bench.run(
        "import machine\n"
        "read, lowest = machine.ADC(26).read_u16, 65535\n"
        "extra = machine.Timer(freq=9973, callback=it._sensor._input._sample, hard=True)\n"
        "for _ in range(1500): lowest = min(lowest, read())\n"
        "extra.deinit(); print(lowest)"
    )
    assert int(lowest) == approx(65535 * 3.0 / 3.3, abs=20)
    bench.wait(800)
    assert bench["light"].status()["lux"] == approx(200, abs=6)
    bench.run("machine.mem32[0x4004C008] = 1")  # the FIFO, which a program streams from
    bench.wait(500)
    assert "other code streams from the ADC" in bench.take_output()
    assert bench.eval("machine.mem32[0x4004C008] >> 16 & 15") == 0


def test_a_pause_leaves_the_level_alone_and_teaches_it_nothing(bench):
    bench["light"].set(45)
    bench.wait(300)
    bench.run("it.pause()")
    bench["light"].set(90)
    bench.control("it").set_lux(200)
    bench.wait(20_000)
    assert (shown(bench), bench["light"].status()["auto_paused"]) == (90, True)
    bench.run("it.resume()")
    bench.wait(1300)
    assert (shown(bench), bench["light"].status()["auto_paused"]) == (25, False)
