"""The emulated RP2040 against the RP2040 data sheet, on bare MicroPython."""

from itertools import pairwise

import pytest

from backlight_sim.errors import DeviceError
from backlight_sim.rp2040 import EmulatedRP2040
from backlight_sim.signals import Pulses, Undriven
from device.rig import HIGH, LOW, Probe

pytestmark = pytest.mark.rp2040

SLICE_2 = 0x40050028  # GP4 and GP5
CSR, DIV, CC, TOP = SLICE_2, SLICE_2 + 4, SLICE_2 + 12, SLICE_2 + 16
PWM_INTE = 0x400500A8
REASON, SCRATCH0 = 0x40058008, 0x4005800C
IMPORTS = "import rp2, time\nfrom machine import *\n"
# Ticks of 1 µs: 250 µs high in every 1000.
START_PWM = f"PWM(Pin(4))\nmem32[{DIV}]=125<<4\nmem32[{TOP}]=999\nmem16[{CC}]=250\nmem32[{CSR}]=1"


@pytest.fixture
def probe():
    return Probe()


@pytest.fixture
def pico(probe):
    return EmulatedRP2040(probe, {"boot.py": IMPORTS.encode()})


def test_the_repl_returns_output_values_and_errors(pico):
    assert pico.run("x = 6\nprint('µ', x)") == "µ 6\n"
    assert pico.eval("{'x': x * 7}") == {"x": 42}
    assert pico.run("") == ""
    with pytest.raises(DeviceError, match=r"^ValueError: no"):
        pico.run("print('before')\nraise ValueError('no')")
    pico.run("Timer(period=5, mode=Timer.ONE_SHOT, callback=lambda _: print('later'))")
    pico.wait(10)
    assert pico.take_output() == "before\nlater\n"


def test_ctrl_c_ends_started_code(pico):
    pico.start("time.sleep(100)")
    pico.wait(5)
    pico.send(b"\x03")
    with pytest.raises(DeviceError, match=r"^KeyboardInterrupt"):
        pico.finish()
    assert pico.now_ns < 1e9


def test_files_outlast_a_power_cycle(pico):
    data = bytes(range(256)) * 3
    pico.write_file("a/b/it's.bin", data)
    pico.remove_file("boot.py")
    pico.power_cycle()
    assert pico.files() == {"a/b/it's.bin": data}
    assert pico.eval('len(open("a/b/it\'s.bin", "rb").read())') == len(data)
    with pytest.raises(FileNotFoundError):
        pico.read_file("boot.py")


def test_a_steady_light_costs_no_instructions_and_no_edges(pico, probe):
    pico.run(START_PWM)
    pico.wait(5)
    core = pico.chip._mcu.core
    cycles, changes = core.cycles, len(probe.log[4])
    pico.wait(60_000)
    assert core.cycles - cycles < 125_000  # a millisecond's worth
    assert len(probe.log[4]) == changes


def test_cc_and_top_wait_for_the_wrap_and_a_half_word_fills_both_channels(pico, probe):
    pico.run("PWM(Pin(5))\n" + START_PWM)
    pico.wait(5)
    before = probe.last(4)
    assert (before.period_ns, before.high_ns) == (1_000_000, 250_000)
    assert probe.last(5) == before
    pico.run(f"mem16[{TOP}] = 1999\nmem16[{CC}] = 100")
    pico.wait(5)
    time_ns, after = probe.log[4][-1]
    assert after == Pulses(3.3, 2_000_000, 100_000, time_ns)
    assert (time_ns - before.origin_ns + 1) % 1_000_000 < 2


def test_the_described_waveform_is_the_one_that_rp2040py_makes_edge_by_edge(pico, probe):
    pico.run(START_PWM)
    pico.wait(5)
    described = probe.last(4)
    pico.run(f"mem32[{PWM_INTE}] = 1 << 2")
    probe.log.clear()
    pico.wait(5)
    assert len(probe.log[4]) == 10
    for time_ns, level in probe.log[4]:
        expected_ns = 0 if level == HIGH else described.high_ns
        error_ns = (time_ns - described.origin_ns - expected_ns + 500) % described.period_ns
        assert error_ns <= 1000  # within half a tick


