"""`backlight.lightsleep` and `backlight.deepsleep`."""

import pytest
from pytest import approx

from backlight_sim import DeviceError
from firmware.beside import either_host, is_stopped_by_ctrl_c
from firmware.rig import LOW, MS, board, every_chip, output_drives, stored

BUTTON = board("MAX17127") + "it = Button(light, pin=10)\n"


def slept_ms(bench, call):
    began_ns = bench.now_ns
    bench.run(f"woken = backlight.{call}")
    return (bench.now_ns - began_ns) / MS


def after(bench, ms, action):
    bench.circuit.at(bench.now_ns + ms * MS, action)


@every_chip
@pytest.mark.parametrize("call", ["lightsleep", "deepsleep"])
def test_it_goes_dark_saves_sleeps_the_whole_time_and_comes_back(backlight_bench, chip, call):
    bench = backlight_bench(chip.board)
    bench["light"].set(60)
    bench.wait(chip.settle_ms)
    lit_ma, asleep = bench.ma(), []
    after(bench, 1500, lambda: asleep.append((output_drives(bench), bench.ma())))
    assert 2000 <= slept_ms(bench, f"{call}(2000)") < 2200
    assert asleep == [({LOW}, 0)]
    assert stored(bench)["lights"]["light"]["level"] == 60
    bench.wait(chip.settle_ms + 20)
    assert (bench.ma(), bench["light"].health()) == (approx(lit_ma, rel=0.01), chip.health)


@pytest.mark.rp2040
@pytest.mark.parametrize("call", ["lightsleep", "deepsleep"])
def test_stock_micropython_sleeps_the_whole_time_beside_a_timer(custom, call):
    bench = custom(board("MAX17127"), "rp2040")
    bench.run("import machine; timer = machine.Timer(period=300, callback=id); light.set(100)")
    asleep = []
    after(bench, 1900, lambda: asleep.append(output_drives(bench)))
    assert 2000 <= slept_ms(bench, f"{call}(2000)") < 2600
    bench.wait(20)
    assert (asleep, bench.ma()) == ([{LOW}], 20)
    assert bench.eval("'timer' in globals()") == (call == "lightsleep")


@either_host
def test_a_press_ends_it_and_does_nothing_else(custom, host):
    bench = custom(BUTTON, host)
    bench["light"].set(100)
    after(bench, 1000, lambda: bench.control("it").press(ms=80))
    assert 1000 < slept_ms(bench, "lightsleep(60_000)") < 1150
    bench.wait(1000)
    assert (bench.eval("woken"), bench.ma()) == (True, 20)
    bench.control("it").press()
    bench.wait(200)
    assert bench.ma() == 0


def test_a_button_that_is_held_as_it_begins_does_not_end_it(custom):
    bench = custom(BUTTON)
    bench["light"].set(100)
    bench.control("it").press(ms=400)
    bench.wait(100)
    assert slept_ms(bench, "lightsleep(2000)") >= 2000
    bench.wait(200)
    assert (bench.eval("woken"), bench.ma()) == (False, 20)


def test_a_press_wakes_a_light_that_was_idle(custom):
    bench = custom(BUTTON + "idle = Idle(light, dim_s=1, off_s=2)")
    bench["light"].set(100)
    bench.wait(4000)
    assert bench.ma() == 0
    after(bench, 5000, bench.control("it").press)
    bench.run("backlight.lightsleep(60_000)")
    bench.wait(500)
    assert bench.ma() == 20


def test_every_control_rests_and_the_watchdog_does_not_bite(custom, backlight_bench):
    source = backlight_bench("pico_controls").board.source
    bench = custom(source + "dog = Watchdog(timeout_ms=1000)")
    bench.run("light.breathe(); marker = 1")
    bench.wait(300)
    timers = []
    after(bench, 3000, lambda: timers.extend(bench.pico.mcu.timers))
    bench.run("backlight.lightsleep(5000)")
    bench.wait(1000)
    assert (timers, bench.eval("marker"), bench["light"].status()["sensor_errors"]) == ([], 1, [])
    bench.run("import micropython, time; micropython.schedule(time.sleep, 2); time.sleep_ms(1)")
    assert not bench.eval("'marker' in globals()")


def test_a_callback_cannot_light_it_meanwhile_but_its_request_is_kept(custom):
    bench = custom(board("MAX17127"))
    bench.run(
        "from machine import Timer\n"
        "Timer(mode=Timer.ONE_SHOT, period=500, callback=lambda _: (light.on(), light.reset()))"
    )
    began_ns = bench.now_ns
    bench.run("backlight.lightsleep(1000)")
    assert bench.output().mean_ma(began_ns, began_ns + 1000 * MS) == 0
    bench.wait(20)
    assert bench.ma() == 20


def test_the_programs_clock_comes_back_and_a_lockout_stays(custom):
    bench = custom(board("MAX17127", "on_fault='shutdown'"))
    bench.run("import machine; machine.freq(48_000_000)")
    bench.wait(150)
    bench["light"].on()
    bench.chip().short_output()
    bench.wait(100)
    bench.run("backlight.lightsleep(100)")
    bench.wait(100)
    assert bench.eval("machine.freq(), light.health()") == (48_000_000, "locked")
    assert bench.circuit.drive_of(2) == LOW


def test_ctrl_c_ends_it_with_the_light_back(custom):
    bench = custom(BUTTON)
    bench["light"].on()
    assert is_stopped_by_ctrl_c(bench, "backlight.deepsleep(60_000)", 1000)
    bench.wait(20)
    assert bench.ma() == 20


def test_it_is_longer_than_the_ports_longest_and_needs_no_board(backlight_bench):
    bench = backlight_bench("pico_max17127")
    bench.run("backlight.stop()")
    assert slept_ms(bench, "lightsleep(86_400_000)") == approx(86_400_000, abs=5)
    assert not bench.pico.mcu.timers


@pytest.mark.parametrize("ms", [0, 1.5, None, 86_400_001])
def test_a_bad_time_is_refused_before_the_light_moves(backlight_bench, ms):
    bench = backlight_bench("pico_max17127")
    bench["light"].on()
    bench.wait(20)
    with pytest.raises(DeviceError, match=f"ms is {ms}; it must be a whole number from 1 to 8640"):
        bench.run(f"backlight.lightsleep({ms})")
    assert bench.ma() == 20


def test_a_pico_that_is_only_awake_for_moments_still_heeds_heat_and_faults(custom):
    heat = "celsius = [20]\nTemperatureCap(light, sensor=lambda: celsius[0], start_c=60, end_c=80)"
    bench = custom(board("MAX17127") + heat)
    naps = "import time\nfor _ in range(10): backlight.lightsleep(20); time.sleep_ms(30)"
    bench.run(f"light.on(); __import__('backlight_board').celsius[0] = 100\n{naps}")
    assert bench["light"].status()["limit"] == "temperature"
    bench.circuit.force(6, False)
    bench.run(naps)
    assert (bench.ma(), bench["light"].faults()[0]["action"]) == (0, "restarted")


def test_every_light_comes_back_after_a_ctrl_c_while_they_wake(backlight_bench):
    bench = backlight_bench("pico_all")
    bench.run("for each in backlight.lights.values(): each.on()\nbacklight.save()")
    assert is_stopped_by_ctrl_c(bench, "backlight.lightsleep(100)", 130)
    bench.wait(300)
    assert all(bench.ma(name) > 0 for name in bench.board.lights)
