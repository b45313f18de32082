"""Each chip's whole circuit, against its data sheet's pin table, and the list of its parts."""

import csv
import io
import subprocess
import sys

import pytest

from backlight_cli.main import main
from backlight_design.parts import parts_of
from backlight_design.review import findings_of
from design.examples import SOUND, SYNC_PINS, board_file, chip

MAX17129_PINS = "BRT VCC IN FSEL LX PGND OVP FB1 FB2 FB3 FB4 FB5 FB6 GND ISET EN"
MAX8848_PINS = "IN GND C1P C2P C2N C1N NEG LED1 LED2 LED3 LED4 LED5 LED6 LED7 {} ENA"
# "Pin Description", from pin 1 up.
PINS = {
    ("MAX17127", "TQFN"): "VDDIO EN FSLCT ISET FPO FB6 FB5 FB4 AGND FB3 FB2 FB1 R_FPWM OVP PGND SW "
    "I.C. COMP VIN PWM",
    ("MAX17129", "TQFN"): MAX17129_PINS,
    ("MAX17149", "TQFN"): MAX17129_PINS,
    ("MAX16838", "TQFN"): "NDRV DRV VCC IN EN SGND CFB OV ISET FLT OUT2 LEDGND OUT1 RT COMP DIM CS "
    "DRAIN GATE PGND",
    ("MAX16838", "TSSOP"): "DRAIN GATE PGND NDRV DRV VCC IN EN SGND CFB OV ISET FLT OUT2 LEDGND "
    "OUT1 RT COMP DIM CS",
    ("MAX8848Y", "TQFN"): MAX8848_PINS.format("ENB"),
    ("MAX8848Z", "TQFN"): MAX8848_PINS.format("CPWM"),
}
VARIANTS = [{}, {"supply_v": 5}, {"supply_v": None}, {"pins": {"en": 2, "ena": 2}}]
SUPPLY, OUTPUT = "LED supply 7 to 15 V", "chip's output"


def connections(kind, **changes):
    """Each part as "start - label - end", and each bare wire as "pin = end"."""
    wires = chip(kind, **changes).wires()
    placed = [f"{a} - {part.label} - {b}" for wire in wires for part, a, b in wire.components()]
    return placed + [f"{wire.pin} = {wire.source_name}" for wire in wires if not wire.series]


@pytest.mark.parametrize("changes", VARIANTS)
@pytest.mark.parametrize(("kind", "package"), PINS)
def test_every_pin_is_accounted_for(kind, package, changes):
    device = chip(kind, package=package, **changes).device()
    names = PINS[kind, package].split()
    assert device.numbers == {name: number for number, name in enumerate(names, 1)}
    assert {wire.pin for wire in device.wires} == {*names, "EP"}


@pytest.mark.parametrize(
    ("kind", "changes", "expected"),
    [
        ("MAX17127", {"strings": 4}, [
            f"SW - L1 10 µH - {SUPPLY}", f"SW - D1 Schottky - {OUTPUT}",
            f"{SUPPLY} - C_IN 4.7 µF - GND", f"{OUTPUT} - C_OUT 4.4 µF - GND",
            f"OVP - R_OVP_TOP 2.21 MΩ - {OUTPUT}", "OVP - R_OVP_BOTTOM 71.5 kΩ - GND",
            "COMP - R_COMP 82.5 kΩ - GND", "COMP - C_COMP 510 pF - GND", "VIN - C_VIN 0.1 µF - GND",
            "VDDIO - C_VDDIO 1 µF - GND", f"FB4 - 10 LEDs - {OUTPUT}", "FB5 = GND", "FB6 = GND",
            "I.C. = open", "R_FPWM = GND", "EP = GND",
        ]),
        ("MAX17129", {"strings": 5}, [
            f"LX - L1 10 µH - {SUPPLY}", f"LX - D1 Schottky - {OUTPUT}", f"OVP = {OUTPUT}",
            "IN - C_BIAS 0.1 µF - GND", "VCC - C_VCC 1 µF - GND", "FB6 = GND", "EP = GND",
        ]),
        ("MAX16838", {}, [
            "NDRV = GATE (pin 19)", "DRV - R_VCC 4.7 Ω - VCC", "DRV - C_DRV 1 µF - GND",
            "VCC - C_VCC 1 µF - GND", "IN - C_BIAS 1 µF - GND", "CS - R_CS 0.15 Ω - GND",
            f"DRAIN - D1 Schottky - {OUTPUT}", f"OV - R_OVP_TOP 243 kΩ - {OUTPUT}",
            "COMP - R_COMP 240 Ω - GND", "COMP - C_COMP 0.68 µF - GND", f"OUT2 - 8 LEDs - {OUTPUT}",
        ]),
        ("MAX16838", {"tied": True, "supply_v": 5}, [
            "OUT2 = OUT1 (pin 13)", "VCC = LED supply 5 V", "DRV - R_VCC 4.7 Ω - LED supply 5 V",
        ]),
        ("MAX8848Y", {"leds_a": 3, "leds_b": 1, "supply_v": 5}, [
            "C1P - C1 1 µF - C1N", "C2P - C2 1 µF - C2N", "NEG - C_NEG 1 µF - GND",
            "EP = NEG (pin 7)", "LED3 - LED - LED supply 5 V", "LED4 = LED supply 5 V",
            "LED6 - LED - LED supply 5 V", "LED7 = LED supply 5 V",
        ]),
    ],
)  # fmt: skip
def test_the_circuit_is_the_sheets(kind, changes, expected):
    assert set(expected) <= set(connections(kind, **changes))


