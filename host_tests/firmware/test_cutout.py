"""The cut under `on_fault="shutdown"`: by PIO, and by interrupt where no state machine is free."""

import pytest

from firmware.beside import POLL_MS, RESTART_WITHOUT_PIO, either_host
from firmware.rig import HIGH, LOW, US, board, changes, pulse, times_of

EN, FAULT = 2, 6
WITH_INTERRUPTS_OFF = """
import machine, time
interrupts = machine.disable_irq()
began = time.ticks_us()
while time.ticks_diff(time.ticks_us(), began) < 10_000: pass
machine.enable_irq(interrupts)
"""


def lit(custom, host, kind="MAX17127", first=""):
    bench = custom(board(kind, "on_fault='shutdown'"), host)
    bench.run(f"{first}\nlight.set(60)")
    bench.wait(20 if kind == "MAX17127" else 120)
    assert bench.ma() > 0
    return bench


def assert_locked_out(bench):
    bench.wait(2 * POLL_MS)
    assert (bench.ma(), bench["light"].health()) == (0, "locked")
    assert bench["light"].faults()[-1]["action"] == "shutdown"
    assert bench.take_output() == ""


@either_host
@pytest.mark.parametrize("kind", ["MAX17127", "MAX16838"])
def test_pio_ignores_glitches_and_cuts_in_5_us_with_interrupts_off(custom, host, kind):
    bench = lit(custom, host, kind)
    start_ns = bench.now_ns
    for number in range(20):  # at every phase of the state machine's clock
        pulse(bench, FAULT, 0.99, after_us=10 + 50.01 * number)
    bench.wait(2 * POLL_MS)
    assert changes(bench, EN, start_ns) == []
    assert (bench["light"].health(), bench["light"].faults()) == ("ok", [])

    fell_ns = pulse(bench, FAULT, 2, after_us=8000)
    bench.run(WITH_INTERRUPTS_OFF)
    assert 0 < times_of(bench, EN, LOW, start_ns)[0] - fell_ns <= 5 * US
    assert_locked_out(bench)
    assert times_of(bench, EN, HIGH, start_ns) == []

    bench["light"].reset()
    bench.wait(120)
    assert bench.ma() > 0
    pulse(bench, FAULT, 2)
    assert_locked_out(bench)


@either_host
def test_a_fault_that_is_there_from_the_start_is_cut_once_the_pin_can_be_believed(custom, host):
    bench = custom(board("MAX17127", "on_fault='shutdown'"), host)
    bench.circuit.force(FAULT, False)
    bench["light"].set(60)
    assert_locked_out(bench)
    (rose_ns,) = times_of(bench, EN, HIGH)
    assert 10_000 * US < times_of(bench, EN, LOW, rose_ns)[0] - rose_ns < 12_000 * US


@either_host
def test_an_interrupt_cuts_where_no_state_machine_is_free(custom, host):
    bench = lit(custom, host, first=RESTART_WITHOUT_PIO)
    fell_ns = pulse(bench, FAULT, 20, after_us=500)
    assert_locked_out(bench)
    assert 0 < times_of(bench, EN, LOW, fell_ns)[0] - fell_ns < 100 * US
    assert bench.eval("[rp2.StateMachine(n).active() for n in range(8)]") == [True] * 8


@pytest.mark.rp2040
def test_a_flag_that_a_program_left_up_is_not_a_fault(custom):
    leave_flag = "backlight.stop()\n__import__('rp2').StateMachine(7).exec('irq(rel(0))')\n"
    bench = lit(
        custom, "rp2040", first=f"{leave_flag}backlight.start(__import__('backlight_board'))"
    )
    assert bench["light"].health() == "ok"
