"""An enable pin, a day and night pin, and a wake pin."""

import json

import pytest
from pytest import approx

from backlight_sim import UserError
from firmware.beside import either_host
from firmware.controls_rig import HEAT, LONG_CALL, PAIR, shown, wired
from firmware.rig import (
    LOW,
    MS,
    STATE,
    board,
    changes,
    every_chip,
    output_drives,
    stored,
    times_of,
    with_imports,
)

EN = 2
ENABLE = "it = Enable(light, pin=10)"
NIGHT = "it = DayNight(light, pin=10)"
WAKE = "it = Idle(light, dim_s=2, off_s=4, wake=10)"


def brightest_ma(bench, since_ns):
    return max(run.ma for run in bench.output().runs(since_ns, bench.now_ns))


@every_chip
def test_enable_lowers_the_chips_pins_and_keeps_the_request(custom, chip):
    bench = custom(board(chip.kind) + ENABLE)
    bench["light"].set(60)
    bench.wait(1000)
    lit_ma = bench.ma()
    bench.control("it").set_active(False)
    bench.wait(2)
    assert output_drives(bench) == {LOW}
    bench.wait(1000)
    status = bench["light"].status()
    assert (bench.ma(), status["level"], status["limit"]) == (0, 60, "enable")
    bench.control("it").set_active(True)
    bench.wait(1000)
    assert (bench.ma(), bench["light"].faults()) == (approx(lit_ma, rel=0.001), [])


@either_host
def test_enable_darkens_within_2_ms_while_the_program_is_busy(custom, host):
    bench = wired(custom, ENABLE, host=host)
    edge_ns = bench.now_ns + 30 * MS
    bench.circuit.at(edge_ns, lambda: bench.control("it").set_active(False))
    bench.run("light.fade(100, 1000)\n" + LONG_CALL.format(ms=60))
    (off_ns,) = times_of(bench, EN, LOW, edge_ns)
    assert (off_ns - edge_ns < 2 * MS, bench.ma()) == (True, 0)
    bench.control("it").set_active(True)
    bench.wait(60)
    assert bench.ma() > 0


def test_nothing_lights_a_disabled_light(custom):
    bench = wired(custom, f"{ENABLE}\n{HEAT.replace('it =', 'heat =')}")
    bench.control("it").set_active(False)
    bench.wait(1)
    since_ns = bench.now_ns
    bench.control("heat").set_celsius(70)
    for action in ("light.set(90)", "light.blink(2, 20, 20)", "light.reset()", "backlight.save()"):
        bench.run(action)
        bench.wait(300)
    for restart in (bench.soft_reset, bench.hard_reset, bench.power_cycle):
        restart()
        bench.wait(300)
    assert brightest_ma(bench, since_ns) == 0


@pytest.mark.parametrize("kind", ["MAX17127", "MAX8848Y"])
def test_an_enable_that_chatters_keeps_the_light_off_until_it_rests(custom, kind):
    bench = custom(board(kind) + "it = Enable(light, pin=10, active_low=True)")
    bench["light"].set_ma(2)
    bench.wait(100)
    since_ns = bench.now_ns
    for _ in range(300):
        bench.control("it").pulse(0.3, active=False)
        bench.wait(1)
    assert [drive for _, drive in changes(bench, EN, since_ns)] == [LOW]
    bench.wait(100)
    assert bench.ma() == approx(2, rel=0.01)


def at_night(bench, is_night):
    bench.control("it").set_active(is_night)
    bench.wait(1000)
    return bench["light"].level


@either_host
def test_day_and_night_each_remember_their_level(custom, host):
    bench = wired(custom, NIGHT, level=80, host=host)
    assert (at_night(bench, True), shown(bench)) == (20, 20)
    bench["light"].set(8)
    assert (at_night(bench, False), at_night(bench, True)) == (80, 8)
    assert bench["light"].status()["night"] is True


def test_a_brief_change_is_ignored_and_a_light_that_is_off_stays_off(custom):
    bench = wired(custom, NIGHT, level=80)
    bench.control("it").pulse(150)
    bench.wait(1000)
    assert bench["light"].level == 80
    bench["light"].off()
    assert (at_night(bench, True), bench["light"].status()["on_level"]) == (0, 20)


@pytest.mark.parametrize("restart", ["power_cycle", "hard_reset", "soft_reset"])
@pytest.mark.parametrize("was_night", [False, True])
@pytest.mark.parametrize("is_night", [False, True])
def test_both_levels_outlive_a_restart(custom, restart, was_night, is_night):
    bench = wired(custom, NIGHT, level=80)
    at_night(bench, True)
    bench["light"].set(8)
    at_night(bench, was_night)
    bench.wait(5000)
    bench.control("it").set_active(is_night)
    getattr(bench, restart)()
    since_ns = bench.now_ns
    bench.wait(100)
    assert brightest_ma(bench, since_ns) < 0.3 or not is_night
    levels = [bench["light"].level, at_night(bench, not is_night)]
    assert levels == ([8, 80] if is_night else [80, 8])


@pytest.mark.parametrize("restart", ["hard_reset", "soft_reset"])
@pytest.mark.parametrize("level", [3, 80])
def test_a_level_set_just_after_dusk_outlives_a_reset(custom, restart, level):
    bench = wired(custom, NIGHT, level=80)
    bench.run("backlight.save()")
    at_night(bench, True)
    bench["light"].set(level)
    getattr(bench, restart)()
    assert (at_night(bench, True), at_night(bench, False)) == (level, 80)


