"""A UART as a Remote's port. It never waits, for a byte or for room."""

from micropython import const

from backlight.hal import Pin, machine
from backlight.part import checked, one_of

_BAUD = const(115_200)
_RX_BYTES = const(1023)  # 89 ms of them, and the first look comes within 50
_TX_BYTES = const(200)  # gone before the next look, 20 ms later

_TX_GPIOS = ((0, 12, 16, 28), (4, 8, 20))
_RX_GPIOS = ((1, 13, 17), (5, 9, 21))


class UartPort:
    ROOM = _RX_BYTES
    shared = False  # it has no other reader

    def __init__(self, uart: int | None, tx: int | None, rx: int | None) -> None:
        self._number: int = checked("uart", uart, 0, 1, True)
        self._tx: int = one_of("tx", tx, _TX_GPIOS[self._number])
        self._rx: int = one_of("rx", rx, _RX_GPIOS[self._number])

    def open(self) -> None:
        rx = Pin(self._rx, Pin.IN, Pin.PULL_UP)  # or a loose wire would receive noise
        self._uart = machine.UART(
            self._number, _BAUD, tx=Pin(self._tx), rx=rx, txbuf=_TX_BYTES, rxbuf=_RX_BYTES
        )
        self._received = self._unsent = b""

    def waiting(self) -> bytes | None:
        """None until the last answer has gone."""
        if self._unsent:
            self.write(self._unsent)
            return None
        if count := self._uart.any():
            self._received += self._uart.read(count) or b""
            if count >= _RX_BYTES:
                # Bytes were lost, so spoil the line: "set 1" and a later "0%" must not join.
                self._uart.read(self._uart.any())
                self._received = b"\0"
        return self._received

    def drop(self, count: int) -> None:
        self._received = self._received[count:]

    def write(self, data: bytes) -> None:
        sent = self._uart.write(data[:_TX_BYTES]) if self._uart.txdone() else 0
        self._unsent = data[sent:]

    def close(self) -> None:
        self._uart.deinit()
        Pin(self._tx, Pin.IN, Pin.PULL_UP)  # low would be a break to the other end
