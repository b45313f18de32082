"""A wrong board is refused with its line, value and limit, before any pin moves."""

import re
from math import ceil, floor

import pytest

from backlight_sim import DeviceError, UserError
from backlight_sim.project.loader import load_board
from firmware.rig import LOW, board, output_drives

GOOD = board("MAX17127")  # lines 2 and 3
SECOND = GOOD + "other = Light(MAX17127(r_iset=180_000, {}))"

LIMITS = [
    ("MAX17127", "r_iset", 100_000, 400_000),  # the table's "Operating range"
    ("MAX17127", "strings", 1, 6),
    ("MAX17127", "leds", 2, 13),
    ("MAX17127", "pwm_hz", 100, 25_000),
    ("MAX17127", "lowest_hz", 100, 20_000),
    ("MAX17129", "r_iset", 44_000, 250_000),
    ("MAX17129", "strings", 1, 6),
    ("MAX17129", "leds", 6, 11),
    ("MAX17129", "pwm_hz", 100, 25_000),
    ("MAX17129", "hybrid_ratio", 0.22, 0.28),
    ("MAX17149", "leds", 3, 6),
    ("MAX16838", "r_iset", 10_080, 75_600),  # 150 and 20 mA
    ("MAX16838", "r_rt", 3671, 36_710),  # 2 MHz and 200 kHz
    ("MAX16838", "leds", 1, 13),
    ("MAX16838", "pwm_hz", 100, 25_000),
    ("MAX8848Y", "leds_a", 1, 5),
    ("MAX8848Y", "leds_b", 1, 2),
    ("MAX8848Z", "leds", 1, 7),
    ("MAX8848Z", "pwm_hz", 200, 200_000),
    ("MAX8848Z", "c_cpwm_uf", 0.01, 10),
]


