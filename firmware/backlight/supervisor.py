"""Watches one chip's fault pin, acts on a fault as the light's policy says, and logs it.

It must work when the program has used up the heap. So only a new entry in the log takes memory,
and while there is none for it the light is held dark.
"""

import micropython
from micropython import const

from backlight.dimmer import TOP, starting_ms, to_position
from backlight.hal import Pin, array, on_edges, sys, ticks_diff, ticks_ms, time
from backlight.part import checked, one_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from backlight.chips.dimmed import DimmedChip
    from backlight.dimmer import Dimmer
    from viper import object, ptr32

_LOG_LENGTH = const(8)
_EDGES_PER_POLL = const(8)  # then the interrupt is off until the next poll
_PATIENCE_POLLS = const(4)  # a fault seen at this many polls is not clearing by itself
_CONFIRM_MS = const(1000)  # the pin must stay high this long for a fault to be over
_FORGET_MS = const(60_000)  # and this long for past restarts to be forgotten

# The words of `_edges`.
_COUNT = const(0)
_FIRST_MS = const(1)
_LAST_MS = const(2)
_CUTS = const(3)  # the policy is `shutdown`

# An entry in the log is a list, here and in the state file: the time that it began, and these.
_DURATION_MS = const(1)
_CLASS = const(2)
_ACTION = const(3)


