"""Watches one chip's fault pin, and applies the light's policy."""

import sys

from micropython import const

from backlight import hal
from backlight.curve import TOP, to_position
from backlight.fault_log import FaultLog
from backlight.hal import ticks_diff, ticks_ms
from backlight.part import checked, one_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from backlight.light import Light

_EDGES_PER_POLL = const(8)  # then the interrupt is off until the next poll
_PATIENCE_POLLS = const(4)  # a fault seen at this many polls is not clearing by itself
_CONFIRM_MS = const(1000)  # the pin must stay high this long for a fault to be over
_FORGET_MS = const(60_000)  # and this long for past restarts to be forgotten


class Supervisor:
    def __init__(
        self,
        light: Light,
        gpio: int,
        policy: str | None,
        retries: int,
        retry_ms: int,
        derate_level: float,
    ) -> None:
        self._light = light
        self._gpio = gpio
        self._output = light.output
        self._driver = driver = light.chip
        self._policy = one_of("on_fault", policy or driver.policies[0], driver.policies)
        self._retries = checked("retries", retries, 0, 10, True)
        self._retry_ms = checked("retry_ms", retry_ms, 100, 60_000, True)
        self._derated = to_position("derate_level", checked("derate_level", derate_level, 1, 100))
        self._cuts = self._policy == "shutdown"
        self._cap_slot = light.output.add_cap("fault")
        self._edge_handler = self._on_edge  # binding a method allocates
        self._pin: hal.Pin | None = None
        self.log = FaultLog(driver)
        self.callback: Callable[[Light, dict[str, Any]], object] | None = None
        self._polled_ms = self._first_edge_ms = self._last_edge_ms = ticks_ms()
        self._edges = self._healthy_ms = self._starts_at_fault = 0
        self._bad_polls = self._restarts = self._pause_ms = 0
        self._faulted = False

    def start(self) -> None:
        self._pin = hal.pulled_up(self._gpio)
        self._read_pin = self._pin.value
        if self._cuts:
            hal.let_pins_interrupt_timers()  # or the cut would wait for a fade step
        self._polled_ms = ticks_ms()
        self.log.close()
        self.forgive()

    def stop(self) -> None:
        if self._pin:
            self._pin.irq(None)

    def forgive(self) -> None:
        """Start afresh, as after a repair."""
        self._edges = self._bad_polls = self._restarts = self._pause_ms = 0
        self._listen()
        self._set_faulted(False)

    def pin_is_low(self) -> bool:
        return self._pin is not None and not self._pin.value()

    def health(self) -> str:
        low = self._driver.is_running() and self.pin_is_low()
        if self._driver.blind and not low:
            return "blind"
        if self._faulted:
            return "degraded" if self._policy == "derate" else "fault"
        return "fault" if low else "ok"

    def poll(self) -> None:
        now_ms = ticks_ms()
        elapsed_ms = ticks_diff(now_ms, self._polled_ms)
        self._polled_ms = now_ms
        running = self._driver.is_running()
        # A handler that died, of Ctrl-C or of a full stack, died on an edge.
        if self._edges or (running and not (self._read_pin() and self._is_listening())):
            self._on_fault(now_ms)
        elif self._pause_ms:
            self._pause_ms = max(0, self._pause_ms - elapsed_ms)
            if not self._pause_ms:
                self._output.set_cap(self._cap_slot, TOP)
        elif running and (self.log.is_open or self._restarts) and not self._driver.blind:
            self._on_healthy(elapsed_ms)

    def _listen(self) -> None:
        if self._pin:
            self._is_listening = hal.on_edges(self._pin, self._edge_handler)

    def _on_edge(self, pin: hal.Pin) -> None:
        """A hard interrupt. A short pulse may be over by now, so any edge counts as a fault."""
        driver = self._driver
        # `is_running`, without the call: every microsecond here delays the cut.
        if driver.running or (driver.enabled and ticks_diff(ticks_ms(), driver.ready_ms) > 0):
            if self._cuts:
                driver.cut()
                self._output.lock(True)
            self._last_edge_ms = ticks_ms()
            if not self._edges:
                self._first_edge_ms = self._last_edge_ms
            self._edges += 1
            if self._edges >= _EDGES_PER_POLL:
                pin.irq(None)

    def _on_fault(self, now_ms: Any) -> None:
        log = self.log
        edges, self._edges = self._edges, 0
        self._listen()  # chatter turns the interrupt off
        if not log.is_open:
            log.open(self._first_edge_ms if edges else now_ms)
        log.extend(now_ms if self.pin_is_low() or not edges else self._last_edge_ms)
        self._healthy_ms = 0
        self._starts_at_fault = self._driver.starts
        self._bad_polls += 1
        lasting = self._bad_polls >= _PATIENCE_POLLS

        if self._cuts:
            self._lock("unknown", "shutdown")
        elif self._policy != "retry":
            self._set_faulted(True)
            action = "derated" if self._policy == "derate" else "reported"
            self._note("persistent" if lasting else "unknown", action)
        elif not lasting:
            self._set_faulted(True)
            self._note(None, None)
        elif self._restarts < self._retries:
            self._pause_ms = self._retry_ms << self._restarts
            self._restarts += 1
            self._bad_polls = 0
            self._output.set_cap(self._cap_slot, 0)
            self._note("persistent" if log.action() == "restarted" else "unknown", "restarted")
        else:
            self._lock("persistent", "locked")

    def _on_healthy(self, elapsed_ms: int) -> None:
        # One late poll is no proof: the light may have been off or blind for most of the gap.
        self._healthy_ms += min(elapsed_ms, _CONFIRM_MS // 4)
        if self.log.is_open and self._healthy_ms >= _CONFIRM_MS:
            self._bad_polls = 0
            self._set_faulted(False)
            restarted = self._driver.starts != self._starts_at_fault
            self._note("cleared_by_restart" if restarted else "self_cleared", None, last=True)
        if self._healthy_ms >= _FORGET_MS:
            self._restarts = 0

    def _set_faulted(self, faulted: bool) -> None:
        if faulted and self._faulted:
            return
        self._faulted = self._driver.faulted = faulted
        derated = faulted and self._policy == "derate"
        self._output.set_cap(self._cap_slot, self._derated if derated else TOP)
        self._output.stale = True  # the driver may act on `faulted`

    def _lock(self, kind: str, action: str) -> None:
        self._output.lock(True)
        self._note(kind, action, last=True)

    def _note(self, kind: str | None, action: str | None, last: bool = False) -> None:
        changed = self.log.update(kind, action)
        if last:
            self.log.close()
        self._output.unsaved |= changed
        if changed and self.callback:
            try:
                self.callback(self._light, self.log.read()[-1])
            except BaseException as error:
                sys.print_exception(error)
