"""What every chip must do, on both hosts. The bench fixture fails any data-sheet violation."""

import json
from functools import partial

import pytest
from pytest import approx

from backlight_sim import DeviceError
from backlight_sim.chips import EMULATORS
from backlight_sim.virtual import VirtualPico
from firmware.rig import CHIPS, LOW, cie, every_chip, every_chip_on_both_hosts, output_drives


def test_no_chip_is_left_out():
    assert {chip.kind for chip in CHIPS} == set(EMULATORS)


def settled_ma(bench, chip):
    bench.wait(chip.settle_ms)
    return bench.ma()


@every_chip_on_both_hosts
def test_levels_and_power(on_host, chip, host):
    bench = on_host(chip.board, host)
    light = bench["light"]
    assert bench.take_output() == ""
    assert (light.level, bench.ma()) == (0, 0)
    assert output_drives(bench) == {LOW}

    light.set(100)
    assert settled_ma(bench, chip) == approx(chip.full_ma, rel=1e-3)
    light.set(50)
    half_ma = settled_ma(bench, chip)
    assert half_ma == approx(chip.full_ma * cie(50), rel=0.1)
    status = json.loads(bench.run("import json; print(json.dumps(light.status()))"))
    assert status["ma"] == approx(half_ma, rel=1e-3)
    assert (status["on"], status["level"], status["health"]) == (True, 50, chip.health)

    light.off()
    bench.wait(15)
    assert (light.status()["on"], light.status()["ma"], bench.ma()) == (False, 0, 0)
    assert output_drives(bench) == {LOW}
    light.on()
    assert settled_ma(bench, chip) == approx(half_ma, rel=1e-3)

    light.set(0.001)
    assert 0 < settled_ma(bench, chip) < chip.full_ma / 90
    light.set_ma(9.6)
    assert settled_ma(bench, chip) == approx(9.6, rel=0.01)


@every_chip_on_both_hosts
def test_bad_input_restarts_and_stopping(on_host, chip, host):
    bench = on_host(chip.board, host)
    bench["light"].set_ma(9.6)
    for bad in ("-1", "101", "float('nan')", "'50'"):
        with pytest.raises(DeviceError, match=r"level is .* from 0 to 100"):
            bench.run(f"light.set({bad})")
    assert settled_ma(bench, chip) == approx(9.6, rel=0.01)

    bench["light"].reset()
    assert settled_ma(bench, chip) == approx(9.6, rel=0.01)
    bench.run("import backlight_board\nfor _ in range(2): backlight.start(backlight_board)")
    assert settled_ma(bench, chip) == approx(9.6, rel=0.01)

    bench.run("backlight.stop()")
    bench.wait(15)
    assert (output_drives(bench), bench.ma()) == ({LOW}, 0)
    with pytest.raises(DeviceError, match="not started"):
        bench.run("light.set(10)")


@every_chip
@pytest.mark.parametrize("reset", ["soft_reset", "hard_reset"])
def test_a_reset_gives_the_pins_and_the_level_back(backlight_bench, chip, reset):
    bench = backlight_bench(chip.board)
    bench["light"].set_ma(9.6)
    bench.wait(chip.settle_ms)
    getattr(bench, reset)()
    assert settled_ma(bench, chip) == approx(9.6, rel=0.01)


@pytest.mark.parametrize("corner", ["min", "max"])
@pytest.mark.parametrize("model", ["pico", "pico_w", "pico2"])
@every_chip
def test_the_whole_range_on_each_pico_at_each_corner(backlight_bench, chip, model, corner):
    bench = backlight_bench(chip.board, partial(VirtualPico, model=model), corner)
    currents = []
    for level in (0.01, 1, 5, 20, 27, 35, 70, 99.9, 100):
        bench["light"].set(level)
        currents.append(settled_ma(bench, chip))
        assert currents[-1] == approx(bench["light"].status()["ma"], rel=1e-3)
    assert currents == sorted(currents)
    assert currents[-1] == approx(chip.full_ma, rel=1e-3)


@pytest.mark.parametrize("step", [None, 0.5])
@every_chip
def test_up_and_down_always_change_the_current_until_an_end(backlight_bench, chip, step):
    bench = backlight_bench(chip.board)
    light = bench["light"]
    for move, end, sign in ((light.up, 100, 1), (light.down, 0, -1)):
        while light.level != end:
            before_ma = light.status()["ma"]
            move(step)
            assert sign * (light.status()["ma"] - before_ma) > 0 or light.level == 100
        move(step)
        assert light.level == end


@every_chip
def test_stopping_frees_every_timer_and_state_machine(backlight_bench, chip):
    bench = backlight_bench(chip.board)
    bench["light"].breathe()
    bench.wait(200)
    bench.run("backlight.stop()")
    mcu = bench.pico.mcu
    assert not mcu.timers
    assert not any(machine.running for machine in mcu.machines)
    assert not any(block.programs for block in mcu.blocks)
    assert not any(each.read(0) for each in mcu.slices)
    assert not mcu.dma.running
    bench.run("import rp2; channels = [rp2.DMA() for _ in range(11)]")
    assert bench.eval("backlight.lights") == {}


@every_chip
def test_a_new_system_clock_is_followed(backlight_bench, chip):
    bench = backlight_bench(chip.board)
    bench["light"].set_ma(9.6)
    bench.wait(chip.settle_ms)
    hz = bench["light"].status()["hz"]
    bench.run("import machine; machine.freq(48_000_000)")
    bench.wait(100)
    bench.take_violations()  # of the 50 ms before the change was noticed
    assert settled_ma(bench, chip) == approx(9.6, rel=0.01)
    if hz:
        assert 1e9 / bench.circuit.drive_of(4).period_ns == approx(hz, rel=0.01)
