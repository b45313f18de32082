"""Remote's line protocol, on both of its ports."""

import json
import random

import pytest

from backlight_sim import UserError
from device.cable import REMOTE, UART_REMOTE, board_with

AT_FULL = "light: on at 100%, 20 mA, ok"  # 20 mA is the data sheet's figure for 180 kΩ
TOO_LONG = "error: the line is longer than 120 characters"
NOT_TEXT = "error: the line is not text"
FOR_THE_REPL = "; for the REPL, press Ctrl-C"


class Port:
    def __init__(self, bench, kind):
        self.bench = bench
        self.advice = FOR_THE_REPL if kind == "usb" else ""  # ends an error that has no tag
        uart = bench.uart(0)
        self.send = bench.send if kind == "usb" else uart.send
        self._take = bench.take_output if kind == "usb" else lambda: uart.take().decode()

    def answers(self, typed, ms=200):
        self.send(typed)
        self.bench.wait(ms)
        return self._take().splitlines()


@pytest.fixture
def connect(backlight_bench, tmp_path):
    def connect(kind):
        bench = backlight_bench(board_with(REMOTE if kind == "usb" else UART_REMOTE, tmp_path))
        bench["light"].set(40)
        bench.wait(50)
        return Port(bench, kind)

    return connect


@pytest.fixture(params=["usb", "uart"])
def port(request, connect):
    return connect(request.param)


@pytest.mark.parametrize("end", [b"\n", b"\r", b"\r\n", b"\n\n \n"])
def test_each_line_gets_one_answer(port, end):
    typed = end.join([b"set 100%", b"get", b"#7 off", b"status", b"faults", b""])
    off = "light: off, 0 mA, ok"
    assert port.answers(typed) == [AT_FULL, "100", f"=7 {off}", off, "light: ok, no faults logged"]


def test_a_person_types_slowly_and_makes_corrections(port):
    for key in b"on\x15sex\x7ft 105\b0%":
        assert port.answers(bytes([key]), ms=3000) == []
    assert port.answers(b"\r") == [AT_FULL]


def test_json_is_the_lights_own_status(port):
    (answer,) = port.answers(b"status --json\n")
    assert json.loads(answer) == {"light": port.bench["light"].status()}


@pytest.mark.parametrize(
    "line",
    [
        b"light.off()",
        b"stop",
        b"set",
        b"set 1e1",
        b"set 2*5",
        b"set 10% 20%",
        b"set 10% --fade",
        b"off now",
        b"off --json",
        b"get --fade 1s",
        b"\0off",
        b"off\xff",
        b"set 1\x1b[D0%",
    ],
)
def test_what_is_not_a_command_is_refused(connect, line):
    port = connect("usb")
    (answer,) = port.answers(line + b"\n")
    assert answer.startswith("error: ")
    assert answer.isprintable()
    assert port.bench["light"].level == 40


@pytest.mark.parametrize("half", [b"set 1", b"set --light light --fade 500ms 1"])
def test_half_a_line_is_forgotten(port, half):
    assert port.answers(half, ms=10_200) == []
    assert port.answers(b"\nget\n") == ["40"]


@pytest.mark.parametrize("length", [121, 508, 511, 1019, 1023, 5000])
def test_the_end_of_an_endless_line_is_not_obeyed(port, length):
    answers = port.answers(b" " * length + b"off\n", ms=1500)
    assert answers == [TOO_LONG + port.advice]
    assert port.answers(b"get\n") == ["40"]


def test_noise_moves_no_light(port):
    noise = random.Random(1).randbytes(20_000).replace(b"\x03", b"")
    answers = port.answers(noise + b"\n", ms=4000)
    assert all(answer.startswith("error: ") for answer in answers)
    assert port.answers(b"get\n") == ["40"]


def test_a_flood_is_skipped_to_its_last_line(port):
    answers = port.answers(b"get\n" * 2000 + b"set 100%\n", ms=2000)
    assert "error: too many lines at once; only the last is kept" + port.advice in answers
    assert answers[-1] == AT_FULL


def test_an_echo_dies_out(port):
    (refusal,) = port.answers(AT_FULL.encode() + b"\n")
    assert port.answers(refusal.encode() + b"\n") == []
    assert port.answers(refusal.encode() * 2 + b"\n") == []


@pytest.mark.parametrize("rest", [b"0%", b"off", b"\b\b0%", b"\b" * 7 + b"off"])
def test_lines_that_the_uart_lost_bytes_between_are_not_joined(connect, rest):
    port = connect("uart")
    port.send(b"\n" * 1018 + b"set 1" + b" " * 200)
    port.bench.run("import machine as m\nm.time_pulse_us(m.Pin(9, m.Pin.IN), 1, 200_000)")
    assert port.answers(rest + b"\n")[-1].startswith("error: ")
    assert port.bench["light"].level == 40


def test_the_rest_of_a_line_whose_start_was_lost_is_refused(connect):
    port = connect("uart")
    port.send(b"\n" * 1200 + b"do not turn ")
    port.bench.run("import machine as m\nm.time_pulse_us(m.Pin(9, m.Pin.IN), 1, 200_000)")
    assert port.answers(b"off\n") == [NOT_TEXT]
    assert port.bench["light"].level == 40