def test_dma_paced_by_the_wrap_moves_one_word_a_period(pico, probe):
    pico.run(START_PWM)
    pico.wait(5)
    pico.run(
        "import array\nwords = array.array('I', [100, 200, 300, 400])\ndma = rp2.DMA()\n"
        "control = dma.pack_ctrl(inc_write=False, treq_sel=26)\n"
        f"dma.config(read=words, write={CC}, count=4, ctrl=control, trigger=True)"
    )
    pico.wait(10)
    highs_us = [round((b[0] - a[0]) / 1000) for a, b in pairwise(probe.log[4]) if a[1] == HIGH]
    assert highs_us[highs_us.index(100) :][:4] == [100, 200, 300, 400]


def test_pio_keeps_time_while_the_cpu_sleeps(pico, probe):
    pico.run(
        "@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW)\n"
        "def pulses():\n set(pins, 1)[3]\n set(pins, 0)[5]\n"
        "rp2.StateMachine(5, pulses, freq=1_000_000, set_base=Pin(2)).active(1)"
    )
    pico.wait(1)
    probe.log.clear()
    pico.wait(1)
    spans = {(a[1], round(b[0] - a[0])) for a, b in pairwise(probe.log[2])}
    assert spans == {(HIGH, 4000), (LOW, 6000)}


def test_inputs_follow_the_wiring_or_else_the_pull(pico, probe):
    probe.volts[1] = 3.3 / 4
    assert pico.eval("ADC(27).read_u16() >> 4") == 1024
    assert pico.eval("Pin(6, Pin.IN, Pin.PULL_UP)(), Pin(7, Pin.IN, Pin.PULL_DOWN)()") == (1, 0)
    assert probe.last(6) == Undriven("up")
    probe.hold(6, False, pico.now_ns)
    assert pico.eval("Pin(6)()") == 0


@pytest.mark.parametrize(("priority", "pre_empts"), [(0x40, True), (0x80, False)])
def test_a_pin_interrupts_a_timer_only_with_a_higher_priority(pico, probe, priority, pre_empts):
    pico.run(
        f"mem32[0xE000E40C] = mem32[0xE000E40C] & ~0xFF00 | {priority} << 8\n"
        "busy, seen = Pin(2, Pin.OUT), Pin(3, Pin.OUT)\n"
        "Pin(6, Pin.IN, Pin.PULL_UP).irq(lambda _: seen(1), Pin.IRQ_FALLING, hard=True)\n"
        "def work(_):\n busy(1)\n for _ in range(1000): pass\n busy(0)\n"
        "Timer(period=5, mode=Timer.ONE_SHOT, callback=work, hard=True)"
    )
    while probe.last(2) != HIGH:
        pico.wait(0.1)
    probe.hold(6, False, pico.now_ns + 1000)
    pico.wait(20)
    assert (probe.last(2), probe.last(3)) == (LOW, HIGH)
    assert (probe.log[3][-1][0] < probe.log[2][-1][0]) == pre_empts


def test_what_each_reset_keeps(pico, probe):
    def kept():
        return pico.eval(f"mem32[{SCRATCH0}], mem32[{REASON}]"), probe.last(2)

    prepare = f"mem32[{SCRATCH0}] = 77\nPin(2, Pin.OUT, value=1)\n"
    pico.run(prepare)
    pico.soft_reset()
    assert kept() == ((77, 0), HIGH)
    pico.hard_reset()
    assert kept() == ((77, 2), Undriven("down"))

    pico.run(prepare + "WDT(timeout=1000)")
    pico.wait(990)
    assert probe.last(2) == HIGH
    pico.wait(20)
    assert kept() == ((77, 1), Undriven("down"))
    resets = pico.chip.resets
    pico.wait(20_000)
    assert pico.chip.resets == resets

    pico.power_cycle()
    assert kept() == ((0, 0), Undriven("down"))
    assert pico.take_output() == ""