def test_a_day_and_night_pin_in_the_program_keeps_both_levels_through_a_reset(custom):
    bench = wired(custom, "", level=80)
    program = with_imports("DayNight(light, pin=10)")
    bench.run(program + "\nbacklight.save()")
    bench.circuit.force(10, True)
    bench.wait(1000)
    bench.soft_reset()
    bench.run(program)
    assert bench["light"].level == 20
    bench.circuit.force(10, False)
    bench.wait(1000)
    assert bench["light"].level == 80


def test_dusk_is_stored_while_the_light_is_off(custom):
    bench = wired(custom, NIGHT, level=80)
    bench.run("light.off(); backlight.save()")
    at_night(bench, True)
    bench.wait(5000)
    entry = stored(bench)["lights"]["light"]
    assert (entry["night"], entry["level"], entry["other_level"]) == (True, 20, 80)


@pytest.mark.parametrize("on", [False, True])
def test_a_reset_in_the_first_night_keeps_an_older_files_level(custom, on):
    bench = wired(custom, NIGHT)
    bench.run("backlight.save()")
    entry = {"level": 80, "on": on, "locked": False, "faults": []}
    bench.pico.write_file(STATE, json.dumps({"version": 1, "lights": {"light": entry}}).encode())
    bench.control("it").set_active(True)
    bench.power_cycle()
    bench.soft_reset()
    bench["light"].on()
    assert (at_night(bench, True), at_night(bench, False)) == (20, 80)


def test_a_start_level_is_the_days(custom):
    bench = custom(board("MAX17127", "start=80") + NIGHT)
    at_night(bench, True)
    bench.run("light.set(8); backlight.save()")
    bench.power_cycle()
    assert (at_night(bench, True), at_night(bench, False)) == (8, 80)


def test_dusk_neither_wakes_an_idle_light_nor_ends_an_effect(custom):
    bench = wired(custom, NIGHT + "\nIdle(light, dim_s=2, off_s=3)", level=80)
    bench.wait(5000)
    since_ns = bench.now_ns
    assert (at_night(bench, True), brightest_ma(bench, since_ns)) == (20, 0)
    bench["light"].blink()
    assert (at_night(bench, False), bench["light"].status()["effect"]) == (20, "blinking")
    bench["light"].stop()
    assert at_night(bench, False) == 80


def test_a_sleep_into_the_night_ends_at_the_nights_level(custom):
    bench = wired(custom, NIGHT, level=100)
    since_ns = bench.now_ns + 100 * MS
    bench.circuit.at(since_ns, lambda: bench.control("it").set_active(True))
    bench.run("backlight.lightsleep(300)")
    bench.wait(1000)
    assert (shown(bench), brightest_ma(bench, since_ns)) == (20, approx(bench.ma(), rel=0.01))


def test_each_light_of_a_group_has_its_own_levels(custom):
    bench = wired(custom, PAIR + "it = DayNight(both, pin=10, night_level=5)", level=80)
    bench["other"].set(40)
    assert (at_night(bench, True), bench["other"].level) == (5, 5)
    assert (at_night(bench, False), bench["other"].level) == (80, 40)


def test_a_file_with_no_night_level_opens_whole(custom):
    entry = {"level": 37.5, "on": True, "locked": False, "faults": [[5, 200, "unknown", "none"]]}
    file = json.dumps({"version": 1, "lights": {"light": entry}})
    bench = custom(board("MAX17127") + NIGHT, files={STATE: file})
    assert (bench["light"].level, len(bench["light"].faults())) == (37.5, 1)
    at_night(bench, True)
    bench.run("backlight.save()")
    expected = entry | {"level": 20, "night": True, "other_level": 37.5}
    assert stored(bench) == {"version": 1, "lights": {"light": expected}}


def test_a_board_without_the_pin_keeps_the_other_level(custom):
    entry = {
        "level": 9,
        "on": True,
        "locked": False,
        "faults": [],
        "night": True,
        "other_level": 70,
    }
    bench = custom(
        board("MAX17127"), files={STATE: json.dumps({"version": 1, "lights": {"light": entry}})}
    )
    bench.run("light.set(12); backlight.save()")
    assert stored(bench)["lights"]["light"] == entry | {"level": 12}


@either_host
def test_a_touch_wakes_an_idle_light(custom, host):
    bench = wired(custom, "it = Idle(light, dim_s=1, dim_level=45, wake=10)", host=host)
    bench.wait(1400)
    assert shown(bench) == 45
    bench.control("it").pulse(0.1)
    bench.wait(30)
    assert shown(bench) == 50


def test_a_sensor_keeps_the_light_awake_and_the_time_counts_from_its_end(custom):
    bench = wired(custom, WAKE)
    bench.wait(6000)
    assert bench.ma() == 0
    bench.control("it").pulse(10_000)
    bench.wait(50)
    for _ in range(23):
        bench.wait(500)
        assert shown(bench) == 50
    bench.wait(1500)
    assert shown(bench) == 10


def test_waking_never_turns_on_a_light_that_is_off(custom):
    bench = wired(custom, WAKE, level=0)
    bench.wait(6000)
    bench.control("it").pulse(100)
    bench.wait(500)
    assert (bench.ma(), bench.eval("it.wake()")) == (0, False)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Enable(light, pin=2)", "use the same pin"),
        ("Enable(light, pin=10, volts=230)", "volts is 230; it must be a number from 3 to 30"),
        ("DayNight(light, pin=10, night_level=0)", "night_level is 0; it must be a number from"),
        ("DayNight(light, pin=None)", "DayNight needs a GPIO for pin"),
        ("Idle(light, dim_s=5, wake=10, active_low='no')", "active_low is 'no'"),
    ],
)
def test_mistakes_are_refused(custom, line, message):
    with pytest.raises(UserError, match=message):
        custom(board("MAX17127") + f"it = {line}")
