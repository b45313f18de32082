"""Push buttons, each from a pin to ground."""

from micropython import const

from backlight.dimmer import TOP
from backlight.hal import array, disable_irq, enable_irq, time
from backlight.inputs.contacts import Contacts
from backlight.inputs.switch import CODE_BITS, DEBOUNCE_MS, Switch

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.group import Group
    from backlight.light import Light

_UP = const(1)
_DOWN = const(2)
_TOGGLE = const(3)
_BY_TURNS = const(4)  # a hold that goes the other way from the last

# For each argument: what a press, a click and a hold do.
_ROLES = {
    "up": (_UP, 0, _UP),
    "down": (_DOWN, 0, _DOWN),
    "power": (_TOGGLE, 0, 0),
    "pin": (0, _TOGGLE, _BY_TURNS),
}


class _Panel(Contacts):
    _ENDS_SLEEP = True

    def _start(self, _lights: dict[str, Light]) -> None:
        self._events = array("i", (0,))  # one for all, which keeps the presses in order
        self._switches = []
        for field, gpio in self.pins.items():
            on_press, on_click, on_hold = _ROLES[field]
            self._switches.append((Switch(gpio, self._events, on_press, on_click), on_hold))
        self._last_turn = _UP
        self._listen([(switch.pin, switch.look) for switch, _ in self._switches])

    def _poll_quickly(self) -> bool:
        is_busy = any([switch.settle() for switch, _ in self._switches])
        interrupts = disable_irq()
        events, self._events[0] = self._events[0], 0
        enable_irq(interrupts)
        actions = []
        while events:
            actions.append(events & (1 << CODE_BITS) - 1)
            events >>= CODE_BITS
        while actions:
            self._act(actions.pop())
        for switch, on_hold in self._switches:
            number = switch.repeat()
            if number and not (on_hold and self._repeat(on_hold, number == 1)):
                switch.end_hold()
        return is_busy or self._is_deaf()

    def _suspend(self) -> None:
        self._poll_quickly()
        self._forget()  # a button that is held now must not end the sleep

    def _was_pressed(self) -> bool:
        """In a sleep. The press does no more than end it, and wake a light that is idle."""
        if any([switch.settle() for switch, _ in self._switches]):
            time.sleep_ms(DEBOUNCE_MS + 1)
        is_pressed = self._forget()
        if is_pressed:
            self._woke_light()
        return is_pressed

    def _forget(self) -> bool:
        """True if there was a press to forget."""
        is_held = False
        for switch, _ in self._switches:
            switch.settle()
            is_held = switch.end_hold() or is_held
        events, self._events[0] = self._events[0], 0
        return is_held or events != 0

    def _act(self, action: int) -> None:
        if not self._woke_light():
            light = self.light
            (light.up, light.down, light.toggle)[action - _UP]()

    def _repeat(self, action: int, is_first: bool) -> bool:
        """False ends the hold: at either end of the levels, so that a stuck button falls silent."""
        before = self._targets()
        may_light = action == _BY_TURNS and is_first
        if action == _BY_TURNS:
            if is_first:
                falls = max(before) == TOP or (max(before) > 1 and self._last_turn == _UP)
                self._last_turn = _DOWN if falls else _UP
            action = self._last_turn
        if action == _UP and not (all(before) or may_light):
            return False  # something else has turned it off
        self._woke_light()
        self._act(action)
        return self._targets() != before


class Buttons(_Panel):
    """`up` and `down` repeat while they are held, and `power` toggles."""

    def __init__(
        self,
        light: Light | Group,
        *,
        up: int | None = None,
        down: int | None = None,
        power: int | None = None,
    ) -> None:
        super().__init__(light, up=up, down=down, power=power)
        self._require("up", "down", "power")
        self._join()


class Button(_Panel):
    """A press toggles the light. A hold dims it, and the next hold brightens it."""

    def __init__(self, light: Light | Group, *, pin: int) -> None:
        super().__init__(light, pin=pin)
        self._require("pin")
        self._join()
