"""The USB serial port, as `sys.stdin`, `sys.stdout`, `print` and `input` see it."""

import codecs
from collections import deque
from collections.abc import Callable
from typing import Any

from backlight_sim.virtual.mcu import Mcu
from backlight_sim.virtual.peripheral import bytes_of, fill, room_in, wait_until
from backlight_sim.virtual.polling import POLLIN, POLLOUT, Stream, events_of

CTRL_C = 3

_RING_BYTES = 511
_FIRST_LEAD_BYTES = (0xC0, 0xE0, 0xF0)  # of UTF-8's characters of two, three and four bytes


class UsbPort:
    def __init__(self, mcu: Mcu) -> None:
        self.processor = mcu.processor
        self.ring: deque[int] = deque()
        self.interrupt_byte = CTRL_C  # as `micropython.kbd_intr` sets it
        self.is_at_prompt = True
        self.ask: Callable[[], bytes] | None = None  # for more, when a program waits for input
        self._mcu = mcu
        self._duplicate: Any = None  # the stream that `os.dupterm` was given
        self._unsent = bytearray()  # what the PC holds back while the ring is full
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._held = ""
        self._is_held = False  # the USB controller's interrupt for packets is off
        mcu.hold_usb = self._hold

    def _hold(self, is_held: bool) -> None:
        self._is_held = is_held
        self.send(b"")

    def send(self, data: bytes) -> None:
        """Behind a full ring even Ctrl-C waits."""
        self._unsent += data
        while self._unsent and not self._is_held and len(self.ring) < _RING_BYTES:
            byte = self._unsent[0]
            del self._unsent[0]
            if not self._take(byte):
                self.ring.clear()

    def reset(self, kind: str) -> None:
        self.interrupt_byte, self._duplicate = CTRL_C, None
        if kind != "soft":
            self.ring.clear()
            self._unsent.clear()
            self._is_held = False

    def dupterm(self, stream: Any, _index: int = 0, /) -> Any:
        previous, self._duplicate = self._duplicate, stream
        return previous

    def dupterm_notify(self, _stream: object) -> None:
        byte = bytearray(1)
        while self._duplicate and self._duplicate.readinto(byte):
            if not self._take(byte[0]):
                return

    def next_byte(self) -> int:
        while self.ask and not self.ring:
            self.send(self.ask())
            self.processor.access()
        wait_until(self.processor, self._has_byte)
        byte = self.ring.popleft()
        self.send(b"")
        return byte

    def is_readable(self) -> bool:
        self.send(b"")  # as in the port, a poll lets in what was held back
        if hasattr(self._duplicate, "ioctl"):
            events_of(self._duplicate, POLLIN)
        return bool(self.ring)

    def _has_byte(self) -> bool:
        if not self.ring:
            self.dupterm_notify(None)
        return bool(self.ring)

    def write(self, data: bytes) -> None:
        """As text with plain line feeds, even if a line's end comes a byte at a time."""
        text = self._held + self._decoder.decode(data)
        self._held = "\r" if text.endswith("\r") else ""
        self._write(text.removesuffix("\r").replace("\r\n", "\n"))

    def print(self, *values: object, sep: str = " ", end: str = "\n", file: Any = None) -> None:
        text = sep.join(map(str, values)) + end
        (self._write if file is None else file.write)(text)

    def input(self, prompt: object = "") -> str:
        self._write(str(prompt))
        line = Text(self).readline().removesuffix("\n")
        if not self.ask:  # a terminal has echoed it already
            self._write(line + "\n")
        return str(line)

    def _take(self, byte: int) -> bool:
        """False if it was Ctrl-C, which at the prompt has nothing to interrupt."""
        if byte == self.interrupt_byte:
            self.processor.ctrl_c = not self.is_at_prompt
            return False
        if len(self.ring) < _RING_BYTES:
            self.ring.append(byte)
        return True

    def _write(self, text: str) -> None:
        self._mcu.write(text)
        if self._duplicate:
            self._duplicate.write(text.replace("\n", "\r\n").encode())


class Binary(Stream):
    """`sys.stdin.buffer` and `sys.stdout.buffer`. A read waits for all that it asks for."""

    def __init__(self, port: UsbPort) -> None:
        self._port = port

    def read(self, count: int = -1, /) -> Any:
        return self._read(count, None)

    def readline(self, count: int = -1, /) -> Any:
        return self._read(count, b"\n")

    def readinto(self, buffer: Any, count: int | None = None, /) -> int:
        self._port.processor.access()
        count = room_in(buffer) if count is None else min(count, room_in(buffer))
        return fill(buffer, bytes(self._next_byte() for _ in range(count)))

    def write(self, buffer: Any, count: int | None = None, /) -> int:
        data = bytes_of(buffer)[:count]
        self._port.write(data)
        return len(data)

    def close(self) -> None:
        """It does nothing in the port either."""

    def __iter__(self) -> Any:
        return iter(self.readline, None)

    def _events(self, wanted: int) -> int:
        is_readable = bool(wanted & POLLIN) and self._port.is_readable()
        return POLLIN * is_readable | wanted & POLLOUT

    def _next_byte(self) -> int:
        return self._port.next_byte()

    def _next_item(self) -> bytes:
        return bytes([self._next_byte()])

    def _read(self, count: int, end: bytes | None) -> Any:
        self._port.processor.access()
        items: list[bytes] = []
        while len(items) != count and items[-1:] != [end]:
            items.append(self._next_item())
        return b"".join(items)


class Text(Binary):
    """`sys.stdin` and `sys.stdout`. It counts in characters, and reads a return as a line feed."""

    def __init__(self, port: UsbPort) -> None:
        super().__init__(port)
        self.buffer = Binary(port)

    def write(self, buffer: Any, count: int | None = None, /) -> int:
        data = bytes_of(buffer)[:count]
        self._port.print(data.decode(errors="replace"), end="")
        return len(data)

    def _next_byte(self) -> int:
        byte = super()._next_byte()
        return ord("\n") if byte == ord("\r") else byte

    def _next_item(self) -> bytes:
        lead = self._next_byte()
        return bytes([lead, *(self._next_byte() for first in _FIRST_LEAD_BYTES if lead >= first)])

    def _read(self, count: int, end: bytes | None) -> Any:
        return super()._read(count, end).decode()
