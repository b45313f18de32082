"""Remote beside stock MicroPython's REPL and a running main.py."""

import json
from itertools import pairwise

import pytest
from mpremote.transport_serial import SerialTransport

from backlight_device import connection
from backlight_sim import Bench
from backlight_sim.rp2040.raw_repl import END, ENTER, INTERRUPT, LEAVE, PROMPT
from device.cable import PORT, REMOTE, UART_REMOTE, Cable, board_with

pytestmark = [pytest.mark.rp2040, pytest.mark.xdist_group("remote")]

SLEEPING = "import time\nwhile True: time.sleep(100)"
PROGRAMS = {
    "sleeping": SLEEPING,
    "busy": "while True: pass",
    "asyncio": "import asyncio\nasync def main():\n while True: await asyncio.sleep_ms(30)\n"
    "asyncio.run(main())",
    "printing": "while True:\n print('light: on at 99%, 1 mA, ok\\nerror: no\\n>>> ', end='=1 ')",
}


class Terminal:
    def __init__(self, bench):
        self.bench = bench
        self.usb = bench.pico.chip.usb

    def until(self, mark, ms=3000):
        chip = self.bench.pico.chip
        chip.run_until(chip.now_ns + ms * 1e6, lambda: mark in self.usb.received)
        assert mark in self.usb.received
        return self.usb.take()

    def type(self, keys, until):
        self.usb.send(keys)
        return self.until(until)

    def run(self, program):
        """As a statement at the ordinary prompt, which is how `flash` starts main.py."""
        self.type(LEAVE + f"exec({program!r})\r".encode(), until=b")\r\n")
        self.bench.wait(30)

    def to_raw_prompt(self):
        self.usb.send(INTERRUPT)
        self.bench.wait(5)
        self.type(ENTER, until=PROMPT)


@pytest.fixture(scope="module")
def booted(tmp_path_factory):
    board = board_with(REMOTE + UART_REMOTE, tmp_path_factory.mktemp("remote"))
    return Bench(board, host="rp2040")


@pytest.fixture
def terminal(booted, monkeypatch):
    terminal = Terminal(booted)
    Cable(booted, terminal.usb.send, terminal.usb.take).plug_in(monkeypatch)
    booted["light"].set(40)
    yield terminal
    terminal.to_raw_prompt()
    assert booted.take_violations() == []


@pytest.mark.parametrize("kind", PROGRAMS)
def test_commands_work_beside_a_program_and_leave_it_running(terminal, shell, kind):
    terminal.run(PROGRAMS[kind])
    terminal.bench.wait(150 if kind == "asyncio" else 0)  # its import
    began_ns = terminal.bench.now_ns
    assert shell("set 10mA --interrupt").endswith(" 10 mA, ok\n")
    assert terminal.bench.now_ns - began_ns < 500e6
    assert terminal.bench.ma() == pytest.approx(10, rel=0.01)
    assert b"KeyboardInterrupt" in terminal.type(INTERRUPT, until=b"Interrupt: \r\n")


def test_a_real_main_py_on_usb_and_the_uart(terminal, shell, monkeypatch):
    bench, uart = terminal.bench, terminal.bench.circuit.devices.uarts[0]
    bench.pico.write_file("main.py", f"print('begun')\n{SLEEPING}".encode())
    terminal.type(LEAVE + END, until=b"begun\r\n")
    assert terminal.type(b"set 100%\r", until=b"\n") == b"light: on at 100%, 20 mA, ok\r\n"
    Cable(bench, uart.send, uart.take).plug_in(monkeypatch)
    assert json.loads(shell("status --json"))["light"]["level"] == 100
    terminal.to_raw_prompt()
    bench.pico.remove_file("main.py")


def test_the_idle_repl_serves_commands_itself(terminal, shell):
    assert shell("toggle") == "light: off, 0 mA, ok\n"


@pytest.mark.parametrize("typed", [b"light.set(99)", b"if True: light.set(99)\r"])
def test_a_half_typed_statement_is_not_run(terminal, shell, monkeypatch, typed):
    monkeypatch.setattr(connection, "_EMULATOR_TRIES", 1)
    monkeypatch.setattr(connection, "monotonic", lambda: terminal.bench.now_ns / 1e9)
    terminal.type(LEAVE + typed, until=b"(99)")
    assert "half typed" in shell("get", code=1)
    assert shell("get --interrupt") == "40\n"


def test_a_program_that_ends_after_the_knock(terminal, shell):
    terminal.run(
        "port = __import__('backlight_board').remote._port\n"
        "while not port._seen: pass\nwhile port._seen: pass"
    )
    assert shell("set +10%").startswith("light: on at 50%")


def test_raw_paste_keeps_every_byte(terminal):
    """Its lines are all commands too, and it lasts for many polls."""
    transport = SerialTransport(PORT)
    terminal.usb.send(ENTER)
    transport.read_until(1, PROMPT[:-1])
    printed, error = transport.exec_raw("print(len('''" + "off\n" * 1500 + "'''))")
    assert (printed, error) == (b"6000\r\n", b"")


def test_lines_pasted_behind_a_slow_statement_are_the_repls(terminal):
    paste = b"import time\rtime.sleep_ms(150)\rstatus = 6\r# off\rprint(status * 7)\r"
    assert b"error" not in terminal.type(LEAVE + paste, until=b"\n42\r\n")


def test_mpremote_gets_in_while_a_program_is_clearing_up(terminal):
    terminal.run("import time\ntry: time.sleep(100)\nfinally: time.sleep_ms(200)")
    terminal.usb.send(b"\r" + INTERRUPT)
    terminal.bench.wait(50)
    assert b"KeyboardInterrupt" in terminal.type(b"\r" + ENTER, until=PROMPT)


