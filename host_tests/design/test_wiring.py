import re
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from backlight_cli.main import main
from backlight_design.nets import AGND, V3V3, pico_pin
from backlight_design.table import wiring_table
from backlight_design.wiring import devices_of
from backlight_sim.project.loader import load_board
from backlight_sim.project.paths import board_names
from design.examples import SYNC_PINS, board_file, chip

ROOT = Path(__file__).parents[2]
SHIPPED = board_names()
SVG = "{http://www.w3.org/2000/svg}"


def rows(device):
    return [(wire.pin, wire.source_name, *wire.externals) for wire in device.wires]


def labels(svg):
    return {"".join(text.itertext()) for text in svg.iter(f"{SVG}text")}


def assert_shows(svg, devices):
    assert svg.findtext(f"{SVG}desc") == wiring_table(devices)
    expected = {device.title for device in devices}
    for wire in (wire for device in devices for wire in device.wires):
        inline = (wire.series, wire.second, wire.load and wire.load.component)
        expected |= {part.label for part in inline if part}
        for shunt in filter(None, (wire.at_source, wire.at_pin)):
            expected |= {shunt.component.name, shunt.component.value} - {""}
        expected.add(getattr(wire.source, "chip_pin", "") or wire.source_name)
        if isinstance(wire.source, int):
            expected.add(str(pico_pin(wire.source)))
    for device in devices:
        expected |= {*device.numbers, *map(str, device.numbers.values())}
    assert expected <= labels(svg)


def test_physical_pins_follow_the_picos_header():
    header = {0: 1, 1: 2, 2: 4, 5: 7, 6: 9, 9: 12, 10: 14, 13: 17, 14: 19, 15: 20, 16: 21, 17: 22}
    header |= {18: 24, 21: 27, 22: 29, 26: 31, 27: 32, 28: 34, AGND: 33, V3V3: 36}
    assert {end: pico_pin(end) for end in header} == header


def test_hybrid_pull_downs_are_on_the_gpio_side():
    assert rows(chip("MAX17129", r_en=(10_000, 9100)).device())[:2] == [
        ("EN", "GP2", "4.7 kΩ from GP2 to GND", "10 kΩ in series"),
        ("EN", "GP3", "4.7 kΩ from GP3 to GND", "9.1 kΩ in series"),
    ]


@pytest.mark.parametrize(
    ("kind", "changes", "row"),
    [
        ("MAX17127", {}, ("EN", "GP2", "4.7 kΩ from GP2 to GND")),
        ("MAX17127", {}, ("FPO", "GP6", "10 kΩ from GP6 to 3V3")),
        ("MAX17127", {}, ("ISET", "GND", "R_ISET 180 kΩ in series")),
        ("MAX17127", {"r_fslct": None}, ("FSLCT", "GND", "R_FSLCT 100 to 400 kΩ in series")),
        ("MAX17127", {"pins": {"pwm": 4}}, ("EN", "3V3")),
        ("MAX17127", {"pins": {"pwm": 4}}, ("PWM", "GP4", "4.7 kΩ from GP4 to GND")),
        ("MAX17127", {"pins": {"en": 0}}, ("PWM", "3V3")),
        ("MAX17127", {"pins": {"en": 0}}, ("FPO", "open")),
        ("MAX17129", {}, ("FSEL", "GND")),
        (
            "MAX17129",
            {"switching_khz": 500},
            ("FSEL", "chip's VCC 3.8 V (pin 2)", "10 kΩ in series"),
        ),
        ("MAX17149", {"supply_v": 5}, ("VCC", "LED supply 5 V", "C_VCC 1 µF from VCC to GND")),
        ("MAX16838", {}, ("RT", "GND", "R_RT 12.2 kΩ in series")),
        ("MAX16838", {}, ("CFB", "chip's VCC 5 V (pin 3)")),
        ("MAX16838", {}, ("EN", "GP2", "4.7 kΩ from GP2 to GND", "10 kΩ in series")),
        ("MAX16838", {"r_series": 0}, ("EN", "GP2", "4.7 kΩ from GP2 to GND")),
        ("MAX16838", {"pins": {"dim": 4}}, ("EN", "LED supply 9 to 15 V")),
        (
            "MAX16838",
            {"pins": SYNC_PINS},
            ("RT", "GP8", "C_SYNC 330 pF in series", "R_RT 12.2 kΩ from RT to GND"),
        ),
        ("MAX17127", {"r_iset": 0}, ("ISET", "GND")),
        ("MAX8848Y", {}, ("ENB", "GP3", "4.7 kΩ from GP3 to GND", "3.3 kΩ in series")),
        ("MAX8848Z", {}, ("ENA", "GP4", "4.7 kΩ from GP4 to GND", "3.3 kΩ in series")),
        (
            "MAX8848Z",
            {"supply_v": None},
            ("IN", "LED supply 2.7 to 5.5 V", "C_IN 1 µF from IN to GND"),
        ),
        (
            "MAX16838",
            {"pins": {"dim": 4, "cfb": 8}},
            ("CFB", "GP8", "10 kΩ in series", "0.1 µF from CFB to GND"),
        ),
        ("MAX8848Y", {"pins": {"ena": 2}}, ("ENB", "GND")),
        ("MAX8848Z", {}, ("CPWM", "GND", "C_CPWM 0.22 µF in series")),
    ],
)
def test_external_parts_and_straps(kind, changes, row):
    assert row in rows(chip(kind, **changes).device())