@pytest.mark.parametrize(("kind", "field", "lowest", "highest"), LIMITS)
def test_limits(board_file, kind, field, lowest, highest):
    least = 1 if isinstance(lowest, int) else 0.001
    ends = (lowest, highest)
    if field.startswith("r_"):  # the nearest standard resistor may be 1.5 % outside the range
        ends = (ceil(0.985 * lowest), floor(1.015 * highest))
    for value in ends:
        assert (
            load_board(board_file(board(kind, **{field: value}))).parts[0].arguments[field] == value
        )
    for value in (ends[0] - least, ends[1] + least):
        with pytest.raises(UserError, match=f":2: {field} is {value}; .* {lowest} to {highest}$"):
            load_board(board_file(board(kind, **{field: value})))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (board("MAX17127", en=4), ":2: MAX17127 en=4 and MAX17127 pwm=4 use the same pin"),
        (GOOD + "keys = Buttons(light, up=6)", ":4: MAX17127 fpo=6 and Buttons up=6 use the same"),
        *(
            (
                board("MAX17127", en=gpio),
                f":2: en is {gpio!r}; the Pico has GPIO 0 to 22 and 26 to 28",
            )
            for gpio in (-1, 23, 25, 29, "GP2", 2.0, True)
        ),
        (SECOND.format("pwm=20"), ":4: MAX17127 pwm=4 and MAX17127 pwm=20 share PWM slice 2"),
        (SECOND.format("pwm=5"), ":4: MAX17127 pwm=4 and MAX17127 pwm=5 share PWM slice 2"),
        (board("MAX16838", cfb=5), ":2: MAX16838 dim=4 and MAX16838 cfb=5 share PWM slice 2"),
        (board("MAX17127", en=None, pwm=None), ":2: MAX17127 needs a GPIO for en or pwm"),
        (board("MAX17129", en=None), ":2: MAX17129 needs a GPIO for en"),
        (board("MAX17129", en=None, fsel=None), ":2: MAX17129 needs a GPIO for en"),
        (board("MAX17129", en=None, en2=None), ":2: MAX17129 needs a GPIO for en"),
        (board("MAX17129", brt=None), ":2: MAX17129 needs a GPIO for brt"),
        (
            board("MAX17129", switching_khz=750),
            "switching_khz is 750; it must be one of (500, 1000)",
        ),
        (board("MAX16838", dim=None, cfb=8), ":2: MAX16838 needs a GPIO for dim"),
        (board("MAX16838", dim=None, below_band=True), ":2: MAX16838 needs a GPIO for dim"),
        (board("MAX16838", r_rt=36_710, pwm_hz=20_000), "pwm_hz is 20000; it must be a whole"),
        (board("MAX16838", sync_khz=700), ":2: MAX16838 needs a GPIO for sync"),
        (board("MAX16838", sync=5), ":2: MAX16838 dim=4 and MAX16838 sync=5 share PWM slice 2"),
        (board("MAX16838", sync=8, sync_khz=650), "sync_khz is 650; it must be a number from 661."),
        (board("MAX16838", sync=8, sync_khz=910), "to 902.7"),
        (board("MAX16838", sync=8, r_rt=4300), "sync_khz, by default, is 2185.5; "),
        (board("MAX16838", sync=8, r_rt=4300, sync_khz=2001), " from 1878.186 to 2000"),
        (board("MAX16838", sync=8, r_rt=4020), "r_rt, with sync, is 4020; it must be a number"),
        (board("MAX17129", r_iset=250_000, hybrid_ratio=0.17), "from 0.175 to 0.325"),
        (board("MAX17127", "down_to='low'"), ":3: down_to is 'low'; it must be one of"),
        (board("MAX17127", "transition_ms=-1"), ":3: transition_ms is -1; it must be a whole"),
        (GOOD + "both = Group(light, chip)", "it must be one or more of Light"),
        (board("MAX16838", tied="yes"), "tied is 'yes'"),
        (board("MAX8848Y", ena=None), ":3: MAX8848Y needs a GPIO for ena"),
        (board("MAX8848Y", ena=None, enb=None), ":2: MAX8848Y needs a GPIO for ena or enb"),
        (board("MAX8848Z", ena=None), ":2: MAX8848Z needs a GPIO for ena"),
        (board("MAX17127", leds=9.5), "leds is 9.5; it must be a whole number"),
        (board("MAX17127", r_iset="180k"), "r_iset is '180k'; it must be a number"),
        (board("MAX17127", enable=2), ":2: MAX17127() got an unexpected keyword argument 'enable'"),
        ("light = Light(MAX8848Y(ena=2))", "it must be a chip, or a group such as chip.a"),
        (board("MAX17127", "curve='log'"), ":3: curve is 'log'; it must be one of"),
        (board("MAX17127", "curve=5"), ":3: curve is 5; it must be a number from 1 to 4"),
        (board("MAX17127", "max_ma=21"), ":3: max_ma is 21; it must be a number from 0.0451 to 20"),
        (
            board("MAX17127", "min_ma=6, max_ma=5"),
            ":3: min_ma is 6; it must be a number from 0 to 5",
        ),
        (board("MAX17127", "start='on'"), ":3: start is 'on'"),
        (board("MAX17127", "start=101"), ":3: start is 101"),
        (board("MAX17127", "on_fault='ignore'"), ":3: on_fault is 'ignore'"),
        (board("MAX17127", "on_fault='retry'", en=None), "one of ('report', 'derate')"),
        (
            board("MAX17127", "on_fault='derate'", pwm=None),
            "one of ('retry', 'shutdown', 'report')",
        ),
        (board("MAX17129", "on_fault='retry'"), "but the chip has no fault pin wired"),
        (
            board("MAX17127", "retries=11"),
            ":3: retries is 11; it must be a whole number from 0 to 10",
        ),
        (board("MAX17127", "retry_ms=99"), ":3: retry_ms is 99"),
        (board("MAX17127", "derate_level=0"), ":3: derate_level is 0"),
        (GOOD + "again = Light(chip)", "again and light drive the same LEDs"),
        (GOOD.replace("light =", "backlight ="), ":3: a light cannot be named backlight"),
        ("x = 1", "the number of lights is 0; it must be a number from 1 to 7"),
        (GOOD + "StatusLed(pin=9)", ":4: this StatusLed needs a name"),
        (
            GOOD + "knob = Knob(light, adc=5)",
            ":4: adc is 5; it must be a whole number from 26 to 28",
        ),
        (GOOD + "knob = Knob(chip, adc=26)", "it must be a Light"),
        (GOOD + "dog = Watchdog(timeout_ms=9000)", ":4: timeout_ms is 9000"),
        (GOOD + "idle = Idle(light, dim_s=9, off_s=0)", ":4: off_s is 0"),
        (GOOD + "a = AutoBrightness(light, sensor=5)", ":4: sensor is 5"),
        (GOOD + "a = AutoBrightness(light, sensor=int, curve=(1, 2))", ":4: curve is (1, 2)"),
        (GOOD + "a = AutoBrightness(light, sensor=int, curve=((9, 1), (8, 2)))", "curve lux is 8"),
        (GOOD + "t = TemperatureCap(light, sensor=int, start_c=60, end_c=60)", ":4: end_c is 60"),
        (
            board("MAX17127", pwm=None)
            + "t = TemperatureCap(light, sensor=int, start_c=1, end_c=9)",
            ":4: hot_level is 10; it must be 0 for a light that cannot dim",
        ),
        (GOOD + "x = (", ":4: '(' was never closed"),
        (GOOD + "x = y", ":4: NameError: name 'y' is not defined"),
        (GOOD + "import machine; machine.Pin(9, 1)", "moved GP9; a board touches no pin"),
        (GOOD + "DESIGN = {'u1': {}}", ":4: DESIGN has 'u1', but the chips' names are ['chip']"),
        (GOOD + "DESIGN = []", ":4: DESIGN must be a dict"),
        (GOOD + "DESIGN = {}\nx = DESIGN", ":5: DESIGN does not go to the Pico"),
    ],
)
def test_refusals(board_file, body, message):
    with pytest.raises(UserError, match=re.escape(message)):
        load_board(board_file(body))


