"""The measurements. Times are the emulated RP2040's, so the PC's speed does not matter."""

import json
from functools import cache, partial
from itertools import pairwise
from math import inf
from statistics import mean

from crowding import crowded
from subjects import EN_GPIO, FAULT_GPIO, PWM_GPIO, SIGNAL_GPIO, Subject, nothing, state_file

from backlight_sim import Bench
from backlight_sim.outside import PwmInput
from backlight_sim.project.loader import load_board
from backlight_sim.signals import Pulses, Steady
from backlight_sim.virtual import VirtualPico

ONE_MODE = range(40, 101)  # above every chip's hybrid dimming and stretched periods

EVERY_POLICY = """
from backlight import Light
from backlight.chips.max17127 import MAX17127
from backlight.inputs.buttons import Buttons
from backlight.remote import Remote
retry = Light(MAX17127(en=10, pwm=0, fpo=16, r_iset=180_000), retry_ms=100)
derate = Light(MAX17127(en=11, pwm=2, fpo=17, r_iset=180_000), on_fault="derate")
report = Light(MAX17127(en=12, pwm=4, fpo=18, r_iset=180_000), on_fault="report")
shutdown = Light(MAX17127(en=13, pwm=6, fpo=19, r_iset=180_000), on_fault="shutdown")
button = Buttons(report, power=20)
remote = Remote()
"""

_ACTIONS = {"retry": "restarted", "derate": "derated", "report": "reported", "shutdown": "shutdown"}
_SETTLE_MS = 150
_LARGEST_BLOCK = """
import gc
low, high = 0, 250_000
while high - low > 16:
    gc.collect()
    try:
        bytearray((low + high) // 2)
        low = (low + high) // 2
    except MemoryError:
        high = (low + high) // 2
print(low)
"""
_TIMED_CALLS = """
import gc
from time import ticks_diff, ticks_us
def timed(values):
    total_us = 0
    gc.collect()
    before = gc.mem_alloc()
    for value in values:
        {before}
        start = ticks_us()
        {call}
        total_us += ticks_diff(ticks_us(), start)
    return total_us / len(values), (gc.mem_alloc() - before) // len(values)
"""
_COUNTING_LOOP = """
import time
def count_us(rounds):
    start = time.ticks_us()
    for _ in range(rounds):
        pass
    return time.ticks_diff(time.ticks_us(), start)
"""
_CALIBRATION_ROUNDS = 20_000
_ERASE_CYCLES = 100_000  # of the Pico's W25Q16JV
_WEAR_WRITES = 20_000
_SECONDS_A_WRITE = 120  # the store's limit, which its tests hold it to


def _settle(subject: Subject) -> None:
    subject.pico.run(subject.settle)
    subject.pico.wait(_SETTLE_MS)


def _call_cost(subject: Subject, call: str, values: str, before: str = "") -> tuple[float, int]:
    """Mean microseconds and bytes, less those of timing nothing."""
    _settle(subject)
    costs = []
    for body in ("pass", call):
        subject.pico.run(_TIMED_CALLS.format(before=before, call=body))
        costs.append(subject.pico.eval(f"timed({values})"))
    (idle_us, idle_bytes), (busy_us, busy_bytes) = costs
    return busy_us - idle_us, busy_bytes - idle_bytes


def _set_cost(subject: Subject, levels: range) -> tuple[float, int]:
    return _call_cost(subject, subject.set_level, f"[{subject.prepare} for n in {levels}]")


def set_us(subject: Subject, levels: range = ONE_MODE) -> float:
    return _set_cost(subject, levels)[0]


def set_bytes(subject: Subject) -> int:
    return _set_cost(subject, range(1, 101))[1]


def set_float_us(subject: Subject) -> float:
    return _call_cost(subject, "light.set(value)", f"[n - 0.37 for n in {ONE_MODE}]")[0]


def set_ma_us(subject: Subject) -> float:
    values = f"[light.range_ma()[1] * n / 101 for n in {ONE_MODE}]"
    return _call_cost(subject, "light.set_ma(value)", values)[0]


def up_us(subject: Subject) -> float:
    return _call_cost(subject, "light.up()", "range(40, 90)", before="light.set(value)")[0]


def heap_kb(subject: Subject) -> float:
    return (_allocated(subject) - _allocated(nothing(subject.image))) / 1000


def used_heap_kb(subject: Subject) -> float:
    """After a fault, if there is a pin for one, an effect and a save."""
    subject.circuit.force(FAULT_GPIO, False)
    subject.pico.wait(60)
    subject.circuit.force(FAULT_GPIO, None)
    subject.pico.wait(1200)
    subject.pico.run(subject.ordinary_use)
    subject.pico.wait(_SETTLE_MS)
    return heap_kb(subject)