def test_input_keeps_its_line(terminal):
    terminal.run("print(input() * 2)")
    terminal.type(b"off\r", until=b"offoff")


def test_ctrl_c_gets_through_behind_a_flood(terminal):
    terminal.run(SLEEPING)
    printed = terminal.type(b"junk\n" * 400 + INTERRUPT, until=b">>> ")
    assert b"KeyboardInterrupt" in printed
    assert b"NameError" not in printed


def test_a_pc_that_does_not_read_holds_nothing_up(terminal, monkeypatch):
    controller, held = terminal.usb.usb, []
    complete = controller._indicate_buffer_ready
    terminal.run("import time\nt = []\nwhile True: t.append(time.ticks_ms()); time.sleep_ms(5)")
    with monkeypatch.context() as patch:
        patch.setattr(
            controller,
            "_indicate_buffer_ready",
            lambda endpoint, out: complete(endpoint, out) if out else held.append(endpoint),
        )
        terminal.usb.send(b"status --json\n" * 4 + b"set 100%\n")
        terminal.bench.wait(250)
    assert terminal.bench.ma() == pytest.approx(20, rel=0.01)
    complete(held.pop(), False)
    terminal.to_raw_prompt()
    # One blocked write would take the port's 500 ms.
    assert max(after - before for before, after in pairwise(terminal.bench.eval("t"))) < 100


def test_without_a_remote_a_refusal_leaves_nothing_behind(backlight_bench, shell, monkeypatch):
    terminal = Terminal(backlight_bench("pico_max8848z", host="rp2040"))
    Cable(terminal.bench, terminal.usb.send, terminal.usb.take).plug_in(monkeypatch)
    monkeypatch.setattr(connection, "_GRACE_S", 0)
    terminal.run("import sys, time\ntime.sleep_ms(700)\nprint('got', sys.stdin.read(6))")
    terminal.usb.send(b"own")
    for _ in range(3):
        assert "`remote = Remote()`" in shell("get", code=1)
    assert b"got own123" in terminal.type(b"123", until=b">>> ")


def test_a_paste_that_is_longer_than_the_buffer_is_the_repls(terminal):
    lines = [b"import time", b"total = 0", b"time.sleep_ms(300)"]
    lines += [b"total += %d" % number for number in range(100)] + [b"print(total)", b""]
    terminal.usb.send(LEAVE + b"\r".join(lines))
    assert b"rror" not in terminal.until(b"\n4950\r\n")


def test_a_program_that_polls_keeps_lines_that_are_all_alike(terminal):
    terminal.run(
        "import select, sys, time\ngot = ''\nwhile '.' not in got:\n  time.sleep_ms(15)\n"
        "  while select.select([sys.stdin], [], [], 0)[0]: got += sys.stdin.read(1)\n"
        "print('got', got.count('off'))"
    )
    for _ in range(30):
        terminal.usb.send(b"off\n")
        terminal.bench.wait(17)
    assert b"got 30\r" in terminal.type(b".", until=b">>> ")


@pytest.fixture(scope="module")
def plain():
    return Bench("pico_max8848z", host="rp2040")


@pytest.mark.parametrize("count", [1, 200, 480, 511, 1500])
def test_without_a_remote_a_programs_binary_input_is_left_whole(plain, count):
    """The firmware looks at it for a knock, while more is arriving."""
    terminal = Terminal(plain)
    data = bytes((193 + 53 * index) % 256 for index in range(count + 60))
    terminal.bench.run("backlight.hal.stdin._unread_polls = 0")
    terminal.bench.pico.start(
        "import micropython, sys, time\nmicropython.kbd_intr(-1)\nprint('ready')\n"
        f"time.sleep_ms(500)\nprint(sys.stdin.buffer.read({len(data)}).hex())"
    )
    terminal.until(b"ready\r\n")
    terminal.usb.send(data[:count])
    for index in range(count, len(data)):
        terminal.bench.wait(5)
        terminal.usb.send(data[index : index + 1])
    assert terminal.bench.pico.finish().strip() == data.hex()


def test_a_data_byte_of_3_is_not_taken_for_ctrl_c(plain):
    plain.run("backlight.hal.stdin._unread_polls = 0")
    plain.pico.start(
        "import micropython, sys, time\nmicropython.kbd_intr(-1)\nprint('ready')\n"
        "sys.stdin.read(1)\nmicropython.kbd_intr(3)\ntime.sleep_ms(400)\n"
        "print(sys.stdin.buffer.read(6))\n"
        "try: time.sleep(5)\nexcept KeyboardInterrupt: print('end')"
    )
    terminal = Terminal(plain)
    terminal.until(b"ready\r\n")
    assert terminal.type(b"-a\x03bc\x03\x03", until=b"\n") == b"b'a\\x03bc\\x03\\x03'\r\n"
    plain.send(INTERRUPT)
    assert plain.pico.finish() == "end\n"


def test_input_and_callbacks_outlive_a_look_from_a_stack_that_is_nearly_full(plain):
    plain.run(
        "import machine, micropython, sys, time\n"
        "def room():\n  try: return room() + 1\n  except RuntimeError: return 0\n"
        "def dive(depth): return dive(depth - 1) if depth else time.sleep_ms(250)\n"
        "interrupts = machine.disable_irq()\n"
        "for _ in range(8): pass  # lets queued callbacks run here, and not on the full stack\n"
        "frames = room(); machine.enable_irq(interrupts)"
    )
    for spare in range(6, 14):
        plain.run("backlight.hal.stdin._unread_polls = 0")
        plain.pico.start(
            f"dive(frames - {spare})\n"
            "micropython.schedule(print, sys.stdin.read(3)); time.sleep(.01)"
        )
        plain.send("abc")
        assert plain.pico.finish().endswith("abc\n")
