"""What only the real runtime can show, and that the virtual Pico's timings are the RP2040's."""

from contextlib import suppress
from itertools import pairwise

import pytest
from pytest import approx

from backlight_sim import DeviceError
from firmware.rig import CHIPS, LOW, MS, US, board, changes, on_rp2040, stored, times_of


def board_param(board, *more):
    return pytest.param(board, *more, marks=on_rp2040(board))


@pytest.mark.parametrize("board", [board_param(chip.board) for chip in CHIPS])
def test_whole_levels_and_power_do_not_allocate(on_host, board):
    bench = on_host(board, "rp2040")
    bench.run(
        "import micropython\n"
        "def locked():\n"
        "  micropython.heap_lock()\n"
        "  try:\n"
        "    for level in (100, 1, 27, 2, 99, 0, 50): light.set(level)\n"
        "    light.off(); light.on(); light.toggle(); light.toggle()\n"
        "  finally: micropython.heap_unlock()\n"
        "locked()"
    )
    assert (bench["light"].level, bench.take_output()) == (50, "")


@pytest.mark.parametrize("board", [board_param("pico_max17129"), board_param("pico_max8848y")])
def test_ctrl_c_in_the_middle_of_calls_leaves_a_working_light(on_host, board):
    bench = on_host(board, "rp2040")
    bench.run("def churn():\n  for n in range(200): light.set(n * 37 % 101)")
    for after_us in range(1500, 1800, 37):
        bench.pico.start("churn()")
        bench.wait(after_us / 1000)
        bench.pico.send(b"\x03")
        with suppress(DeviceError):
            bench.pico.finish()
        bench.wait(70)
        assert bench.ma() == approx(bench["light"].status()["ma"], rel=1e-3)


FILE_WATCHER = """
import backlight
inside = []
def read():
    inside.append(backlight.hal.flash.calls)
    return 20
heat = TemperatureCap(light, sensor=read, start_c=60, end_c=80)
heat._POLL_MS = 50
"""


@pytest.mark.rp2040
def test_polls_wait_for_the_programs_file_calls_but_only_for_200_ms(custom):
    bench = custom(board("MAX17127") + FILE_WATCHER, "rp2040")
    bench.run("import os; os.mkdir('first')")  # which alone takes most of the 200 ms
    bench.run("from backlight_board import inside\ninside.clear()")
    bench.run("for name in 'abcd': os.mkdir(name)")  # an erase each, in which a poll comes due
    assert len(bench.eval("inside")) >= 3
    assert not any(bench.eval("inside"))

    # This write takes a second, in which our own save comes due too.
    bench.run("light.set(30); inside.clear()")
    bench.wait(2900)
    bench.run("data = bytes(range(256)) * 320\nwith open('big', 'wb') as file: file.write(data)")
    assert 4 <= sum(bench.eval("inside")) <= 7
    bench.wait(1200)
    assert stored(bench)["lights"]["light"]["level"] == 30
    assert bench.pico.read_file("big") == bytes(range(256)) * 320


@pytest.mark.parametrize("board", [board_param("pico_max17127")])
def test_a_fade_outlives_a_program_that_nearly_fills_the_stack(on_host, board):
    bench = on_host(board, "rp2040")
    bench.run(
        "import time\n"
        "def room():\n"
        "  try: return room() + 1\n"
        "  except RuntimeError: return 0\n"
        "def dive(depth): return dive(depth - 1) if depth else time.sleep_ms(10)\n"
        "depth = room() - 7"
    )
    assert "IRQ" not in bench.run("light.set(80); light.fade(0, 30); dive(depth)")
    bench.wait(40)
    assert bench.circuit.drive_of(2) == LOW


def pwm_timings(bench):
    timings = []
    for level in (0.01, 3, 20, 60, 99):
        bench["light"].set(level)
        bench.wait(15)
        timings += [bench.circuit.drive_of(4).period_ns, bench.circuit.drive_of(4).high_ns]
    return timings


def train_timings(bench):
    """The shutdown, the first high, and each low and high of the longest train."""
    bench["light"].set_ma(24)
    bench.wait(15)
    start_ns = bench.now_ns
    bench.run("light.off(); light.set_ma(0.1)")
    bench.wait(15)
    return [later[0] - earlier[0] for earlier, later in pairwise(changes(bench, 2, start_ns))]


def hybrid_delay(bench):
    start_ns = bench.now_ns
    bench["light"].set(5)
    bench.wait(15)
    return [times_of(bench, 3, LOW, start_ns)[0] - changes(bench, 2, start_ns)[0][0]]


@pytest.mark.parametrize(
    ("board", "timings", "tolerance_ns"),
    [
        board_param("pico_max17149", pwm_timings, 0.01),
        board_param("pico_max16838", pwm_timings, 0.01),
        board_param("pico_max8848y", train_timings, 0.01 * US),
        board_param("pico_max17149", hybrid_delay, 0.5 * MS),  # Python's own time
    ],
)
def test_the_virtual_picos_pin_timings_are_the_rp2040s(on_host, board, timings, tolerance_ns):
    real = timings(on_host(board, "rp2040"))
    assert real
    assert timings(on_host(board, "virtual")) == approx(real, abs=tolerance_ns)
