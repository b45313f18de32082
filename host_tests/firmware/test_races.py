"""An interrupt or a Ctrl-C before each line of a call leaves the chip and the request agreeing."""

from contextlib import suppress
from itertools import count

import pytest
from pytest import approx

from backlight_sim import DeviceError
from firmware.rig import intruding, stored

MOVES = [
    (board, before, call)
    for board in ("pico_max17129", "pico_max16838", "pico_max8848y")
    for before, call in [
        ("off()", "set(10)"),
        ("set(10)", "set(70)"),
        ("set(70)", "set(10)"),
        ("set(10)", "off()"),
        ("set(70)", "fade(10, 20)"),
    ]
]


def press_ctrl_c():
    raise KeyboardInterrupt


def assert_agrees(bench):
    bench.wait(170)
    light = bench["light"]
    assert not light.status()["fading"]
    assert bench.ma() == approx(light.describe(light.level)["ma"], rel=0.005)
    bench.run("backlight.save()")
    state = stored(bench)["lights"]["light"]
    assert state["level"] * state["on"] == light.level


def each_line(bench, before, call, action):
    for line in count():
        bench.run(f"light.set(50); light.{before}")
        bench.wait(15)
        with intruding(line, action, action is press_ctrl_c) as happened, suppress(DeviceError):
            bench.run(f"light.{call}")
        assert_agrees(bench)
        if not happened:
            assert line > 5
            return


@pytest.mark.parametrize(("board", "before", "call"), MOVES)
def test_ctrl_c(backlight_bench, board, before, call):
    each_line(backlight_bench(board), before, call, press_ctrl_c)


@pytest.mark.parametrize("rival", ["set(90)", "set(3)", "off()", "fade(40, 20)"])
@pytest.mark.parametrize(("board", "before", "call"), MOVES)
def test_a_callback_that_sets_the_same_light(backlight_bench, board, before, call, rival):
    bench = backlight_bench(board)
    each_line(bench, before, call, lambda: eval(f"light.{rival}", bench.pico.runtime.names))


@pytest.mark.parametrize("call", ["set(10)", "off()", "fade(40, 20)"])
def test_the_last_step_of_a_fade_during_a_call(backlight_bench, call):
    bench = backlight_bench("pico_max17129")
    each_line(bench, "fade(90, 20)", call, lambda: bench.pico.mcu.processor.spend(10e6))