class Supervisor:
    def __init__(
        self, dimmer: Dimmer, action: str | None, retries: int, retry_ms: int, derate_level: float
    ) -> None:
        self._dimmer = dimmer
        self._chip: DimmedChip = dimmer.driver  # type: ignore[assignment]
        self._action = one_of("on_fault", action or self._chip.policies[0], self._chip.policies)
        self._retries = checked("retries", retries, 0, 10, True)
        self._retry_ms = checked("retry_ms", retry_ms, 100, 60_000, True)
        self._derated = to_position("derate_level", checked("derate_level", derate_level, 1, 100))
        self._cap = dimmer.add_cap("fault")
        self._edges = array("i", (0, 0, 0, action == "shutdown"))
        self._handler = self._on_edge  # a bound method takes memory to make
        if action == "shutdown":
            from backlight.hal.cutout import Cutout  # only this policy pays for the PIO assembler

            self._chip.pwm.cutout = Cutout(self._chip.fault_gpio, self._handler)  # type: ignore[arg-type]
        self.pin: Any = None  # until it is started
        self.callback: Callable[[], object] | None = None
        self.log: list[list[Any]] = []
        self._earlier = 0  # how many of its entries are from before this start
        self._health = ""

    def start(self, log: list[list[Any]]) -> None:
        """`log` is the stored one."""
        self.log = log[-_LOG_LENGTH:]
        self._earlier = len(self.log)
        self.pin = Pin(self._chip.fault_gpio)
        self._is_open = self._is_busy = False  # the log's last entry is going on; or was lately
        self._polled_ms = self._seen_ms = self._healthy_ms = self._starts_at_fault = 0
        self.forgive()

    def stop(self) -> None:
        if self.pin:
            self.pin.irq(None)

    def forgive(self) -> None:
        """Start afresh, as after a repair."""
        self._edges[_COUNT] = self._bad_polls = self._restarts = self._pause_ms = 0
        self._listen()
        self._set_faulted(False)

    def excuse(self, has_supply: bool) -> None:
        """Before a poll, when the supply has dipped or is missing: that may pull the pin low."""
        self._dimmer.note_start()
        # A fault that came before a mere dip may be its cause, such as a short. That one stands.
        if self._edges[_COUNT] and (not has_supply or self._chip.always_enabled):
            self._edges[_COUNT] = 0
            self._listen()
            if self._edges[_CUTS]:
                self._dimmer.lock(False)

    def health(self) -> str:
        low = not (starting_ms(self._dimmer.state) or self.pin.value())
        if not low and self._is_blind():
            return "blind"
        return self._health or ("fault" if low or not self._cap[0] else "ok")

    def faults(self) -> list[dict[str, Any]]:
        passing, latching = self._chip.PASSING_FAULTS, self._chip.LATCHING_FAULTS
        return [
            {
                "time": began,
                "duration_ms": duration_ms,
                "class": kind,
                "action": action,
                # A restart does not prove a latch: a passing fault may have ended meanwhile.
                "causes": list(passing if kind == "self_cleared" else latching + passing),
                "earlier": index < self._earlier,
            }
            for index, (began, duration_ms, kind, action) in enumerate(self.log)
        ]

    def poll(self) -> None:
        # MicroPython removes a handler that fails, as on a full stack. Only an edge runs ours, so
        # a missing handler counts as a fault.
        low = not ((self.pin.value() and self._irq.trigger()) or starting_ms(self._dimmer.state))
        if not (low or self._edges[_COUNT] or self._is_busy):
            return
        now_ms = ticks_ms()
        elapsed_ms = max(0, ticks_diff(now_ms, self._polled_ms))
        self._polled_ms = now_ms
        self._is_busy = True
        if low or self._edges[_COUNT]:
            self._on_fault(now_ms)
        elif self._pause_ms:
            self._pause_ms = max(0, self._pause_ms - elapsed_ms)
            if not self._pause_ms:
                self._dimmer.set_cap(self._cap, TOP)
        elif not (starting_ms(self._dimmer.state) or self._is_blind()):
            self._on_healthy(elapsed_ms)
        self._is_busy = self._is_open or self._restarts > 0

    @micropython.viper
    def _on_edge(self, source: object) -> object:
        """A hard interrupt, from the pin or from a cutout that has already lowered the enable.

        A short pulse may be over by now, so any edge counts as a fault.
        """
        edges = ptr32(self._edges)
        if source is self.pin and starting_ms(self._dimmer.state):
            return
        if edges[_CUTS]:
            self._dimmer.lock(True)
        edges[_LAST_MS] = int(ticks_ms())
        if not edges[_COUNT]:
            edges[_FIRST_MS] = edges[_LAST_MS]
        edges[_COUNT] = edges[_COUNT] + 1
        if edges[_COUNT] >= _EDGES_PER_POLL:
            self.pin.irq(None)

    def _listen(self) -> None:
        """A cutout, which can tell a glitch from a fault, stands in for the pin's interrupt."""
        cutout = self._chip.pwm.cutout
        self._irq = on_edges(self.pin, None if cutout and cutout.machine else self._handler)

    def _is_blind(self) -> bool:
        share = self._dimmer.share()
        return bool((share or self._chip.always_enabled) and self._chip.is_blind(share))

    def _on_fault(self, now_ms: int) -> None:
        edges = self._edges
        is_new = not self._is_open
        if is_new:
            if not edges[_COUNT]:  # so that the next poll tries again, if this one fails
                edges[_COUNT], edges[_FIRST_MS], edges[_LAST_MS] = 1, now_ms, now_ms
            try:
                self._open(edges[_FIRST_MS])
            except MemoryError:
                self._dimmer.set_cap(self._cap, 0)
                return
        count, edges[_COUNT] = edges[_COUNT], 0
        self._listen()  # chatter turns the interrupt off
        seen_ms = edges[_LAST_MS] if count and self.pin.value() else now_ms
        self.log[-1][_DURATION_MS] += max(0, ticks_diff(seen_ms, self._seen_ms))
        self._seen_ms = seen_ms
        self._healthy_ms = 0
        self._starts_at_fault = self._dimmer.starts()
        self._bad_polls += 1
        lasting = self._bad_polls >= _PATIENCE_POLLS

        if self._action == "shutdown":
            self._lock("unknown", "shutdown")
        elif self._action != "retry":
            self._set_faulted(True)
            action = "derated" if self._action == "derate" else "reported"
            self._note("persistent" if lasting else "unknown", action)
        elif not lasting:
            self._set_faulted(True)
            if is_new:
                self._announce()
        elif self._restarts < self._retries:
            self._pause_ms = self._retry_ms << self._restarts
            self._restarts += 1
            self._bad_polls = 0
            self._dimmer.set_cap(self._cap, 0)
            again = self.log[-1][_ACTION] == "restarted"
            self._note("persistent" if again else "unknown", "restarted")
        else:
            self._lock("persistent", "locked")

    def _on_healthy(self, elapsed_ms: int) -> None:
        # One late poll is no proof: the light may have been off or blind for most of the gap.
        self._healthy_ms += min(elapsed_ms, _CONFIRM_MS // 4)
        if self._is_open and self._healthy_ms >= _CONFIRM_MS:
            self._bad_polls = 0
            self._is_open = False
            self._set_faulted(False)
            restarted = self._dimmer.starts() != self._starts_at_fault
            self._note("cleared_by_restart" if restarted else "self_cleared", self.log[-1][_ACTION])
        if self._healthy_ms >= _FORGET_MS:
            self._restarts = 0

    def _set_faulted(self, faulted: bool) -> None:
        """During a fault the chip gets pulses in which it can look at its LEDs again."""
        if not (faulted and self._health):
            derated = faulted and self._action == "derate"
            self._health = "degraded" if derated else "fault" if faulted else ""
            self._chip.pwm.inspect(faulted)
            self._dimmer.set_cap(self._cap, self._derated if derated else TOP)
            self._dimmer.refresh()

    def _lock(self, kind: str, action: str) -> None:
        self._dimmer.lock(True)
        self._is_open = False
        self._note(kind, action)

    def _open(self, began_ms: int) -> None:
        self.log.append([int(time.time()), 0, "unknown", "none"])
        if len(self.log) > _LOG_LENGTH:
            self.log.pop(0)
            self._earlier -= 1
        self._seen_ms = began_ms
        self._is_open = True

    def _note(self, kind: str, action: str) -> None:
        entry = self.log[-1]
        if entry[_CLASS] != kind or entry[_ACTION] != action:
            entry[_CLASS], entry[_ACTION] = kind, action
            self._announce()

    def _announce(self) -> None:
        self._dimmer.news += 1
        try:
            if self.callback:
                self.callback()
        except Exception as error:
            sys.print_exception(error)
