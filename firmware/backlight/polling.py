"""Runs every poll from one soft callback, and so holds one place in MicroPython's queue of eight.

A soft timer would go on adding to that queue while the program is busy in C, and crowd out the
program's own callbacks. Here a hard timer, the *beat*, schedules the callback only if it is not
waiting. On a full stack the port drops the beat. So the *lifeline*, a soft timer that is put off
for as long as the beat is alive, starts it again.
"""

import micropython
from micropython import const, schedule

from backlight.hal import BytesIO, Timer, array, flash, os

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable

    from viper import object, ptr32

BEAT_MS = const(50)
_QUICK_MS = const(10)
_PATIENCE_MS = const(200)  # with the program's file calls; the watchdog must still be fed
_LIFELINE_MS = const(10_000)
_HOUR_MS = const(3_600_000)

# The words of `_state`.
_NOW_MS = const(0)  # by the beats, and only as far as an hour
_POLLED_MS = const(1)
_QUEUED = const(2)
_HURRIED = const(3)
_TURN = const(4)  # of the poll under way; if that fails, the next run carries on after it
_PAUSED = const(5)

quick_polls: list[Callable[[], bool]] = []  # each says whether it wants another
timers = _beat, _quick_beat, _lifeline = Timer(-1), Timer(-1), Timer(-1)

_polls: dict[int, list[Callable[[], object]]] = {}
_periods_ms: list[int] = []  # its keys, the shortest first
_ctrl_c = BytesIO(b"\x03")
_state = array("i", (0, 0, 0, 1, 0, 1))


def every(period_ms: int, poll: Callable[[], object], first: bool = False) -> None:
    """Those of one period run in the order given, unless `first`. Giving one twice does nothing."""
    polls = _polls.setdefault(period_ms, [])
    if poll not in polls:
        polls.insert(0 if first else len(polls), poll)
    _periods_ms[:] = sorted(_polls)


def begin(_timer: object = None) -> None:
    """Also the lifeline's handler."""
    _state[_QUEUED] = _state[_HURRIED] = _state[_TURN] = _state[_PAUSED] = 0
    _beat.init(period=BEAT_MS, callback=_on_beat, hard=True)
    postpone_lifeline()
    hurry()  # for whatever happened meanwhile


def pause() -> None:
    """Until `begin`."""
    _state[_PAUSED] = _state[_HURRIED] = 1
    for timer in timers:
        timer.deinit()


def end() -> None:
    pause()
    for polls in _polls.values():
        polls.clear()  # a callback may be running through them
    _periods_ms.clear()
    _polls.clear()
    quick_polls.clear()


def postpone_lifeline() -> None:
    """A hard interrupt may call this."""
    _lifeline.init(mode=Timer.ONE_SHOT, period=_LIFELINE_MS, callback=begin)


@micropython.viper
def hurry() -> object:
    """Have the quick polls run within 10 ms. A hard interrupt may call this."""
    state = ptr32(_state)
    if not state[_HURRIED]:
        state[_HURRIED] = 1
        _quick_beat.init(mode=Timer.ONE_SHOT, period=_QUICK_MS, callback=_on_beat, hard=True)


@micropython.viper
def _on_beat(timer: object) -> object:
    state = ptr32(_state)
    if timer is _beat:
        state[_NOW_MS] = (state[_NOW_MS] + BEAT_MS) % _HOUR_MS
    if state[_QUEUED]:
        postpone_lifeline()  # else it would fire in a long call into C, and take a second place
        return
    try:
        schedule(_run, None)
        state[_QUEUED] = 1
    except RuntimeError:  # the queue is full: the next beat will do
        postpone_lifeline()


# The functions that every beat calls have few locals and no nested loops. A larger frame would be
# put on the heap, and finding room there takes longer than a whole poll.


def _run(_: object) -> None:
    try:
        _run_what_is_due()
        return
    except KeyboardInterrupt:
        _state[_QUEUED] = 0
        hurry()  # for the polls that it cut off
    except BaseException:
        _state[_QUEUED] = 0
        if _state[_TURN]:
            hurry()
        raise
    # That Ctrl-C was meant for the program, so type it again. No branch may follow, because
    # that is where MicroPython raises it.
    _ctrl_c.seek(0)
    terminal = os.dupterm(_ctrl_c)
    os.dupterm_notify(None)
    os.dupterm(terminal)


def _run_what_is_due() -> None:
    now_ms = _state[_NOW_MS]
    elapsed_ms = (now_ms - _state[_POLLED_MS]) % _HOUR_MS
    # The user's callbacks may use files, which is unsafe in the middle of the program's file call.
    if flash.calls and elapsed_ms < _PATIENCE_MS:
        _state[_QUEUED] = 0
        _on_beat(None)  # which queues this again
        return
    for period_ms in _periods_ms:
        if now_ms % period_ms < elapsed_ms:
            _run_polls(period_ms)
    _state[_POLLED_MS] = now_ms
    _state[_TURN] = 0
    if _state[_HURRIED] and not _state[_PAUSED]:
        _run_quick_polls()
    _state[_QUEUED] = 0


def _run_polls(period_ms: int) -> None:
    turn = period_ms << 8
    for poll in _polls[period_ms]:
        turn += 1
        if turn > _state[_TURN] and not _state[_PAUSED]:
            _state[_TURN] = turn
            poll()


def _run_quick_polls() -> None:
    _quick_beat.deinit()
    _state[_HURRIED] = 0
    for poll in quick_polls:
        if poll():
            hurry()
