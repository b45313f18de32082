"""Serves an emulated RP2040's USB serial port, on loopback and, where there are any, on a pty."""

import os
import select
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from time import monotonic_ns

from backlight_sim.errors import UserError
from backlight_sim.rp2040.chip import Chip
from backlight_sim.rp2040.pico import EmulatedRP2040
from backlight_sim.rp2040.raw_repl import LEAVE, PROMPT, REBOOTING, as_text

_HOST = "127.0.0.1"
_NAP_S = 0.002
_LONGEST_TURN_NS = 2e7  # of the PC's time and of the Pico's, between looks at the ports
_LONGEST_BOOT_NS = 2e9
_RAW_REBOOTING = b"OK\r\n" + REBOOTING
_READ_BYTES = 4096


def serve(pico: EmulatedRP2040, port: int, announce: Callable[[str], None]) -> None:
    """Until KeyboardInterrupt. Port 0 picks a free one; `announce` gets the URL."""
    with closing(Server(pico, port)) as server:
        announce(server.url)
        if server.pty_path:
            print(f"It is also the serial port {server.pty_path}.", flush=True)
        while True:
            server.turn()


class Server:
    """One TCP client at a time, as with a real port. The pty has the Pico while there is none.

    It takes over the REPL: `pico.run` and the like work again only after a power cycle.
    """

    def __init__(self, pico: EmulatedRP2040, port: int) -> None:
        self._resources = ExitStack()
        try:
            self._listener = self._resources.enter_context(socket.create_server((_HOST, port)))
        except OSError as error:
            reason = os.strerror(error.errno or 0)
            raise UserError(f"cannot serve on port {port}: {reason}; try another") from error
        self.url = f"socket://{_HOST}:{self._listener.getsockname()[1]}"
        self._pty, self.pty_path = self._resources.enter_context(_open_pty())
        self._client: socket.socket | None = None
        self._unsent = bytearray()
        self._chip = pico.chip
        self._line = _Line(pico.chip)
        self._paced_at_ns = monotonic_ns()
        pico.send(LEAVE)

    def close(self) -> None:
        self._hang_up()
        self._resources.close()

    def turn(self) -> None:
        """Pass the PC's bytes in, let the Pico run as long as real time allows, pass its out."""
        self._take_input()
        began_ns = monotonic_ns()
        # Time that a slow emulation has lost is not made up later.
        allowed_ns = min(began_ns - self._paced_at_ns, _LONGEST_TURN_NS)
        self._paced_at_ns = began_ns
        self._chip.run_until(
            self._chip.now_ns + allowed_ns, lambda: monotonic_ns() - began_ns > _LONGEST_TURN_NS
        )
        self._give_output(self._line.take())

    def _take_input(self) -> None:
        ports = [port for port in (self._client, self._pty, self._listener) if port is not None]
        ready = select.select(ports, [], [], _NAP_S)[0]
        if self._client and self._client in ready:
            data = b""
            with suppress(ConnectionError):
                data = self._client.recv(_READ_BYTES)
            self._line.send(data)
            if not data:
                self._hang_up()
        elif self._pty is not None and self._pty in ready:
            self._line.send(os.read(self._pty, _READ_BYTES))
        elif self._listener in ready:
            self._admit(self._listener.accept()[0])

    def _admit(self, client: socket.socket) -> None:
        if self._client:
            client.close()
        else:
            client.setblocking(False)
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            self._client = client

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None
        self._unsent.clear()

    def _give_output(self, data: bytes) -> None:
        # With no one reading, output is lost, as it is on USB.
        with suppress(BlockingIOError, ConnectionError):
            if self._client:
                self._unsent += data
                del self._unsent[: self._client.send(self._unsent)]
            elif self._pty is not None:
                os.write(self._pty, data)


class _Line:
    """The serial line, with one liberty: the raw prompt comes at once after a soft reset.

    mpremote gives up on it after 10 s, and boot.py can take the emulator longer than that. What
    the client sends next is held until the true prompt, and what boot.py prints goes to stderr.
    """

    def __init__(self, chip: Chip) -> None:
        self._chip = chip
        self._held = bytearray()
        self._recent = b""
        self._booting_until_ns: float | None = None
        self._resets = chip.resets

    def send(self, data: bytes) -> None:
        self._held += data

    def take(self) -> bytes:
        usb = self._chip.usb
        if self._resets != self._chip.resets:
            self._resets, self._booting_until_ns = self._chip.resets, None
        if self._booting_until_ns is not None and PROMPT in usb.received:
            printed = usb.take(usb.received.index(PROMPT) + len(PROMPT)).removesuffix(PROMPT)
            print(as_text(printed), end="", file=sys.stderr, flush=True)
            self._booting_until_ns = None
        data = self._output() if self._booting_until_ns is None else b""
        if self._chip.now_ns >= (self._booting_until_ns or 0):  # Ctrl-C must reach a hung boot.py
            usb.send(bytes(self._held))
            self._held.clear()
        return data

    def _output(self) -> bytes:
        usb = self._chip.usb
        seen = self._recent + usb.received
        if _RAW_REBOOTING not in seen:
            self._recent = seen[-len(_RAW_REBOOTING) :]
            return usb.take()
        data = usb.take(seen.index(_RAW_REBOOTING) + len(_RAW_REBOOTING) - len(self._recent))
        self._recent = b""
        self._booting_until_ns = self._chip.now_ns + _LONGEST_BOOT_NS
        return data + PROMPT


@contextmanager
def _open_pty() -> Iterator[tuple[int | None, str | None]]:
    """Our end and the other's path."""
    if sys.platform == "win32":
        yield None, None
        return
    import tty

    ours, theirs = os.openpty()  # theirs stays open here, so that clients can come and go
    try:
        tty.setraw(theirs)
        os.set_blocking(ours, False)
        yield ours, os.ttyname(theirs)
    finally:
        os.close(ours)
        os.close(theirs)
