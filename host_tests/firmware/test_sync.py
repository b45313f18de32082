"""A MAX16838 whose converter a GPIO clocks. The bench fixture fails any data-sheet violation."""

from functools import partial

import pytest
from pytest import approx

from backlight_sim.signals import Pulses
from backlight_sim.virtual import VirtualPico
from firmware.rig import HIGH, LOW, board, both_hosts, changes, times_of

EN, DIM, FLT, SYNC = 2, 4, 6, 8
MS = 1e6
SUPPLY = "it = Supply(light, adc=26, r_top=100_000, r_bottom=10_000, on_v=8)"


def is_clocked(bench):
    return isinstance(bench.circuit.drive_of(SYNC), Pulses)


def first_pulse_ns(bench, gpio, since_ns):
    return next(ns for ns, drive in changes(bench, gpio, since_ns) if drive != LOW)


@pytest.mark.parametrize("corner", ["min", "max"])
@pytest.mark.parametrize("model", ["pico", "pico2"])
@pytest.mark.parametrize("r_rt", [4700, 12_200, 36_710])
def test_sync_is_faster_than_any_oscillator_and_the_band_follows_it(custom, r_rt, model, corner):
    text = board("MAX16838", sync=SYNC, r_rt=r_rt)
    bench = custom(text, partial(VirtualPico, model=model), corner)
    bench["light"].set(0.001)
    bench.wait(150)
    clock = bench.circuit.drive_of(SYNC)
    assert 1.1 * 1.075 < 1e9 / clock.period_ns / (7.342e9 / r_rt) < 1.5 * 0.925
    assert 6 <= bench.circuit.drive_of(DIM).high_ns / clock.period_ns < 6.3
    assert bench.ma() > 0


@pytest.mark.parametrize("model", ["pico", "pico2"])
def test_rounding_keeps_the_fastest_sync_within_both_limits(custom, model):
    text = board("MAX16838", sync=SYNC, r_rt=4100, sync_khz=2000)
    bench = custom(text, partial(VirtualPico, model=model))
    bench["light"].set(50)
    bench.wait(5)
    assert 1.1 * 7.342e9 / 4100 <= 1e9 / bench.circuit.drive_of(SYNC).period_ns <= 2e6


@both_hosts("sync")
def test_sync_runs_as_asked_from_after_the_enable_until_before_the_disable(on_host, host):
    bench = on_host(board("MAX16838", sync=SYNC, sync_khz=750), host)
    assert not is_clocked(bench)
    since_ns = bench.now_ns
    bench["light"].set(50)
    bench.wait(5)
    assert 1e6 / bench.circuit.drive_of(SYNC).period_ns == approx(750, rel=0.004)
    (enabled_ns,) = times_of(bench, EN, HIGH, since_ns)
    clocked_ns = first_pulse_ns(bench, SYNC, since_ns)
    assert enabled_ns + MS <= clocked_ns <= first_pulse_ns(bench, DIM, since_ns)

    bench.wait(60)  # past a poll, which must find the registers in order
    assert bench["light"].health() == "ok"
    since_ns = bench.now_ns
    bench["light"].off()
    bench.wait(2)
    (stopped_ns,), (disabled_ns,) = (times_of(bench, pin, LOW, since_ns) for pin in (SYNC, EN))
    assert stopped_ns <= disabled_ns + 1e6 / 750  # the period that was under way ends


@pytest.mark.parametrize("wiring", [{}, {"en": None}, {"dim": None}, {"cfb": 0}])
@pytest.mark.parametrize(
    "end",
    [
        lambda bench: bench["light"].off(),
        lambda bench: bench["light"].fade(0, ms=100),
        lambda bench: bench.run("light.off(); light.on(); light.off()"),
        lambda bench: bench.run("backlight.stop()"),
        lambda bench: bench.chip().set_supply_v(0),
    ],
    ids=["off", "fade", "in its wait", "stop", "no supply"],
)
def test_the_clock_rests_with_the_chip(custom, wiring, end):
    bench = custom(board("MAX16838", sync=SYNC, **wiring) + SUPPLY)
    bench["light"].set(50)
    bench.wait(200)
    assert is_clocked(bench)
    end(bench)
    bench.wait(500)
    assert bench.circuit.drive_of(SYNC) == LOW


@pytest.mark.parametrize(
    "call", ["light.reset()", "backlight.lightsleep(100)", "light.blink(2, 20, 20); light.wait()"]
)
def test_the_clock_comes_back_with_the_chip(custom, call):
    bench = custom(board("MAX16838", sync=SYNC))
    bench["light"].set(50)
    bench.wait(200)
    lit_ma = bench.ma()
    bench.run(call)
    bench.wait(200)
    assert (is_clocked(bench), bench.ma()) == (True, approx(lit_ma))


@both_hosts("sync-cutout")
def test_a_cut_stops_the_clock(custom, host):
    bench = custom(board("MAX16838", "on_fault='shutdown'", sync=SYNC), host)
    bench["light"].set(50)
    bench.wait(120)
    bench.circuit.force(FLT, False)
    bench.wait(1)
    assert (bench.circuit.drive_of(EN), bench.circuit.drive_of(SYNC)) == (LOW, LOW)
