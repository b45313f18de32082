"""What waits in standard input, seen without taking it from the REPL or the program.

MicroPython has no call for that. A byte that is read can be put back, but only at the far end of
the buffer, and USB fills any room at once. So `peek` holds USB back, swaps each byte for a
placeholder until the placeholders come round, and then swaps the bytes in again.
"""

from micropython import const, kbd_intr

from backlight.hal import IOBase, mem32, os, select, sys

KNOCK = b"\t\x01\x1f\x02"  # how the PC asks who is listening; it runs nothing at the REPL
BUFFER_BYTES = const(511 + 6)  # all that the port holds, and the placeholders

_PLACEHOLDERS = const(b"\xc1\xf6\xfa\xf5\xfd\xc0")  # too unlikely a run to be in anybody's data
_MARK_BYTES = const(6)
_FRAMES = const(4)  # more than a swap takes
_STARVED_POLLS = const(100)
# Aliases of the USB controller's INTE, and its bit for packets. The PC is told to wait meanwhile.
_USB_INTERRUPTS_SET = const(0x50112090)
_USB_INTERRUPTS_CLEAR = const(0x50113090)
_BUFF_STATUS = const(0x10)


class _Keyboard(IOBase):
    """A second terminal, with one byte to give."""

    byte: int

    def readinto(self, buffer: bytearray) -> int | None:
        if self.byte < 0:
            return None
        buffer[0], self.byte = self.byte, -1
        return 1

    write = len  # what is printed meanwhile is not for us


has_remote = False  # which answers knocks itself

_unread_polls = 0  # negative during a rest
_keyboard = _Keyboard()
_keyboard.byte = -1
_byte = bytearray(1)
_read_into = sys.stdin.buffer.readinto
_input = select.poll()
_input.register(sys.stdin, select.POLLIN)


def is_waiting() -> bool:
    for _ in _input.ipoll(0):
        return True
    return False


def drop(count: int) -> None:
    """The oldest bytes, which `peek` has just seen."""
    while count and is_waiting():
        _read_into(_byte)
        count -= 1


def peek(buffer: bytearray, unwanted: bytes = b"") -> int:
    """Copy what is waiting, and return its length. If it ends in `unwanted`, that is taken away.

    It must not fail half-way. So it allocates nothing, and sees nothing on a stack that is full.
    """
    terminal = os.dupterm(None)  # a WebREPL may be using the one place
    try:
        mem32[_USB_INTERRUPTS_CLEAR] = _BUFF_STATUS
        is_waiting()  # lets in what USB has already received
        if not (is_waiting() and _has_stack(_FRAMES)):
            return 0
        os.dupterm(_keyboard)
        swaps = 0
        while swaps <= _MARK_BYTES or buffer.find(_PLACEHOLDERS, swaps - _MARK_BYTES, swaps) < 0:
            buffer[swaps] = _swap(_PLACEHOLDERS[swaps % _MARK_BYTES])
            swaps += 1
        kept = count = swaps - _MARK_BYTES
        while kept >= len(unwanted) > 0 and buffer.find(unwanted, kept - len(unwanted), kept) >= 0:
            kept -= len(unwanted)
        swaps = 0
        while swaps < kept:
            try:
                while swaps < kept:
                    swaps += 1
                    _swap(buffer[swaps - 1])
            except KeyboardInterrupt:  # that byte was data, from while Ctrl-C was turned off
                kbd_intr(-1)
                _keyboard.byte = buffer[swaps - 1]
                os.dupterm_notify(None)
                kbd_intr(buffer[swaps - 1])
    finally:
        os.dupterm(terminal)
        mem32[_USB_INTERRUPTS_SET] = _BUFF_STATUS
    drop(count - kept)
    return count


def _swap(byte: int) -> int:
    """Take the oldest byte, and add this one. With it on offer, the read cannot block."""
    _keyboard.byte = byte
    _read_into(_byte)
    os.dupterm_notify(None)
    return _byte[0]


def _has_stack(frames: int) -> bool:
    try:
        return not frames or _has_stack(frames - 1)
    except RuntimeError:
        return False


def refuse_knocks() -> None:
    """A poll for a board with no `Remote`: takes back a knock that nobody reads, and says so.

    Left there, knocks would fill the buffer, and Ctrl-C is not seen once it is full.
    """
    global _unread_polls
    if has_remote:
        return
    _unread_polls = _unread_polls + 1 if _unread_polls < 0 or is_waiting() else 0
    if _unread_polls >= 2:
        _unread_polls = -_take_knocks()


def _take_knocks() -> int:
    """Returns the polls to rest for, so that the program's own input costs it under 1 %."""
    try:
        buffer = bytearray(BUFFER_BYTES)
    except MemoryError:
        return _STARVED_POLLS
    count = peek(buffer, KNOCK)
    if buffer.find(KNOCK, max(0, count - len(KNOCK)), count) >= 0:
        print("\x15backlight: no Remote")
        return 0
    return count // 4
