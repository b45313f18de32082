"""The one rule for what a light shows: the request, then the caps, with a lockout over all.

The REPL, soft callbacks and hard interrupts all come through here. None of them waits for
another or turns interrupts off: each notes its change, and whichever is already driving the
chip goes round again. Changing the request or a cap does not allocate. Ctrl-C and soft
callbacks come only at a branch, so a run of plain assignments is safe from both.

On the hot paths `is None` stands for a truth test, which takes 10 µs on an instance.
"""

from micropython import const

from backlight import hal
from backlight.chips import DARK
from backlight.curve import TOP
from backlight.hal import mem32, sleep_ms, ticks_diff, ticks_ms

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from backlight.chips import Driver
    from backlight.curve import Curve
    from backlight.fade import Fade

_STEPS_PER_S = const(256)
_STALLED_MS = const(20)
_NOT_STARTED = const("the light is not started: call backlight.start(board)")

# The request as one word, kept in a register that outlives a soft reset.
_ON_POSITION = const((1 << 21) - 1)
_ON = const(1 << 21)
_LOCKED = const(1 << 22)
_TAG_SHIFT = const(23)
_TAGS = const(127)


class Output:
    def __init__(self, driver: Driver, curve: Curve) -> None:
        self.driver = driver
        self.curve = curve
        # A method that is bound in advance is called in half the time.
        self._drive = driver.drive
        self._share = curve.share
        self._refresh = self.refresh
        self._show = self._show_position
        self.target = 0  # the requested position, where any motion ends
        self._resume = TOP  # the target before it was last turned off
        self.motion: Fade | None = None
        self.cap = TOP
        self.locked = False
        self.stale = False  # the chip has yet to be told
        self.unsaved = False  # the store has yet to look
        self.on_request: Callable[[], object] | None = None
        self._caps: list[int] = []
        self._cap_names: list[str] = []
        self._driving = False
        self._restart_due = False
        self._stepped = False  # since the last poll
        self._stepped_ms = ticks_ms()
        self._address = 0  # of the retained word, while started
        self._flags = 0  # its tag and lockout
        self._ticker = hal.Ticker(1_000_000 // _STEPS_PER_S, self._step, hard=True)

    def start(self, name: str, slot: int) -> None:
        self.target = 0
        self.motion = None
        self._clock_hz = hal.clock_hz()
        self.driver.claim(self.restart)
        self._address = hal.RETAINED_ADDRESSES[slot]
        # Never 0, so that a cleared register, like another light's, does not match.
        self._flags = (1 + sum(name.encode()) % _TAGS) << _TAG_SHIFT

    def stop(self) -> None:
        self._address = 0
        self.motion = None
        self._ticker.stop()
        self.driver.release()
        for slot in range(len(self._caps)):
            self._caps[slot] = self.cap = TOP

    def restore(self, on_position: int, on: bool, locked: bool) -> None:
        """Begin from the request that a reset interrupted or, failing that, from this one."""
        word = mem32[self._address]
        if word >> _TAG_SHIFT == self._flags >> _TAG_SHIFT and 0 < word & _ON_POSITION <= TOP:
            on_position, on, locked = word & _ON_POSITION, bool(word & _ON), bool(word & _LOCKED)
        self._resume = on_position
        self.target = on_position if on else 0
        self.lock(locked)

    def on_position(self) -> int:
        """The last target that was lit."""
        return self.target or self._resume

    def request(self, target: int, motion: Fade | None) -> None:
        """Go to `target`: at once, or by way of `motion`."""
        if not self._address:
            raise RuntimeError(_NOT_STARTED)
        if target:
            word = _ON | target
        else:
            word = self._resume = self.on_position()
        self.target = target
        self.motion = motion
        self.unsaved = True
        mem32[self._address] = self._flags | word
        self._refresh()
        if self.on_request is not None:
            self.on_request()

    def follow(self, target: int, motion: Fade | None) -> None:
        """For automatic changes, which light nothing, cause no write and do not count as use."""
        if self.target:
            self.target = target
            self.motion = motion
            self.refresh()
        else:
            self._resume = target

    def lock(self, locked: bool) -> None:
        self.locked = locked
        self._flags = self._flags & ~_LOCKED | (_LOCKED if locked else 0)
        mem32[self._address] = self._flags | self.on_position() | (_ON if self.target else 0)
        self.unsaved = True
        self.refresh()

    def add_cap(self, name: str) -> int:
        """A slot for `set_cap`."""
        self._caps.append(TOP)
        self._cap_names.append(name)
        return len(self._caps) - 1

    def set_cap(self, slot: int, position: int) -> None:
        """TOP lifts the cap, and 0 holds the light off."""
        if position != self._caps[slot]:
            self._caps[slot] = position
            self.cap = min(self._caps)
            self.refresh()

    def wanted(self) -> int:
        motion = self.motion
        return motion.position if motion else self.target

    def shown(self) -> int:
        return 0 if self.locked or not self._address else min(self.wanted(), self.cap)

    def limit(self) -> str | None:
        """What keeps the light below the request."""
        if self.locked:
            return "lockout"
        return self._cap_names[self._caps.index(self.cap)] if self.cap < self.wanted() else None

    def is_moving(self) -> bool:
        if self.motion is not None and self._driving:
            raise RuntimeError("a callback cannot wait for the light whose call it interrupted")
        return self.motion is not None

    def restart(self) -> None:
        """Take the chip through shutdown, which clears its latches. Blocks for that long."""
        if not self._address:
            raise RuntimeError(_NOT_STARTED)
        self._restart_due = self._driving  # by a call that this callback has interrupted
        if self._restart_due:
            return
        self._driving = True
        try:
            self.driver.release()
            sleep_ms(self.driver.SHUTDOWN_MS)
            self.driver.claim(self.restart)
            self._clock_hz = hal.clock_hz()
            self.stale = True
            self._driving = False
        except BaseException:  # Ctrl-C must not leave the pins half taken
            self.driver.release()
            self.driver.claim(self.restart)
            self._driving = False
            self._restart_due = True
            raise
        self.refresh()

    def poll(self) -> None:
        """Finish whatever was cut short."""
        if self._restart_due or hal.clock_hz() != self._clock_hz:  # which times every pulse
            self.restart()
        if self._ticker.running:
            if self._stepped:
                self._stepped, self._stepped_ms = False, ticks_ms()
            elif ticks_diff(ticks_ms(), self._stepped_ms) > _STALLED_MS:
                self._ticker.start()  # the port drops a timer that raises
        if self.stale:
            self.refresh()

    def refresh(self) -> None:
        """Bring the chip up to date. No locals: beside a `try` they put the frame on the heap."""
        self.stale = True
        while self.stale and not self._driving:
            self._driving = True
            self.stale = False
            try:
                self._show()
                self._driving = False  # in here, because leaving a `try` is a branch
            except BaseException:
                self.stale = True  # Ctrl-C: the next poll finishes the job
                self._driving = False
                raise

    def _show_position(self) -> None:
        motion = self.motion
        position = self.target if motion is None else motion.position
        if self.locked or not self.cap:
            self._drive(0)
        elif position:
            self._drive(self._share(position if position < self.cap else self.cap))
        else:
            self._drive(0 if motion is None else DARK)
        if (motion is not None or self.driver.unsettled) and not self._ticker.running:
            self._stepped = True
            self._ticker.start()

    def _step(self, _timer: object) -> None:
        try:
            self._stepped = True
            motion = self.motion
            if motion is None or not motion.advance():
                self.motion = None
                self._ticker.stop()
            self._refresh()
        except BaseException:
            pass  # Ctrl-C, or the program's stack is nearly full: the next step makes up for it
