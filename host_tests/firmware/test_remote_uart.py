"""Remote on a UART: at other rates, and with a Linux console at the far end."""

import json

import pytest

from backlight_cli.main import main
from backlight_device import connection
from device.cable import UART_REMOTE, Cable, board_with

AT_FULL = "light: on at 100%, 20 mA, ok"
RATES = [1200, 9600, 115_200, 460_800]
ON_THE_RP2040 = pytest.param("rp2040", marks=pytest.mark.rp2040)


@pytest.fixture
def wired(backlight_bench, tmp_path):
    def wired(baud=115_200, host="virtual", name="pico_max17127"):
        remote = UART_REMOTE.replace("rx=1", f"rx=1, baud={baud}")
        return backlight_bench(board_with(remote, tmp_path, name), host)

    return wired


def answers(bench, typed, ms=200):
    uart = bench.circuit.devices.uarts[0]
    uart.send(typed)
    bench.wait(ms)
    return uart.take().decode().splitlines()


def wire_ms(byte_count, baud):
    return byte_count * 10_000 / baud


@pytest.mark.parametrize("baud", RATES)
def test_answers_come_whole_and_nearly_as_fast_as_the_wire_allows(wired, baud):
    bench = wired(baud)
    status = {"light": bench["light"].status()}
    typed = b"status --json\nset 100%\nget\n"
    ms = 200 + 1.5 * wire_ms(len(typed) + len(json.dumps(status)) + len(AT_FULL), baud)
    first, *rest = answers(bench, typed, ms)
    assert (json.loads(first), rest) == (status, [AT_FULL, "100"])


def test_the_uart_runs_at_the_rate_that_it_is_given(wired):
    bench = wired(1200)
    assert answers(bench, b"get\n".rjust(60), ms=490) == []
    assert answers(bench, b"", ms=200) == ["0"]