@pytest.mark.parametrize("supply_v", [None, 12, (5, 12)])
def test_vcc_is_never_put_on_a_supply_that_could_destroy_it(supply_v):
    for kind in ("MAX17129", "MAX16838"):
        device = chip(kind, supply_v=supply_v).device()
        assert {wire.pin for wire in device.wires if wire.source == device.supply} in (
            {"IN", "LX"},
            {"IN", "DRAIN"},
        )


def test_each_supply_is_named_by_its_voltage():
    table = wiring_table(devices_of(load_board("pico_all")))
    ranges = ["7 to 21", "7 to 21", "7 to 15", "9 to 15", "3.2 to 4.2", "3.2 to 4.2"]
    assert re.findall(r" V?IN \(pin \d+\) +LED supply (.*?) V", table) == ranges
    assert "There are 4 LED supplies" in table


def test_a_supply_that_would_destroy_the_chip_is_not_drawn_without_a_word():
    assert "Do not build this" in wiring_table([chip("MAX8848Z", supply_v=12).device()])
    unknown = wiring_table([chip("MAX16838", supply_v=None).device()])
    assert "LED supply 4.75 to 40 V" in unknown
    assert "must stay below a string's voltage, 25.6 V" in unknown


@pytest.mark.parametrize(("package", "dim", "ground"), [("TQFN", 16, 20), ("TSSOP", 19, 3)])
def test_pin_numbers_are_those_of_the_named_package(package, dim, ground):
    table = wiring_table([chip("MAX16838", package=package).device()])
    assert f"MAX16838 in {package}" in table
    assert f"DIM (pin {dim})" in table
    assert f"PGND (pin {ground})" in table


@pytest.mark.parametrize(
    ("kind", "part"),
    [("MAX17127", "JU16"), ("MAX17149", "JU8"), ("MAX16838", "R10"), ("MAX8848Z", "JU3")],
)
def test_the_kits_part_that_would_reach_a_gpio_is_named(kind, part):
    assert part in wiring_table([chip(kind).device()])


@pytest.mark.parametrize("name", SHIPPED)
def test_committed_picture_matches_its_board(name):
    """To mend: backlight wiring NAME -o docs/images/NAME.svg"""
    board = load_board(name)
    devices = devices_of(board)
    drawn = [w.source for device in devices for w in device.wires if isinstance(w.source, int)]
    wired = [gpio for part in board.parts for gpio in part.pins.values() if gpio != "LED"]
    assert sorted(drawn) == sorted(wired)
    assert_shows(ElementTree.parse(ROOT / "docs" / "images" / f"{name}.svg").getroot(), devices)


def test_a_users_board_is_drawn_on_white_with_its_name_as_text(tmp_path):
    name = "R&D $x_1$ &amp; 'co'"
    body = (
        "größe_2 = MAX16838(dim=0, cfb=8, r_iset=15_000, r_rt=12_200, leds=8)\n"
        "light = Light(größe_2)\n"
        "led = StatusLed(pin=22)\n"
    )
    path = board_file(tmp_path, body, f"{name}.py")
    assert main(["wiring", str(path), "-o", str(tmp_path / "out.svg")]) == 0
    svg = ElementTree.parse(tmp_path / "out.svg").getroot()
    assert_shows(svg, devices_of(load_board(path)))
    assert {name, "größe_2: MAX16838 in TQFN"} <= labels(svg)
    assert svg.find(f"{SVG}rect").get("fill") == "white"


def test_without_schemdraw_the_message_names_the_extra(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "schemdraw", None)
    for module in ("picture", "sheet"):
        monkeypatch.delitem(sys.modules, f"backlight_design.{module}", raising=False)
    assert main(["wiring", "pico_max17127", "-o", str(tmp_path / "out.svg")]) == 1
    assert "schemdraw>=" in capsys.readouterr().err


