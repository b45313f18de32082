"""What the shell's commands do to a light, where they meet idleness, caps, effects and floats."""

import pytest

from backlight_device.request import request
from backlight_sim import UserError
from firmware.rig import board, both_hosts

IDLE = "idle = Idle(light, dim_s=1)\n"
CAP_AT_50 = "light.dimmer.set_cap(light.dimmer.add_cap('supply'), 50 << 14)"


def ask(bench, line):
    bench.run("from backlight.commands import answer")
    # As bytes, so that the REPL does not have to carry what is not ASCII.
    return bytes(bench.eval(f"list(answer(backlight.lights, {line.encode()}.decode()).encode())"))


def dimmed_from(custom, setup):
    bench = custom(board("MAX17127") + IDLE)
    bench.run(setup)
    bench.wait(2500)
    assert bench["light"].status()["limit"] == "idle"
    return bench


@pytest.mark.parametrize(
    ("step", "level"), [("-10%", 70), ("+10%", 90), ("-10% --fade 200ms", 70), ("+0%", 80)]
)
def test_a_step_wakes_an_idle_light_from_its_level(custom, step, level):
    bench = dimmed_from(custom, "light.set(80)")
    ask(bench, f"set {step}")
    bench.wait(300)
    assert bench["light"].level == level
    assert bench.ma() == pytest.approx(bench["light"].describe(level)["ma"], rel=0.01)


@pytest.mark.parametrize(("step", "ma"), [("+1mA", 13), ("-1mA", 11), ("-12mA", 0)])
def test_a_step_in_ma_wakes_an_idle_light_from_its_current(custom, step, ma):
    bench = dimmed_from(custom, "light.set_ma(12)")
    ask(bench, f"set {step}")
    bench.wait(50)
    assert bench.ma() == pytest.approx(ma, rel=0.01)


def test_under_a_cap_a_step_in_ma_goes_down_from_the_cap_and_up_from_the_request(custom):
    bench = dimmed_from(custom, f"light.set_ma(12); {CAP_AT_50}")
    light = bench["light"]
    ask(bench, "set -1mA")
    assert light.status()["ma"] == pytest.approx(light.describe(50)["ma"] - 1, rel=0.01)
    light.set_ma(12)
    ask(bench, "set +1mA")
    assert light.describe(light.level)["ma"] == pytest.approx(13, rel=0.01)


def test_a_step_in_ma_starts_from_the_level_behind_a_blink(custom):
    bench = custom(board("MAX17127"))
    bench.run("light.set_ma(12); light.blink()")
    bench.wait(100)
    assert bench.ma() == 0
    assert b" 13 mA, " in ask(bench, "set +1mA")


@pytest.mark.parametrize("fade", ["", " --fade 200ms", " --fade 0s"])
@pytest.mark.parametrize(
    ("kind", "options", "setup", "line", "call"),
    [
        ("MAX17127", "down_to='dimmest'", "light.set(3)", "set 5%-", "down(5)"),
        ("MAX17127", "down_to='dimmest'", "light.set(0.004)", "set -0.005%", "down(0.01)"),
        ("MAX17127", "down_to='standby'", "light.set(8); light.down(5)", "set 5%-", "down(5)"),
        ("MAX17127", "", f"light.set(80); {CAP_AT_50}", "set 5%-", "down(5)"),
        ("MAX17127", "", "light.set(50); light.fade(100, 9e5)", "set +5%", "up(5)"),
        ("MAX8848Y", "", "light.set(100)", "set 1%-", "down(1)"),
        ("MAX8848Y", "", "light.set(50)", "set +0.001%", "up(0.01)"),
        ("MAX17127", "", "light.set(60); light.off(); light.blink()", "toggle", "toggle()"),
        ("MAX17127", "", "light.set(60); light.fade(0, 9000)", "toggle", "toggle()"),
        ("MAX17127", "", "light.set(60); light.off()", "toggle", "toggle()"),
        ("MAX17127", "", "light.set(1e-9); light.off()", "on", "on()"),
    ],
)
def test_a_command_ends_where_the_lights_own_call_does(
    custom, kind, options, setup, line, call, fade
):
    commanded, called = custom(board(kind, options)), custom(board(kind, options))
    commanded.run(setup)
    assert not ask(commanded, line + fade).startswith(b"error")
    called.run(f"{setup}; light.{call}")
    for bench in (commanded, called):
        bench.wait(300)
    assert commanded["light"].status() == pytest.approx(called["light"].status(), abs=0.002)
    assert commanded.ma() == pytest.approx(called.ma(), rel=0.001)


@pytest.mark.parametrize(("line", "level"), [("toggle", 60), ("set -10%", 40)])
def test_a_second_command_during_the_fade_adds_to_the_first(custom, line, level):
    bench = custom(board("MAX17127"))
    bench.run("light.set(60)")
    for _ in range(2):
        assert ask(bench, f"{line} --fade 1s").startswith(b"light: moving to ")
        bench.wait(100)
    assert bench["light"].level == level


