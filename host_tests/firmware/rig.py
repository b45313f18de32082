"""What the firmware's tests share. Figures are the data sheets'."""

import json
import sys
from contextlib import contextmanager
from dis import opname
from typing import NamedTuple

import pytest

from backlight_sim.signals import Steady

US, MS = 1_000, 1_000_000
LOW, HIGH = Steady(0), Steady(3.3)
STATE = "/backlight_state/state.json"

_PARTS = {
    "": "Light",
    ".chips.max17127": "MAX17127",
    ".chips.max17129": "MAX17129 MAX17149",
    ".chips.max16838": "MAX16838",
    ".chips.max8848y": "MAX8848Y",
    ".chips.max8848z": "MAX8848Z",
    ".inputs.ambient": "AutoBrightness LightSensor",
    ".inputs.buttons": "Button Buttons",
    ".inputs.day_night": "DayNight",
    ".inputs.enable": "Enable",
    ".inputs.pwm_input": "PwmInput",
    ".inputs.encoder": "Encoder",
    ".inputs.idle": "Idle",
    ".inputs.knob": "Knob",
    ".inputs.supply": "Supply",
    ".inputs.temperature": "NTC PicoTemperature TemperatureCap",
    ".group": "Group",
    ".status_led": "StatusLed",
    ".watchdog": "Watchdog",
}

_MAX17129 = {"en": 2, "en2": 3, "brt": 4, "fsel": 7, "r_iset": 100_000}
_REFERENCE = {
    "MAX17127": {"en": 2, "pwm": 4, "fpo": 6, "r_iset": 180_000},
    "MAX17129": _MAX17129 | {"leds": 10},
    "MAX17149": _MAX17129 | {"leds": 5},
    "MAX16838": {"en": 2, "dim": 4, "flt": 6, "r_iset": 15_000, "r_rt": 12_200, "leds": 8},
    "MAX8848Y": {"ena": 2, "enb": 3},
    "MAX8848Z": {"ena": 4},
}


def board(kind, light="", **changes):
    """The text of a reference board, with `changes` to its chip and `light` as further options."""
    arguments = ", ".join(f"{k}={v!r}" for k, v in (_REFERENCE[kind] | changes).items())
    group = ".a" if kind == "MAX8848Y" else ""
    return f"chip = {kind}({arguments})\nlight = Light(chip{group}, {light})\n"


def with_imports(body):
    """A board file in which `body` begins on line 2."""
    imports = [
        f"from backlight{module} import {name}"
        for module, names in _PARTS.items()
        for name in names.split()
        if name in body
    ]
    return f"{'; '.join(imports)}\n{body}\n"


def on_rp2040(board):
    """Marks that keep the tests of one board in one process, where they share its Pico."""
    return [pytest.mark.rp2040, pytest.mark.xdist_group(board)]


def both_hosts(board):
    hosts = ["virtual", pytest.param("rp2040", marks=on_rp2040(board))]
    return pytest.mark.parametrize("host", hosts)


class Chip(NamedTuple):
    kind: str
    full_ma: float
    settle_ms: float  # start-up, or the filter's lag
    health: str

    @property
    def board(self):
        return "pico_" + self.kind.lower()


CHIPS = [
    Chip("MAX17127", 20, 12, "ok"),
    Chip("MAX17129", 20, 12, "unmonitored"),
    Chip("MAX17149", 20, 12, "unmonitored"),
    Chip("MAX16838", 100.8, 115, "ok"),
    Chip("MAX8848Y", 24, 16, "unmonitored"),
    Chip("MAX8848Z", 24, 800, "unmonitored"),
]
every_chip = pytest.mark.parametrize("chip", CHIPS, ids=lambda chip: chip.kind)
every_chip_on_both_hosts = pytest.mark.parametrize(
    ("chip", "host"),
    [
        pytest.param(chip, host, id=f"{chip.kind}-{host}", marks=marks)
        for chip in CHIPS
        for host, marks in (("virtual", []), ("rp2040", on_rp2040(chip.board)))
    ],
)

# MAX8848Y, Table 2: the current after each number of pulses.
TABLE_2_MA = [
    24.0, 22.4, 20.8, 19.2, 17.6, 16.0, 14.4, 12.8, 11.2, 9.6, 8.0, 6.4, 5.6, 4.8, 4.0, 3.2,
    2.8, 2.4, 2.0, 1.6, 1.4, 1.2, 1.0, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1,
]  # fmt: skip


def cie(level):
    """CIE 1931: relative luminance from lightness."""
    return level / 903.3 if level <= 8 else ((level + 16) / 116) ** 3


def changes(bench, gpio, since_ns=0):
    return [change for change in bench.circuit.log.get(gpio, []) if change[0] >= since_ns]


def times_of(bench, gpio, level, since_ns=0):
    return [time_ns for time_ns, drive in changes(bench, gpio, since_ns) if drive == level]


def output_drives(bench):
    """Of every pin that goes to a chip's input."""
    return {
        bench.circuit.drive_of(gpio)
        for gpio, (part, field) in bench.circuit.nets.items()
        if part in bench.circuit.chips and field not in ("fpo", "flt")
    }


def pulse(bench, gpio, length_us, after_us=0):
    """Pull an input low, starting `after_us` from now."""
    start_ns = bench.now_ns + after_us * US
    bench.circuit.at(start_ns, lambda: bench.circuit.force(gpio, False))
    bench.circuit.at(start_ns + length_us * US, lambda: bench.circuit.force(gpio, None))
    return start_ns


def stored(bench):
    return json.loads(bench.pico.read_file(STATE))


@contextmanager
def intruding(number, action, at_jumps=False, allowed=lambda: True):
    """Do `action` before the firmware's nth line on the virtual Pico, as an interrupt would.

    MicroPython takes Ctrl-C only at jumps. Like an interrupt, the action waits until `allowed()`.
    Yields a list that stays empty if there is no nth.
    """
    done = []
    chances = 0

    def trace(frame, event, _argument):
        nonlocal chances
        if not frame.f_code.co_filename.startswith("lib/backlight/"):
            return None
        frame.f_trace_opcodes = at_jumps
        is_chance = event == "line"
        if at_jumps:
            is_chance = event == "opcode" and "JUMP" in opname[frame.f_code.co_code[frame.f_lasti]]
        chances += is_chance
        if is_chance and chances > number and not done and allowed():
            done.append(True)
            action()
        return trace

    outer = sys.gettrace()
    sys._getframe().f_trace_opcodes = at_jumps  # Python 3.12 wants to know before `settrace`
    sys.settrace(trace)
    try:
        yield done
    finally:
        sys.settrace(outer)
    if chances > number and not done:  # it has waited until the firmware returned
        done.append(True)
        if not at_jumps:
            action()
