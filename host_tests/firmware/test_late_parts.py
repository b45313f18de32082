"""Parts that main.py or the prompt makes, when the board is running already."""

import pytest

from backlight_sim import DeviceError
from firmware.beside import either_host
from firmware.controls_rig import shown, wired
from firmware.rig import HIGH, board, pulse, with_imports

HOT = "TemperatureCap(light, sensor=lambda: 90, start_c=60, end_c=80, hot_level=20)"


def make(bench, line):
    bench.run(with_imports(line))


@either_host
def test_buttons_work_at_once(custom, host):
    bench = wired(custom, "", host=host)
    make(bench, "Buttons(light, power=16)")
    pulse(bench, 16, 50_000)
    bench.wait(100)
    assert bench["light"].level == 0


@pytest.mark.parametrize(
    ("line", "level"),
    [
        (HOT, 20),
        ("TemperatureCap(light, sensor=NTC(adc=28), start_c=60, end_c=80)", 10),  # it reads shorted
        ("Idle(light, dim_s=1)", 10),
        ("Enable(light, pin=10)", 0),
        ("PwmInput(light, pin=10, active_low=True)", 0),
        ("DayNight(light, pin=11)", 20),
        ("Supply(light, good=10)", 0),
        ("Supply(Group(light), adc=26, r_top=1e5, r_bottom=1e4, on_v=6)", 0),
        ("AutoBrightness(light, sensor=lambda: 300)", 65),
    ],
)
def test_every_control_starts_and_comes_back_with_the_board(custom, line, level):
    bench = wired(custom, "")
    bench.circuit.force(11, True)
    make(bench, line)
    bench.wait(2500)
    assert shown(bench) == level
    bench.run("import backlight_board; backlight.stop(); backlight.start(backlight_board)")
    bench.wait(2500)
    assert shown(bench) == level


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Buttons(light, power=4)", "MAX17127 pwm=4 and Buttons power=4 use the same pin"),
        ("Button(light, pin=16)", "Buttons up=16 and Button pin=16 use the same pin"),
        ("StatusLed(pin=2)", "use the same pin"),
        ("Idle(light, dim_s=0)", "dim_s is 0"),
        ("TemperatureCap(light, sensor=NTC(adc=26), start_c=0, end_c=1)", "use the same pin"),
    ],
)
def test_a_refused_part_moves_no_pin_and_leaves_no_trace(custom, line, message):
    bench = wired(custom, "Buttons(light, up=16); Knob(light, adc=26)")
    status, changes = bench["light"].status(), sum(map(len, bench.circuit.log.values()))
    with pytest.raises(DeviceError, match=message):
        make(bench, line)
    bench.wait(500)
    assert (bench["light"].status(), sum(map(len, bench.circuit.log.values()))) == (status, changes)
    make(bench, "Idle(light, dim_s=60)")


def test_a_status_led_and_a_remote_start_too(custom):
    bench = custom(board("MAX17127", "on_fault='shutdown'"))
    make(bench, "StatusLed(pin=20)")
    bench.run("from backlight.remote import Remote; Remote(uart=0, tx=0, rx=1)")
    bench.uart(0).send(b"set 50\n")
    bench.wait(200)
    assert bench["light"].level == 50
    bench.chip().set_die_c(160)
    bench.wait(600)
    assert bench.circuit.drive_of(20) == HIGH


def test_a_remote_starts_after_a_refused_light_and_comes_back_with_the_board(custom):
    bench = custom(board("MAX17127"))
    with pytest.raises(DeviceError, match="curve is 'x'"):
        make(bench, "Light(light.chip, curve='x')")
    bench.run("from backlight.remote import Remote; Remote(uart=0, tx=0, rx=1)")
    for level in (50, 60):
        bench.uart(0).send(b"set %d\n" % level)
        bench.wait(200)
        assert bench["light"].level == level
        bench.run("import backlight_board; backlight.stop(); backlight.start(backlight_board)")


def test_a_second_part_on_the_same_pins_says_that_it_is_ignored(custom):
    bench = custom(board("MAX17127"))
    bench.run("from backlight.remote import Remote; Remote(uart=0, tx=0, rx=1)")
    assert "warnings" not in bench["light"].status()
    bench.run("Remote(uart=0, tx=0, rx=1, baud=9600)")
    assert bench["light"].status()["warnings"] == [
        "a second Remote on the same pins is ignored; the first runs on"
    ]


@either_host
def test_another_board_waits_for_its_start(custom, host):
    other = with_imports("led = StatusLed(pin=16)\n" + board("MAX17127") + f"heat = {HOT}")
    bench = custom(board("MAX17127") + "Buttons(light, up=16)", host, files={"other.py": other})
    bench["light"].set(50)
    bench.run("import other")
    bench.wait(500)
    assert shown(bench) == 50
    bench.run("backlight.start(other)")
    bench.wait(500)
    assert shown(bench) == 20