def largest_block_kb(subject: Subject) -> float:
    return int(subject.pico.run(_LARGEST_BLOCK)) / 1000


def left_beside_kb(subject: Subject, frame_bytes: int) -> float:
    """The free heap beside a frame buffer from main.py's first line; -1 if that does not fit."""
    program = f"frame = bytearray({frame_bytes})\nimport gc; gc.collect(); left = gc.mem_free()"
    subject.pico.write_file("main.py", program.encode())
    subject.pico.power_cycle()
    left_bytes = subject.pico.eval("globals().get('left', -1000)")
    subject.pico.remove_file("main.py")
    subject.pico.power_cycle()
    return left_bytes / 1000


def least_free_kb(subject: Subject) -> float:
    """In whole KB of crumbs. Infinite if even 5 do not do."""
    least_kb = inf
    for free_kb in range(5, 0, -1):
        if not _works_with(subject, 1000 * free_kb):
            break
        least_kb = free_kb
    return least_kb


def _works_with(subject: Subject, free_bytes: int) -> bool:
    """On the board EVERY_POLICY: each logs its action, and a press and a command get saved."""
    pico, circuit = subject.pico, subject.circuit
    pico.run("for each in backlight.lights.values(): each.reset(); each.set(60)")
    pico.wait(_SETTLE_MS)
    before = pico.eval("{name: len(each.faults()) for name, each in backlight.lights.items()}")
    with crowded(pico, circuit, free_bytes, finale="backlight.save()"):
        for gpios, after_ms in (((16, 17, 18, 19), 1500), ((20,), 100)):  # faults, then a press
            for level, ms in ((False, 300), (None, after_ms)):
                for gpio in gpios:
                    circuit.force(gpio, level)
                pico.wait(ms)
        pico.send(b"set 100% --light derate\n")
        pico.wait(200)
        answer = pico.chip.usb.take()
    stored = json.loads(pico.read_file("backlight_state/state.json"))["lights"]
    logged = {
        name: [fault[3] for fault in stored[name]["faults"][before[name] :]] for name in before
    }
    return (
        pico.eval("outcome")
        and answer.startswith(b"derate: on at 100%")
        and (stored["derate"]["level"], stored["report"]["on"]) == (100, False)
        and logged == {name: [action] for name, action in _ACTIONS.items()}
    )


def save_ms(subject: Subject) -> float:
    """With nothing new to write, so this is the time to read the state file."""
    return _call_cost(subject, "backlight.save()", "range(3)")[0] / 1000


def _allocated(subject: Subject) -> int:
    return int(subject.pico.run("import gc; gc.collect(); print(gc.mem_alloc())"))


def heap_growth_bytes(subject: Subject, calls: int) -> int:
    subject.pico.run(
        "def use(calls):\n"
        "  for n in range(calls // 5):\n"
        "    light.set(n % 101); light.fade(n * 7 % 101, 50); light.toggle()\n"
        "    light.set(n % 99 + 0.5); light.on()\n"
        "  light.set(calls % 97); backlight.save()\n"
        "use(100)"
    )
    before = _allocated(subject)
    subject.pico.run(f"use({calls})")
    return _allocated(subject) - before


def power_up_ms(subject: Subject) -> float:
    """Until the first pin that gives light goes high or starts pulsing."""
    lit_ns = [
        time_ns
        for gpio in (EN_GPIO, PWM_GPIO)
        for time_ns, drive in subject.circuit.log.get(gpio, [])
        if isinstance(drive, Pulses | Steady) and drive.volts and time_ns > subject.powered_at_ns
    ]
    return (min(lit_ns) - subject.powered_at_ns) / 1e6


def fade_while_collecting(subject: Subject) -> tuple[float, float]:
    """The error in the fade's length, in percent, and its longest gap, in ms."""
    _settle(subject)
    subject.pico.run("import gc, time; live = [[n] for n in range(1000)]")
    start_ns = subject.pico.now_ns
    subject.pico.run(
        f"{subject.fade_up}\nend = time.ticks_add(time.ticks_ms(), 1400)\n"
        "while time.ticks_diff(end, time.ticks_ms()) > 0: gc.collect()\ndel live"
    )
    steps_ns = [time_ns for time_ns, _ in subject.circuit.log[PWM_GPIO] if time_ns > start_ns]
    gaps_ms = [(later - earlier) / 1e6 for earlier, later in pairwise(steps_ns)]
    length_ms = sum(gaps_ms) + mean(gaps_ms)  # the first change comes one step after the call
    return abs(length_ms - 1000) / 10, max(gaps_ms)


