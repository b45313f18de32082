"""A UART as a Remote's port. It never waits, for a byte or for room."""

from micropython import const

from backlight.hal import Pin, machine, ticks_diff, ticks_ms
from backlight.part import checked, one_of

_SLOWEST_BAUD = const(1200)
_FASTEST_BAUD = const(460_800)  # any faster would outrun the looks, which are 20 ms apart
_LOOK_BYTES = const(1023)  # the most that one look takes, so that a flood needs little heap
_RX_MS = const(89)  # of input that is held; the first look comes within 50
_TX_MS = const(18)  # of output at a time: gone before the next look, and no reset waits for more

_LOST = const(b"?\0")  # where bytes are missing: not text, and not taken for noise
_MOST_NOISE_BYTES = const(16)
_MOST_STRAYS = const(10)  # lines in a row that are refused and do not even begin as a command
_CALM_MS = const(120_000)  # twice the time after which Linux gives up on a login and asks again

_TX_GPIOS = ((0, 12, 16, 28), (4, 8, 20))
_RX_GPIOS = ((1, 13, 17), (5, 9, 21))


class UartPort:
    ROOM = _LOOK_BYTES
    shared = False  # it has no other reader

    def __init__(self, uart: int | None, tx: int | None, rx: int | None, baud: int) -> None:
        self._number: int = checked("uart", uart, 0, 1, True)
        self._tx: int = one_of("tx", tx, _TX_GPIOS[self._number])
        self._rx: int = one_of("rx", rx, _RX_GPIOS[self._number])
        self._baud: int = checked("baud", baud, _SLOWEST_BAUD, _FASTEST_BAUD, True)
        # A byte takes 10 bits.
        self._rx_bytes = max(_LOOK_BYTES, baud * _RX_MS // 10_000)
        self._tx_bytes = baud * _TX_MS // 10_000

    def open(self) -> None:
        rx = Pin(self._rx, Pin.IN, Pin.PULL_UP)  # or a loose wire would receive noise
        self._uart = machine.UART(
            self._number,
            self._baud,
            tx=Pin(self._tx),
            rx=rx,
            txbuf=self._tx_bytes,
            rxbuf=self._rx_bytes,
        )
        self._received = self._unsent = b""
        self._strays = self._stray_ms = 0

    def waiting(self) -> bytes | None:
        """None until the last answer has gone."""
        if self._unsent:
            self.write(self._unsent)
            return None
        if count := self._uart.any():
            self._received += self._read()
            if count >= self._rx_bytes:
                # Bytes were lost, so spoil the line: "set 1" and a later "0%" must not join.
                for _ in range(count // _LOOK_BYTES + 1):
                    self._read()
                self._received += _LOST
            if b"login: " in self._received:  # any answer would be taken for a user's name
                self._strays, self._stray_ms = _MOST_STRAYS, ticks_ms()
        return self._received

    def drop(self, count: int) -> None:
        self._received = self._received[count:]

    def trim(self, line: bytes) -> bytes:
        """Without a login's prompt before it, or the noise that a port makes as it opens."""
        line = _past_noise(line)
        for prompt in b"login: ", b"Password: ":
            host, found, rest = line.partition(prompt)
            if found and b" " not in host.rstrip() and not host.startswith(b"#"):
                line = _past_noise(rest)
        return line

    def amend(self, reply: str, is_command: bool) -> str:
        """What to answer to a line with no tag: nothing, if the far end answers our answers."""
        if is_command:
            self._strays = 0
            return reply
        if not 0 <= ticks_diff(ticks_ms(), self._stray_ms) < _CALM_MS:
            self._strays = 0
        self._strays, self._stray_ms = self._strays + 1, ticks_ms()
        if self._strays == _MOST_STRAYS:
            return reply + "; no more errors until a command comes"
        return reply if self._strays < _MOST_STRAYS else ""

    def write(self, data: bytes) -> None:
        sent = self._uart.write(data[: self._tx_bytes]) if self._uart.txdone() else 0
        self._unsent = data[sent:]

    def close(self) -> None:
        self._uart.deinit()
        Pin(self._tx, Pin.IN, Pin.PULL_UP)  # low would be a break to the other end

    def _read(self) -> bytes:
        return self._uart.read(min(self._uart.any(), _LOOK_BYTES)) or b""


def _past_noise(line: bytes) -> bytes:
    for at, byte in enumerate(line[: _MOST_NOISE_BYTES + 1]):
        if 32 <= byte < 127:
            return line[at:]
    return line
