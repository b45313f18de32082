"""The measurements. Times are the emulated RP2040's, so the PC's speed does not matter."""

from functools import cache, partial
from itertools import pairwise
from statistics import mean

from subjects import EN_GPIO, FAULT_GPIO, PWM_GPIO, Subject, nothing

from backlight_sim import Bench
from backlight_sim.signals import Pulses, Steady
from backlight_sim.virtual import VirtualPico

_LIVE_OBJECTS = "import gc, time; live = [[n] for n in range(1000)]"
_TIMED_LOOP = """
import gc, time
def timed(values):
    gc.collect()
    before = gc.mem_alloc()
    start = time.ticks_us()
    for value in values:
        {}
    return time.ticks_diff(time.ticks_us(), start), gc.mem_alloc() - before
"""
_COUNTING_LOOP = """
import time
def rounds(ms):
    count, end = 0, time.ticks_add(time.ticks_us(), 1000 * ms)
    while time.ticks_diff(end, time.ticks_us()) > 0:
        count += 1
    return count
"""
_ERASE_CYCLES = 100_000  # of the Pico's W25Q16JV
_WEAR_WRITES = 20_000
_SECONDS_A_WRITE = 120  # the store's limit, which its tests hold it to


def set_cost(subject: Subject) -> tuple[float, float]:
    """Microseconds and bytes a call, less those of an empty loop."""
    levels = range(1, 101)
    totals = []
    for body in ("pass", subject.set_level):
        subject.pico.run(_TIMED_LOOP.format(body))
        totals.append(subject.pico.eval(f"timed([{subject.prepare} for n in {levels}])"))
    (idle_us, idle_bytes), (busy_us, busy_bytes) = totals
    return (busy_us - idle_us) / len(levels), (busy_bytes - idle_bytes) / len(levels)


def heap_bytes(subject: Subject) -> int:
    return _allocated(subject) - _allocated(nothing())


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
    log = subject.circuit.log
    lit_ns = [
        time_ns
        for gpio in (EN_GPIO, PWM_GPIO)
        for time_ns, drive in log.get(gpio, [])
        if isinstance(drive, Pulses | Steady) and drive.volts
    ]
    return min(lit_ns) / 1e6


def fade_while_collecting(subject: Subject) -> tuple[float, float]:
    """The fade's length and its longest gap, in ms, from the changes on the PWM pin."""
    subject.pico.run(_LIVE_OBJECTS)
    start_ns = subject.pico.now_ns
    subject.pico.run(
        f"{subject.fade_up}\nend = time.ticks_add(time.ticks_ms(), 1400)\n"
        "while time.ticks_diff(end, time.ticks_ms()) > 0: gc.collect()"
    )
    steps_ns = [time_ns for time_ns, _ in subject.circuit.log[PWM_GPIO] if time_ns > start_ns]
    gaps_ns = [later - earlier for earlier, later in pairwise(steps_ns)]
    # The first change comes one step after the call.
    return (sum(gaps_ns) + mean(gaps_ns)) / 1e6, max(gaps_ns) / 1e6


def cpu_percent(subject: Subject, ms: int, start: str = "") -> float:
    """How much slower a counting loop runs than on a Pico with nothing in the background."""
    return 100 * (1 - _rounds(subject, ms, start) / ms / _free_rounds_per_ms())


@cache
def _free_rounds_per_ms() -> float:
    return _rounds(nothing(), 250, "") / 250


def _rounds(subject: Subject, ms: int, start: str) -> int:
    subject.pico.run(_COUNTING_LOOP)
    return int(subject.pico.run(f"{start}\nprint(rounds({ms}))"))


def cut_us(subject: Subject, rearm: str) -> float:
    """The worst of many edges, each during a collection, spread over a fade's step."""
    pico, circuit = subject.pico, subject.circuit
    pico.run(_LIVE_OBJECTS)
    delays_us = []
    for offset_us in range(0, 4000, 100):
        pico.run(rearm)
        edge_ns = pico.now_ns + 1000 * (4000 + offset_us)
        circuit.at(edge_ns, partial(circuit.force, FAULT_GPIO, False))
        pico.run("gc.collect()")
        circuit.force(FAULT_GPIO, None)
        pico.wait(60)
        cut_ns = next(time_ns for time_ns, _ in circuit.log[EN_GPIO] if time_ns >= edge_ns)
        delays_us.append((cut_ns - edge_ns) / 1000)
    return max(delays_us)


def longest_train_us(subject: Subject) -> float:
    """One step brighter is 30 pulses."""
    subject.pico.run("light.set_ma(0.1)")
    subject.pico.wait(1)
    start_ns = subject.pico.now_ns
    subject.pico.run("light.set_ma(0.2)")
    subject.pico.wait(1)
    edges_ns = [time_ns for time_ns, _ in subject.circuit.log[EN_GPIO] if time_ns > start_ns]
    return (edges_ns[-1] - edges_ns[0]) / 1000


def flash_life_years(board: str, faults: int) -> float:
    """At the store's highest rate, by the most worn block of real littlefs on the virtual Pico."""
    bench = Bench(board)
    assert isinstance(bench.pico, VirtualPico)
    bench.run(
        "for each in backlight.lights.values():\n"
        "  if each.supervisor:\n"
        f"    each.supervisor.log.restore([[1 << 30, 31_000, 'persistent', 'locked']] * {faults})\n"
        f"for n in range({_WEAR_WRITES}): each.set(1 + n % 2); backlight.save()"
    )
    erases_a_write = max(bench.pico.filesystem.flash.erases.values()) / _WEAR_WRITES
    return _ERASE_CYCLES / erases_a_write * _SECONDS_A_WRITE / (365.25 * 86_400)
