"""USB as a Remote's port: standard input and output, which the REPL and the program use too."""

from micropython import const

from backlight.hal import IOBase, os, select, stdin, sys, ticks_diff, ticks_ms

_PATIENCE_MS = const(10)  # a PC that is reading makes room every millisecond
_REST_MS_A_BYTE = const(2)  # a look at a byte takes a tenth of that


class _Tripwire(IOBase):
    """A second terminal, which the port asks whenever standard input is polled or runs dry.

    Its methods run inside the program's calls, so they have no branch to swallow a Ctrl-C.
    """

    def readinto(self, _buffer: bytearray) -> None:
        self.tripped = 1

    def ioctl(self, _request: int, events: int) -> int:
        self.tripped |= events & select.POLLIN
        return 0

    def write(self, data: bytes) -> int:
        return len(data)

    def lay(self) -> None:
        self.tripped = 0
        if other := os.dupterm(self):  # a WebREPL keeps the one place
            os.dupterm(other)

    def lift(self) -> bool:
        """True if another reader has been at work since `lay`."""
        if (other := os.dupterm(None)) is not self:
            os.dupterm(other)
        return self.tripped > 0


class UsbPort:
    ROOM = 511  # bytes in standard input
    _is_laid = False

    def open(self) -> None:
        if stdin.has_remote:
            raise ValueError("the board has two Remotes on USB")
        stdin.has_remote = True
        self.shared = False  # what is waiting may be the rest of a paste into the REPL
        self._buffer = bytearray(stdin.BUFFER_BYTES)
        self._seen = b""
        self._tripwire = _Tripwire()
        self._had_reader = False
        self._is_offered = False  # and nothing of it was dropped
        self._looked_ms = self._rest_ms = 0
        self._patience_ms = _PATIENCE_MS
        self._stdout = select.poll()
        self._stdout.register(sys.stdout, select.POLLOUT)

    def waiting(self) -> bytes | None:
        """What has lain unread since the last call. The REPL, if it were reading, would have it.

        None if it is too soon to say.
        """
        has_reader = self._is_laid and self._tripwire.lift()
        self._is_laid = stdin.is_waiting()
        if not self._is_laid:
            self._seen, self._rest_ms, self.shared = b"", 0, False
            self._had_reader = self._had_reader or has_reader
            return b""
        unread = None
        if has_reader or self._had_reader:  # it is spared the cost of a look
            self._seen, self._rest_ms, self._had_reader = b"", 0, False
            self.shared = has_reader
        elif not 0 <= ticks_diff(ticks_ms(), self._looked_ms) < self._rest_ms:
            unread = self._look()
        elif self._is_offered:  # None would restart the time after which half a line is forgotten
            unread = self._seen
        self._tripwire.lay()
        return unread

    def drop(self, count: int) -> None:
        if count:
            self._seen, self._is_offered, self._rest_ms = self._seen[count:], False, 0
            stdin.drop(count)
            self._tripwire.tripped = 0  # that was us

    def trim(self, line: bytes) -> bytes:
        """USB adds nothing to what was sent."""
        return line

    def amend(self, reply: str, _is_command: bool) -> str:
        """What to answer to a line with no tag. That is a person's, who may expect a prompt."""
        return reply + "; for the REPL, press Ctrl-C" if reply.startswith("error: ") else reply

    def write(self, data: bytes) -> None:
        """All in one go, so that no print comes between. What the PC does not take is lost."""
        room, write = self._stdout.ipoll, sys.stdout.buffer.write
        byte = bytearray(1)
        # One at a time, because a write that does not fit blocks, and only one is known to fit.
        for byte[0] in data:
            for _ in room(self._patience_ms):
                write(byte)
                break
            else:
                self._patience_ms = 0
                return
        self._patience_ms = _PATIENCE_MS

    def close(self) -> None:
        stdin.has_remote = False
        if self._is_laid:
            self._tripwire.lift()

    def _look(self) -> bytes | None:
        """The bytes are compared too, because a reader with a backlog may trip nothing."""
        before, count = self._seen, stdin.peek(self._buffer)
        self._seen = seen = bytes(memoryview(self._buffer)[:count])
        is_unread = seen.startswith(before)
        if not is_unread or (not before and _is_like_a_paste(seen)):
            self.shared = True
        is_fruitless = not is_unread or (self._is_offered and seen == before)
        self._looked_ms, self._rest_ms = ticks_ms(), is_fruitless * count * _REST_MS_A_BYTE
        self._is_offered = is_unread and bool(before)
        return before if self._is_offered else None


def _is_like_a_paste(data: bytes) -> bool:
    """Typing comes a key at a time. A terminal pastes text whose lines end in a bare CR."""
    return b"\r" in data and min(data.replace(b"\r", b" ").replace(b"\t", b" ")) >= 32