def test_every_gpio_of_the_header_is_accepted(board_file):
    for gpio in (0, 22, 26, 28):
        assert load_board(board_file(board("MAX17127", en=gpio))).parts[0].pins["en"] == gpio


def test_a_wrong_board_on_the_pico_leaves_the_running_one_alone(backlight_bench):
    bench = backlight_bench("pico_max17127")
    bench["light"].on()
    bench.wait(12)
    wrong = "from backlight_board import Light, MAX17127\n" + board("MAX17127", en=4)
    bench.pico.write_file("wrong.py", wrong.encode())
    before = {gpio: len(changes) for gpio, changes in bench.circuit.log.items()}
    with pytest.raises(DeviceError, match="use the same pin"):
        bench.run("import wrong; backlight.start(wrong)")
    assert {gpio: len(changes) for gpio, changes in bench.circuit.log.items()} == before


@pytest.mark.parametrize(
    ("missing", "cause"),
    [
        ("lib/backlight_board", "ImportError: no module named 'backlight_board'"),
        ("lib/backlight/chips/dimmed", "ImportError: no module named 'backlight.chips.dimmed'"),
        ("lib/backlight/store", "ImportError: no module named 'backlight.store'"),
        (None, "ValueError: en is 99; the Pico has GPIO"),
    ],
)
def test_a_broken_installation_prints_one_line_and_stays_dark(backlight_bench, missing, cause):
    bench = backlight_bench("pico_max17127")
    bench["light"].on()
    bench.pico.remove_file((missing or "lib/backlight_board") + ".py")
    if not missing:
        text = "from backlight.chips.max17127 import *\nMAX17127(en=99, r_iset=180_000)"
        bench.pico.write_file("lib/backlight_board.py", text.encode())
    bench.soft_reset()
    (line,) = [line for line in bench.take_output().splitlines() if "Error" in line]
    assert line.startswith(f"backlight: the board did not start: {cause}")
    assert (output_drives(bench), bench.ma(), bench.eval("1 + 1")) == ({LOW}, 0, 2)


@pytest.mark.rp2040
def test_a_damaged_module_does_not_keep_usb_from_starting(backlight_bench):
    bench = backlight_bench("pico_max17127", "rp2040", files={"lib/backlight/light.mpy": b"junk"})
    bench.soft_reset()  # at power-up the message comes before USB
    assert bench.take_output().startswith(
        "backlight: the board did not start: ValueError: incompat"
    )
    assert output_drives(bench) == {LOW}