def test_the_table_says_which_way_round_a_diode_goes():
    externals = " ".join(text for wire in chip("MAX17127").wires() for text in wire.externals)
    assert "D1 Schottky in series (anode at SW)" in externals
    assert "10 LEDs in series (cathode at FB1)" in externals


def by_name(kind, **changes):
    return {line.name or line.kind: line for line in parts_of([chip(kind, **changes).device()])}


def test_a_part_between_two_pins_is_listed_once():
    parts = by_name("MAX8848Y")
    assert [parts[name].quantity for name in ("C1", "C2", "LED", "MAX8848Y")] == [1, 1, 7, 1]
    assert by_name("MAX16838", pins=SYNC_PINS)["R_VCC"].quantity == 1


@pytest.mark.parametrize("kind", ["MAX17127", "MAX17129", "MAX17149", "MAX16838"])
def test_a_least_rating_passes_and_one_just_under_does_not(kind):
    parts = by_name(kind)
    listed = ", ".join(parts[name].least_rating for name in ("L1", "D1", "C_OUT")).split(", ")
    keys = ("inductor_sat_a", "inductor_dc_a", "", "diode_v", "diode_a", "diode_peak_a", "c_out_v")
    least = {key: float(text.split()[0]) for key, text in zip(keys, listed, strict=True) if key}

    def fails(ratings):
        return any(finding.failed for finding in findings_of(chip(kind, **ratings)))

    assert not fails(least)
    assert all(fails(least | {key: 0.98 * rating}) for key, rating in least.items())


def test_parts_are_held_to_the_transient():
    parts = by_name("MAX16838", supply_transient_v=40)
    assert {parts[name].least_rating for name in ("C_IN", "C_BIAS", "C_OUT")} == {"40 V"}
    assert parts["D1"].least_rating.startswith("48 V")  # the sheet's 20 % more


@pytest.mark.parametrize("kind", SOUND)
def test_a_missing_figure_is_shown_as_unknown(kind):
    device = chip(kind, **dict.fromkeys(SOUND[kind][2])).device()
    text = str(parts_of([device])) + str(device.notes)
    assert "nan" not in text
    assert ("?" in text) != kind.startswith("MAX8848")


def test_the_spreadsheet_has_the_lists_rows(tmp_path, capsys):
    assert main(["parts", "pico_controls"]) == 0
    text = capsys.readouterr().out.splitlines()
    command = "from backlight_cli.main import main; main(['parts', 'pico_controls', '--csv'])"
    data = subprocess.run([sys.executable, "-c", command], capture_output=True, check=True).stdout
    assert data.startswith(b"\xef\xbb\xbfDevice,Quantity,")
    rows = list(csv.reader(io.StringIO(data.decode("utf-8-sig"))))
    assert [" ".join(row[:-1]).split() for row in rows] == [line.split() for line in text]
    assert ["chip", "1", "L1", "inductor", "10 µH"] in [row[:5] for row in rows]
    assert "rotary encoder" in [row[3] for row in rows]
    assert main(["parts", "pico_controls", "-o", str(tmp_path / "parts.csv")]) == 0
    assert (tmp_path / "parts.csv").read_bytes() == data


def test_a_name_is_no_formula_and_a_board_with_errors_gets_a_warning(tmp_path, capsys):
    body = (
        "globals()['=1+1'] = made = MAX17127(en=2, r_iset=180_000)\n"
        "light = Light(made); del made\n"
        "DESIGN = {'=1+1': {'supply_v': 30}}\n"
    )
    output = tmp_path / "parts.csv"
    assert main(["parts", str(board_file(tmp_path, body)), "-o", str(output)]) == 0
    assert "\n'=1+1,1,,MAX17127," in output.read_text("utf-8-sig")
    assert "do not build this yet" in capsys.readouterr().err