@pytest.mark.parametrize("baud", RATES)
def test_no_byte_is_lost_at_full_speed_or_in_a_call_of_85_ms(wired, baud):
    bench = wired(baud)
    for number in range(5):
        bench.wait(111)
        typed = b"\n" * (baud // 20) + b"#%d get\n" % number
        assert answers(bench, typed, ms=900) == [f"={number} 0"]
    bench.circuit.devices.uarts[0].send(b"\n" * (baud // 120) + b"get\n")
    bench.run("import machine as m\nm.time_pulse_us(m.Pin(9, m.Pin.IN), 1, 85_000)")
    assert answers(bench, b"", ms=300) == ["0"]


@pytest.mark.parametrize("baud", RATES)
def test_a_line_that_lost_bytes_is_refused_at_any_rate(wired, baud):
    bench = wired(baud)
    bench.circuit.devices.uarts[0].send(b"\n" * 5000 + b"do not turn ")
    busy_us = int(1000 * wire_ms(5100, baud))
    bench.run(f"import machine as m\nm.time_pulse_us(m.Pin(9, m.Pin.IN), 1, {busy_us})")
    bench.wait(200)
    assert answers(bench, b"on\n", ms=600) == ["error: the line is not text"]


def test_a_slow_uart_is_given_no_more_than_a_reset_can_wait_for(wired):
    bench = wired(1200)
    bench.uart(0).send(b"status --json\n")
    backlog = []
    for _ in range(100):
        bench.wait(5)
        backlog.append(bench.eval("len(wired._port._uart._line.unsent)"))
    assert 0 < wire_ms(max(backlog), 1200) < 20


@pytest.mark.rp2040
@pytest.mark.parametrize("baud", [1200, 460_800])
def test_the_extreme_rates_on_micropython(wired, baud):
    bench = wired(baud, "rp2040")
    typed = b"\n" * (baud // 60) + b"\xf8#7\tset 100%\n"
    assert answers(bench, typed, ms=300 + wire_ms(60, baud)) == [f"=7 {AT_FULL}"]


@pytest.mark.parametrize("baud", RATES)
def test_the_commands_wait_for_a_slow_wire(wired, monkeypatch, capsys, baud):
    bench = wired(baud, name="pico_all")
    cable = Cable(bench, bench.uart(0).send, bench.uart(0).take)
    cable.plug_in(monkeypatch)
    monkeypatch.setattr(connection, "monotonic", lambda: bench.now_ns / 1e9)
    options = ["--port", "cable", "--baud", str(baud)]  # a name that gets no emulator's patience
    assert main(["status", "--json", *options]) == 0
    assert len(json.loads(capsys.readouterr().out)) == 6
    assert cable.baudrate == baud
    assert main(["on", "--light", "x" * 100, *options]) == 1
    assert "the board has no light" in capsys.readouterr().err


def test_silence_suggests_another_rate(wired, monkeypatch, capsys):
    bench = wired()
    Cable(bench, lambda _: None, bytes).plug_in(monkeypatch)
    monkeypatch.setattr(connection, "monotonic", lambda: bench.now_ns / 1e9)
    assert main(["get", "--port", "cable", "--baud", "1200"]) == 1
    assert "--baud must be the Remote's own rate" in capsys.readouterr().err


def test_a_rate_that_the_port_lacks_is_named(monkeypatch, capsys):
    def refuse(_cable, _baud):
        raise ValueError("no such divisor")

    Cable(None, None, None).plug_in(monkeypatch)
    monkeypatch.setattr(Cable, "baudrate", property(fset=refuse))
    assert main(["get", "--port", "cable", "--baud", "12345"]) == 1
    assert "cable cannot run at 12345 baud (no such divisor)" in capsys.readouterr().err


@pytest.mark.parametrize("rate", ["1199", "460801", "fast", "9600.0", "\u0669\u0666\u0660\u0660"])
def test_the_commands_refuse_a_rate_that_no_remote_has(capsys, rate):
    with pytest.raises(SystemExit, match="2"):
        main(["get", "--baud", rate])
    assert f"{rate!r}; it must be a whole number from 1200 to 460800" in capsys.readouterr().err


class Console:
    """The far end, which takes each line that the Pico sends for something typed."""

    def __init__(self, bench):
        self.bench, self.uart = bench, bench.circuit.devices.uarts[0]
        self.heard = []
        self.uart.answer = self._hear

    def _hear(self, data):
        if not data.endswith(b"\n"):
            return None
        self.heard.append(data)
        return self.reply(data)

    def later(self, ms, action):
        self.bench.circuit.at(self.bench.now_ns + ms * 1e6, action)

    def falls_quiet(self, ms):
        self.heard.clear()
        self.bench.wait(ms)
        count = len(self.heard)
        self.bench.wait(ms)
        return count == len(self.heard) <= 12


class Login(Console):
    """getty and login: a name is echoed, a password is not, and a minute's delay starts afresh."""

    PROMPT = b"raspberrypi login: "

    def begin(self):
        self.wants_password, self.name_count = False, 0
        self.uart.send(
            b"\r\n########\r\nDebian GNU/Linux 12 raspberrypi ttyS0\r\n\r\n" + self.PROMPT
        )

    def time_out(self):
        self.uart.send(b"\r\nLogin timed out after 60 seconds.\r\n")
        self.later(500, self.begin)

    def reply(self, line):
        self.wants_password = not self.wants_password
        if not self.wants_password:
            return b"\r\n\r\nLogin incorrect\r\n" + self.PROMPT
        self.name_count += 1
        if self.name_count == 1:
            self.later(60_000, self.time_out)
        return line + b"Password: "


class Shell(Console):
    """A console that has logged in by itself."""

    def begin(self):
        self.uart.send(b"Linux raspberrypi 6.6.31\r\nroot@raspberrypi:~# ")

    def reply(self, line):
        return line + b"-bash: error:: command not found\r\nroot@raspberrypi:~# "


@pytest.mark.parametrize("kind", [Login, Shell])
def test_a_console_falls_quiet_and_commands_still_work(wired, kind):
    console = kind(wired())
    console.begin()
    assert console.falls_quiet(130_000)
    console.uart.send(b"set 100%\n")
    assert console.falls_quiet(130_000)
    assert console.heard[0].decode() == AT_FULL + "\r\n"


@pytest.mark.parametrize("host", ["virtual", ON_THE_RP2040])
def test_a_login_gets_no_answer_and_its_prompts_hide_no_command(wired, host):
    bench = wired(host=host)
    assert answers(bench, b"\r\nDebian GNU/Linux 12\r\n\r\n" + Login.PROMPT) == []
    assert answers(bench, b"\xf8set 100%\nPassword: ") == [AT_FULL]
    assert answers(bench, b"get\n") == ["100"]


@pytest.mark.parametrize(
    ("line", "start"),
    [
        (b"set 41\x0c", "error: the line is not text"),
        (b"\xf8#7 login: on", "=7 error: "),
        (b"\t#7 Password: on", "=7 error: "),
        (b"get --light login: on", "error: "),
    ],
)
def test_a_line_that_only_holds_a_command_is_refused(wired, line, start):
    bench = wired()
    bench["light"].off()
    (answer,) = answers(bench, line + b"\n")
    assert (answer[: len(start)], bench["light"].level) == (start, 0)


def test_a_person_gets_ten_errors_and_is_told_when_they_stop(wired):
    bench = wired()
    for way_back in (b"get\n", b"set 101%\n", b""):
        errors = [answers(bench, b"sett 40\n") for _ in range(12)]
        assert [len(each) for each in errors] == [1] * 10 + [0] * 2
        assert errors[8][0].endswith("status, faults")
        assert errors[9][0].endswith("; no more errors until a command comes")
        assert answers(bench, b"#7 sett 40\n")[0].startswith("=7 error: ")
        assert len(answers(bench, way_back, ms=200 if way_back else 120_000)) == bool(way_back)
    assert all(answers(bench, b"set 101%\n") for _ in range(20))