@both_hosts("pico_max17127")
@pytest.mark.parametrize(
    ("setup", "words"),
    [
        ("light.blink()", b"blinking from off"),
        ("light.set(40); light.breathe()", b"breathing from 40%"),
        ("light.fade(80, 9000)", b"moving to 80%"),
    ],
)
def test_the_answer_names_an_effect(on_host, host, setup, words):
    bench = on_host("pico_max17127", host)
    bench.run(setup)
    assert ask(bench, "status").startswith(b"light: " + words + b", ")


@pytest.mark.parametrize("line", ["status", "on --fade 1s", "toggle --fade 1s", "set +1mA"])
def test_a_command_builds_the_status_once(custom, line):
    bench = custom(board("MAX17127"))
    bench.run(
        "calls, status = [], light.status\nlight.status = lambda: calls.append(1) or status()"
    )
    assert ask(bench, line).startswith(b"light: ")
    assert bench.eval("calls") == [1]


NOT_A_VALUE = "it must be like 40%, +10%, -10% or 12mA"
NOT_A_TIME = "it must be a time like 500ms or 2s"
REFUSED_AT_ONCE = {
    ("\u0664\u0660", None): f"the value is '??'; {NOT_A_VALUE}",
    ("4\u00b2%", None): f"the value is '4?%'; {NOT_A_VALUE}",
    ("+\uff11mA", None): f"the value is '+?mA'; {NOT_A_VALUE}",
    ("1_0", None): f"the value is '1_0'; {NOT_A_VALUE}",
    ("1.2.3", None): f"the value is '1.2.3'; {NOT_A_VALUE}",
    ("40\u00a0", None): f"the value is '40?'; {NOT_A_VALUE}",
    ("4\u20030", None): f"the value is '4?0'; {NOT_A_VALUE}",
    ("100.000001", None): "the level is 100.000001; it must be from 0% to 100%",
    ("100.000000000000001", None): "the level is 100.000000000000001; it must be from 0% to 100%",
    ("40", "\u0662s"): f"--fade is '?s'; {NOT_A_TIME}",
    ("40", "1s\u0085"): f"--fade is '1s?'; {NOT_A_TIME}",
    ("40", "86400.001s"): "--fade in ms is 86400001; it must be from 0 to 86400000",
    ("40", "86400000.6ms"): "--fade in ms is 86400001; it must be from 0 to 86400000",
}


@pytest.mark.parametrize(("value", "fade"), REFUSED_AT_ONCE)
def test_the_pc_refuses_an_odd_number_in_the_picos_words(value, fade):
    with pytest.raises(UserError) as refusal:
        request("set", value, fade=fade)
    assert str(refusal.value) == REFUSED_AT_ONCE[value, fade]


@both_hosts("pico_max17127")
def test_odd_numbers_get_the_same_answer_on_either_host(on_host, host):
    bench = on_host("pico_max17127", host)
    for (value, fade), refusal in REFUSED_AT_ONCE.items():
        line = f"set {value} --fade {fade}" if fade else f"set {value}"
        assert ask(bench, line).decode() == f"error: {refusal}"
    for line, answer in {
        "set\u00a040": "error: the command is 'set?40'; it must be one of",
        "off --light \u00e9": "error: the board has no light '?'; it has light",
        "set 20.02mA": "light: on at 100%, 20 mA, ok",
        "set 20.0200001mA": "error: the current is 20.0200001mA; it must be from 0 to 20 mA",
        "set 16777217.5mA": "error: the current is 16777217.5mA; it must be from 0 to 20 mA",
        "set 99.9999999": "light: on at 100%, 20 mA, ok",
        "set 30.0000000000000004": "light: on at 30%,",
        "set 33.33333": "light: on at 33.3333%,",
        "set 0.00000000000000001": "light: on at 0.0001%,",
        "set +9999999999999999999": "light: on at 100%, 20 mA, ok",
        "set -9999999999999999999mA": "light: off, 0 mA, ok",
        "set 40 --fade 86400.0004s": "light: moving to 40%,",
    }.items():
        assert ask(bench, line).decode().startswith(answer), line


@both_hosts("pico_max17127")
def test_steps_and_fades_on_either_host(on_host, host):
    bench = on_host("pico_max17127", host)
    bench.run("light.set_ma(12); light.dimmer.doze(10 << 14)")
    assert b" 11 mA, ok" in ask(bench, "set -1mA")
    bench.run("light.set(80)")
    for line, level in (("set 5%-", 75), ("toggle", 0), ("on", 75), ("set 30", 30)):
        assert ask(bench, f"{line} --fade 1s").startswith(b"light: moving to %d%%" % level)