def test_only_svg_is_written(tmp_path, capsys):
    assert main(["wiring", "pico_max17127", "-o", str(tmp_path / "out.png")]) == 1
    assert "must end in .svg" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


EVERY_PART = """\
from backlight.group import Group
from backlight.inputs.buttons import Button
from backlight.inputs.supply import Supply
from backlight.remote import Remote
u1 = MAX17127(en=2, pwm=4, r_iset=0)
u2 = MAX16838(en=3, dim=6, sync=8, r_iset=15_000, r_rt=12_200, leds=8)
a, b = Light(u1), Light(u2)
both = Group(a, b)
supply = Supply({lights}, adc=26, r_top=47_000, r_bottom=10_000, on_v=8, good=9)
button = Button(both, pin=10)
wired = Remote(uart=0, tx=0, rx=1)
DESIGN = {{"u1": {{"supply_v": (9, 15)}}, "u2": {{"supply_v": (9, {highest_v})}}}}
"""


@pytest.mark.parametrize("volts", [3.3, 5, 12, 24])
@pytest.mark.parametrize(
    "line",
    [
        "enable import Enable; it = Enable(light, pin=10, volts={})",
        "pwm_input import PwmInput; it = PwmInput(light, pin=10, volts={})",
        "day_night import DayNight; it = DayNight(light, pin=10, volts={})",
        "idle import Idle; it = Idle(light, dim_s=5, wake=10, volts={})",
    ],
)
def test_an_outside_signal_reaches_its_pin_at_a_safe_high_level(tmp_path, line, volts):
    body = f"light = Light(MAX17127(en=2, r_iset=0))\nfrom backlight.inputs.{line.format(volts)}"
    wire = devices_of(load_board(board_file(tmp_path, body)))[1].wires[0]
    assert (wire.source, wire.at_source.component.value) == (10, "4.7 kΩ")
    top_k = float(wire.series.value.removesuffix(" kΩ")) if wire.series else 0
    pulled_k = 1 / (1 / 4.7 + 1 / 50)  # with the pin's own pull-down
    assert 0.9 * volts * pulled_k / (pulled_k + top_k) > 2.0  # the RP2040's V_IH
    assert 1.05 * volts * 4.7 / (4.7 + top_k) < 3.6


def test_vsys_needs_no_divider_and_its_thresholds_are_checked(tmp_path, capsys):
    body = (
        "from backlight.inputs.supply import Supply\n"
        "chip = MAX8848Y(ena=2)\nlight = Light(chip.a)\n"
        'it = Supply(light, adc=29, on_v=4.5)\nDESIGN = {"chip": {"supply_v": (3.2, 4.2)}}'
    )
    path = board_file(tmp_path, body)
    assert devices_of(load_board(path))[1].wires == ()
    assert main(["check", str(path)]) == 1
    assert "the light may never come on" in capsys.readouterr().out


def test_every_kind_of_part_is_drawn(tmp_path):
    path = board_file(tmp_path, EVERY_PART.format(lights="both", highest_v=15))
    devices = devices_of(load_board(path))
    assert {device.name: rows(device) for device in devices[2:]} == {
        "supply": [
            (
                "divider",
                "GP26",
                "r_bottom 10 kΩ from GP26 to AGND",
                "r_top 47 kΩ to LED supply 9 to 15 V",
            ),
            ("power good", "GP9"),
        ],
        "button": [("contact", "GP10", "button to GND")],
        "wired": [("its RX", "GP0"), ("its TX", "GP1"), ("its GND", "GND")],
    }
    assert "A supply above" not in wiring_table(devices)
    assert main(["wiring", str(path), "-o", str(tmp_path / "out.svg")]) == 0
    assert_shows(ElementTree.parse(tmp_path / "out.svg").getroot(), devices)


@pytest.mark.parametrize("lights", ["both", "a, b", "b"])
def test_a_divider_is_judged_at_the_highest_supply_of_any_of_its_lights(tmp_path, capsys, lights):
    path = board_file(tmp_path, EVERY_PART.format(lights=lights, highest_v=24))
    assert main(["check", str(path)]) == 1
    report = " ".join(capsys.readouterr().out.split())
    # 24 V × 10.1 kΩ / (46.53 + 10.1) kΩ, with resistors of 1 %
    assert "ERROR Highest voltage on the Supply's ADC pin 4.28 V" in report
    assert "A supply above 18.8 V puts more than 3.3 V on the Pico's pin" in report
