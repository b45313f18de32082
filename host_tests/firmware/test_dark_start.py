"""`start="dark"`: no light on a panel that is not ready."""

from functools import partial

import pytest
from pytest import approx

from backlight_sim.virtual import VirtualPico
from firmware.beside import either_host
from firmware.rig import HIGH, LOW, board, every_chip, output_drives, times_of

DARK = "start='dark'"


@every_chip
@pytest.mark.parametrize("restart", ["hard_reset", "power_cycle"])
def test_a_hard_reset_restores_the_level_and_stays_dark(custom, chip, restart):
    bench = custom(board(chip.kind, DARK))
    bench.run("light.set(70); backlight.save()")
    bench.wait(200)
    getattr(bench, restart)()
    bench.wait(5000)
    bench.soft_reset()
    assert (output_drives(bench), bench["light"].level) == ({LOW}, 0)
    bench["light"].on()
    assert bench["light"].level == 70


@every_chip
def test_a_soft_reset_keeps_the_light_on(custom, chip):
    bench = custom(board(chip.kind, DARK))
    bench["light"].set(70)
    bench.wait(1000)
    lit_ma = bench.ma()
    bench.soft_reset()
    bench.wait(1000)
    assert bench.ma() == approx(lit_ma, rel=0.001)


@either_host
def test_the_most_recent_level_outlives_the_reset(custom, host):
    bench = custom(board("MAX17127", DARK), host)
    bench["light"].set(33)
    bench.soft_reset()
    assert bench["light"].level == 33
    since_ns = bench.now_ns
    bench.hard_reset()
    bench.wait(50)
    assert times_of(bench, 2, HIGH, since_ns) == []
    assert (bench["light"].level, bench["light"].status()["on_level"]) == (0, 33)


def test_on_a_pico_2(custom):
    bench = custom(board("MAX17127", DARK), partial(VirtualPico, model="pico2"))
    bench["light"].set(33)
    bench.soft_reset()
    assert bench["light"].level == 33
    bench.hard_reset()
    assert bench["light"].level == 0