@pytest.mark.parametrize("noise", [b"\xf8", b"\0", b"\xff\xfe\0", b"\xef\xbb\xbf"])
def test_the_noise_of_a_uart_that_opens_is_skipped(connect, noise):
    port = connect("uart")
    assert port.answers(noise + b"set 100%\n" + noise + b"#7 get\n") == [AT_FULL, "=7 100"]
    assert port.answers(b"set 1" + noise + b"0%\n")[0].startswith("error: ")
    assert port.bench["light"].level == 100


@pytest.mark.parametrize("end", [b"\n", b"\r", b"\r\n"])
@pytest.mark.parametrize(
    ("line", "answer"),
    [
        (b"#7", "=7 error: the command is ''; it must be one of set, on, off, toggle, get,"),
        (b"#7 error: no", "=7 error: the command is 'error:'"),
        (b"#7 off\xff", f"=7 {NOT_TEXT}"),
        (b"#7 o\x1bff", f"=7 {NOT_TEXT}"),
        (b"#7\tget\t--light \tlight", "=7 40"),
        (b"#7" + b"get".rjust(118), "=7 40"),
        (b"#7" + b"off".rjust(119), f"=7 {TOO_LONG}"),
    ],
)
def test_a_tag_comes_back(port, line, answer, end):
    (given,) = port.answers(line + end)
    assert given.startswith(answer)
    assert "Ctrl-C" not in given


@pytest.mark.parametrize("filler", [b" ", b"x"])
@pytest.mark.parametrize("length", [507, 508, 1019, 1020, 5000])
def test_a_tag_outlives_an_endless_line(port, length, filler):
    line = b"#7 " + filler * length
    assert port.answers(line + b"\nget\n", ms=1500)[-1] == "40"
    assert port.answers(line + b"\n", ms=1500) == [f"=7 {TOO_LONG}"]
    assert port.answers(line + b"\x15#8 " + line + b"\n", ms=2500) == [f"=8 {TOO_LONG}"]
    assert port.answers(line + b"\x15get\n", ms=1500) == ["40"]
    assert port.answers(line, ms=11_500) == []
    assert port.answers(b"get\n") == ["40"]


@pytest.mark.parametrize("line", [b"light.off()", b"set 101%", b"# off", b"\x1b[A"])
def test_only_a_refusal_on_usb_mentions_ctrl_c(port, line):
    (answer,) = port.answers(line + b"\n")
    assert answer.startswith("error: ")
    assert answer.endswith(FOR_THE_REPL) == bool(port.advice)


def test_the_uart_loses_nothing_at_full_speed_wherever_the_poll_falls(connect):
    port = connect("uart")
    for number in range(10):
        port.bench.wait(105)
        assert port.answers(b"\n" * 3000 + b"#%d get\n" % number, ms=400) == [f"={number} 40"]
        assert port.answers(b"get".rjust(99).join([b"\n"] * 11), ms=400) == ["40"] * 10


def test_a_line_is_answered_within_100_ms_and_those_behind_it_every_20(port):
    for _ in range(10):
        port.bench.wait(107)
        assert port.answers(b"get\n", ms=100) == ["40"]
    assert port.answers(b"get\n" * 20, ms=100 + 19 * 21) == ["40"] * 20


def test_a_program_that_reads_every_15_ms_keeps_its_lines(connect):
    port = connect("usb")
    for number in range(30):
        port.bench.circuit.at(port.bench.now_ns + number * 17e6, lambda: port.send(b"off\n"))
    port.bench.run(
        "import select, sys, time\ngot = ''\nfor _ in range(40):\n  time.sleep_ms(15)\n"
        "  while select.select([sys.stdin], [], [], 0)[0]: got += sys.stdin.read(1)"
    )
    assert port.bench.eval("got") == "off\n" * 30


def test_a_stopped_remote_leaves_its_port_alone(port):
    port.bench.run("backlight.stop()")
    assert port.answers(b"get\n") == []


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("uart=2, tx=0, rx=1", "uart is 2; it must be a whole number from 0 to 1"),
        ("tx=0, rx=1", "uart is None"),
        ("uart=0, tx=0", r"rx is None; it must be one of \(1, 13, 17\)"),
        ("uart=1, tx=0, rx=5", r"tx is 0; it must be one of \(4, 8, 20\)"),
        ("uart=1, tx=4, rx=5", "use the same pin"),
        ("uart=0, tx=0, rx=1, baud=300", "baud is 300; .* whole number from 1200 to 460800"),
        ("uart=0, tx=0, rx=1, baud=921_600", "baud is 921600; .* from 1200 to 460800"),
        ("uart=0, tx=0, rx=1, baud='9600'", "baud is '9600'"),
        ("baud=9600", "uart is None"),
    ],
)
def test_bad_pins_and_rates_are_refused(backlight_bench, tmp_path, arguments, complaint):
    with pytest.raises(UserError, match=complaint):
        backlight_bench(board_with(REMOTE.replace("()", f"({arguments})"), tmp_path))