def resting_cpu_percent(subject: Subject) -> float:
    subject.pico.wait(5000)  # for controls to come to rest, and the store to write
    return _cpu_percent(subject, 1000)


def fading_cpu_percent(subject: Subject) -> float:
    """Of every light on a board that has none called `light`."""
    if "light" in subject.circuit.board.lights:
        _settle(subject)
        return _cpu_percent(subject, 200, subject.fade_up)
    return _cpu_percent(subject, 200, "for each in backlight.lights.values(): each.fade(100, 1000)")


def _cpu_percent(subject: Subject, ms: int, start: str = "") -> float:
    """The share of a counting loop's time that it would not take on an empty Pico."""
    rounds = round(1000 * ms / _free_round_us())
    return 100 * (1 - rounds * _free_round_us() / _count_us(subject, rounds, start))


@cache
def _free_round_us() -> float:
    return _count_us(nothing(), _CALIBRATION_ROUNDS) / _CALIBRATION_ROUNDS


def _count_us(subject: Subject, rounds: int, start: str = "") -> int:
    subject.pico.run(_COUNTING_LOOP)
    return int(subject.pico.run(f"{start}\nprint(count_us({rounds}))"))


def cut_us(subject: Subject) -> float:
    """The worst of several edges, each while a flash erase has the interrupts off."""
    pico, circuit = subject.pico, subject.circuit
    delays_us = []
    for offset_ns in range(0, 1000, 130):
        pico.run("light.reset(); light.set(80)")
        pico.wait(_SETTLE_MS)
        pico.start("import rp2; rp2.Flash().ioctl(6, 351)")  # erases the last block, which is free
        edge_ns = pico.now_ns + 20e6 + offset_ns
        circuit.at(edge_ns, partial(circuit.force, FAULT_GPIO, False))
        pico.finish()
        pico.wait(5)
        circuit.force(FAULT_GPIO, None)
        pico.wait(60)
        cut_ns = next(time_ns for time_ns, _ in circuit.log[EN_GPIO] if time_ns >= edge_ns)
        delays_us.append((cut_ns - edge_ns) / 1000)
    return max(delays_us)


def enable_us(subject: Subject) -> float:
    """The worst of several edges, spread over the steps of a fade while the program counts."""
    pico, circuit = subject.pico, subject.circuit
    delays_us = []
    for offset_us in range(0, 4000, 250):
        circuit.force(SIGNAL_GPIO, True)
        pico.run("light.set(40)")
        pico.wait(100)
        pico.start("light.fade(100, 1000)\nfor _ in range(5000): pass")
        edge_ns = pico.now_ns + 20e6 + offset_us * 1000
        circuit.at(edge_ns, partial(circuit.force, SIGNAL_GPIO, False))
        pico.finish()
        pico.wait(30)
        cut_ns = next(time_ns for time_ns, _ in circuit.log[EN_GPIO] if time_ns >= edge_ns)
        delays_us.append((cut_ns - edge_ns) / 1000)
    return max(delays_us)


def following_cpu_percent(subject: Subject) -> float:
    """Of a steady signal of 200 Hz."""
    board = subject.circuit.board
    part = next(part for part in board.parts if part.kind == "PwmInput")
    PwmInput(subject.circuit, part).set_duty(50, 200)
    return resting_cpu_percent(subject)


def longest_train_us(subject: Subject) -> float:
    """One step brighter is 30 pulses."""
    subject.pico.run("light.set_ma(0.1)")
    subject.pico.wait(10)
    start_ns = subject.pico.now_ns
    subject.pico.run("light.set_ma(0.2)")
    subject.pico.wait(10)
    edges_ns = [time_ns for time_ns, _ in subject.circuit.log[EN_GPIO] if time_ns > start_ns]
    return (edges_ns[-1] - edges_ns[0]) / 1000


def flash_life_years(name: str, faults: int) -> float:
    """At the store's highest rate, by the most worn block of real littlefs on the virtual Pico."""
    board = load_board(name)
    bench = Bench(board, files=state_file(list(board.lights), faults))
    assert isinstance(bench.pico, VirtualPico)
    light = next(iter(board.lights))
    for _ in range(_WEAR_WRITES // 1000):  # in parts, because a bench limits one call's time
        bench.run(f"for n in range(1000): {light}.set(50 + n % 2); backlight.save()")
    erases_a_write = max(bench.pico.filesystem.flash.erases.values()) / _WEAR_WRITES
    return _ERASE_CYCLES / erases_a_write * _SECONDS_A_WRITE / (365.25 * 86_400)
