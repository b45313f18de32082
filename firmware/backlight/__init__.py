"""Backlight firmware: starts a board's parts, keeps them polled, and stops them."""

from micropython import const

from backlight import hal
from backlight.board import check
from backlight.light import Light
from backlight.store import Store

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.part import Part

lights: dict[str, Light] = {}
error: str | None = None  # why `boot` could not start the board

_store = Store(lights)
_parts: list[Part] = []
_tickers: list[hal.Ticker] = []


def boot(names: dict[str, Any]) -> None:
    """Start the module `backlight_board`, and put its lights in `names`. For boot.py."""
    global error
    try:
        start(__import__("backlight_board"))
        names.update(lights)
        from backlight.hal.flash import guard

        _store.flash = guard()
    except Exception as cause:
        # At power-up this prints before USB is there, so it is kept as well.
        error = f"{type(cause).__name__}: {cause}"
        print("backlight: the board did not start:", error)


def start(board: object) -> None:
    """Check a board module, then take its pins and restore its lights."""
    named, parts = check(board.__dict__)
    stop()
    lights.update(named)
    try:
        for part in parts:
            _parts.append(part)
            part.start(lights)
        _store.start(lights)
        for part in parts:
            part.poll()  # so that a sensor's first reading comes before the user's first call
        _poll_in_background(parts + [_store])
    except BaseException:
        _release()
        raise


def stop() -> None:
    """Save the state, free every timer and state machine, and leave the pins low."""
    try:
        save()
    finally:
        _release()


def save() -> bool:
    """Write the state now. False, after a warning, if it could not be written."""
    return _store.save()


def help() -> None:  # noqa: A001
    """List the calls."""
    from backlight.manual import show

    show(sorted(lights))


def _poll_in_background(parts: list[Part]) -> None:
    for period_ms in {part.POLL_MS for part in parts} - {0}:
        _tickers.append(hal.poller(period_ms, [p.poll for p in parts if period_ms == p.POLL_MS]))


def _release() -> None:
    while _tickers:
        _tickers.pop().stop()
    while _parts:
        _parts.pop().stop()
    lights.clear()
