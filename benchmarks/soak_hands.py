"""A person at the buttons, the encoder and the knob, and a program on the UART."""

from typing import TYPE_CHECKING

from soak_calls import STEP, Weights
from soak_limits import DIM_LEVEL, POLL_MS
from soak_mixed_model import MixedModel, is_among
from soak_model import require
from soak_player import Player

if TYPE_CHECKING:
    from soak_mixed import MixedSoak

_PRESS_MS = 60
_RELEASED_MS = 100  # the emulated finger rests for this long
_HOLD_MS, _REPEAT_MS = 500, 100
_DETENT_MS, _DETENT_STEP = 40, 2
_KNOB_RESTS_MS = 1300
_KNOB_TOLERANCE = 3  # percent, for its noise and its dead ends
_ANSWER_MS = 100


class _Hand(Player):
    def could_wake(self) -> tuple[bool, bool]:
        """Whether the coming press may only wake the light, and whether it must."""
        model = self.model
        if model.idleness not in model.limits:
            return False, False
        may_be_idle = model.idleness.bounds(self.now_ms + _PRESS_MS + POLL_MS)[0] < 100
        low, high = model.idleness.bounds(self.now_ms)
        is_dimmed = high < 100 and model.level > DIM_LEVEL
        return may_be_idle or low < 100, is_dimmed

    def finish(self, wait_ms: float) -> float:
        """Lets the gesture happen, and returns the level afterwards."""
        began_ms = self.now_ms
        self.bench.wait(wait_ms)
        self.model.idleness.use(began_ms, self.now_ms)
        return self.soak.status(self.model)["level"]

    def toggle(self, *button: str) -> None:
        self.soak.end_fades(self.model)
        may_wake, must_wake = self.could_wake()
        model = self.model
        allowed = {model.level} if may_wake else set()
        if not must_wake:
            allowed.add(0 if model.level else model.on_level)
        self.press(*button)
        level = self.finish(_PRESS_MS + _RELEASED_MS)
        require(is_among(level, allowed), f"the level is {level}, not one of {allowed}")
        self.soak.set_by_hand(model, level)

    def press(self, *button: str) -> None:
        self.work("press", *button, _PRESS_MS)


class Buttons(_Hand):
    NAME = "buttons"
    LINES = """from backlight.inputs.buttons import Buttons
buttons = Buttons(a, up=19, down=20, power=9)"""

    def weights(self) -> Weights:
        return {self.power: 25, self.step: 50}

    def power(self, _model: MixedModel) -> None:
        self.toggle("power")

    def step(self, _model: MixedModel) -> None:
        sign, repeats = self.random.choice((1, -1)), self.random.choice((0, 0, 0, 4))
        may_wake, must_wake = self.could_wake()
        fewest = 0 if may_wake else max(repeats, 1)
        most = 0 if must_wake and not repeats else repeats + 1 + bool(repeats)
        ends = self.soak.step_ends(self.model, sign * STEP, fewest, most)
        held_ms = _HOLD_MS + repeats * _REPEAT_MS if repeats else _PRESS_MS
        self.work("press", "up" if sign > 0 else "down", held_ms)
        self.soak.stepped(self.model, self.finish(held_ms + _RELEASED_MS), ends)


class Button(_Hand):
    NAME = "button"
    LINES = "from backlight.inputs.buttons import Button\nbutton = Button(a, pin=19)"

    def weights(self) -> Weights:
        return {self.tap: 40, self.hold: 15}

    def tap(self, _model: MixedModel) -> None:
        self.toggle()

    def hold(self, _model: MixedModel) -> None:
        self.soak.end_fades(self.model)
        may_wake, _ = self.could_wake()
        lowest = self.soak.step_ends(self.model, -STEP, 0, 5)[0]
        highest = self.soak.step_ends(self.model, STEP, 0, 5)[1]
        held_ms = _HOLD_MS + 3 * _REPEAT_MS
        self.work("press", held_ms)
        level = self.finish(held_ms + _RELEASED_MS)
        require(may_wake or level != self.model.level, "the hold did nothing")
        self.soak.stepped(self.model, level, (lowest, highest))


class Encoder(_Hand):
    NAME = "encoder"
    LINES = "from backlight.inputs.encoder import Encoder\nencoder = Encoder(a, a=5, b=7)"

    def weights(self) -> Weights:
        return {self.turn: 50}

    def turn(self, _model: MixedModel) -> None:
        sign, detents = self.random.choice((1, -1)), self.random.choice((1, 1, 2, 5))
        may_wake, must_wake = self.could_wake()
        fewest = 0 if may_wake else detents  # detents that come together wake it together
        ends = self.soak.step_ends(self.model, sign * _DETENT_STEP, fewest, detents - must_wake)
        self.work("turn", sign * detents, _DETENT_MS)
        self.soak.stepped(self.model, self.finish(detents * _DETENT_MS + POLL_MS), ends)


class Knob(_Hand):
    NAME = "knob"
    LINES = "from backlight.inputs.knob import Knob\nknob = Knob(a, adc=27, ends_v=(3.0, 0.4))"
    _percent = 0

    def weights(self) -> Weights:
        return {self.turn: 20}

    def turn(self, _model: MixedModel) -> None:
        self.bench.wait(POLL_MS)  # it notes where it stands after a start
        self._percent = self.random.choice([at for at in range(0, 101, 20) if at != self._percent])
        self.work("turn_to", self._percent)
        level = self.finish(_KNOB_RESTS_MS)
        require(abs(level - self._percent) <= _KNOB_TOLERANCE, f"the level is {level}")
        self.model.request(self.now_ms, min(level + _KNOB_TOLERANCE, 100), via=(level,))
        self.model.on_level = self.soak.status(self.model)["on_level"]
        self.soak.set_by_hand(self.model, level)


class LatePowerButton(_Hand):
    """It is made at the prompt, so the bench has no finger for it."""

    _GPIO = 22
    _exists = False

    def weights(self) -> Weights:
        return {self.power: 20}

    def restarted(self, _kind: str, _began_ms: float) -> None:
        self._exists = False

    def power(self, _model: MixedModel) -> None:
        if not self._exists:
            self.soak.make_late("buttons", "Buttons", f"power={self._GPIO}")
            self._exists = True
        self.toggle()

    def press(self, *_button: str) -> None:
        self.soak.note(f"GP{self._GPIO} is pressed for {_PRESS_MS} ms")
        circuit = self.bench.circuit
        circuit.force(self._GPIO, False)
        circuit.at(self.bench.now_ns + _PRESS_MS * 1e6, lambda: circuit.force(self._GPIO, None))


class Remote(Player):
    LINES = "from backlight.remote import Remote\nremote = Remote(uart=0, tx=0, rx=1)"

    def __init__(self, soak: "MixedSoak") -> None:
        super().__init__(soak)
        soak.relative_steps.append(self.step)

    def weights(self) -> Weights:
        return {self.go: 60, self.step: 40, self.get: 10}

    def ask(self, model: MixedModel, command: str) -> str:
        tag = self.random.randrange(1000)
        line = f"#{tag} {command} --light {model.spec.name}\n"
        self.soak.note(f"sim.uart(0).send({line!r})")
        uart = self.bench.uart(0)
        uart.send(line.encode())
        answer, deadline_ms = b"", self.now_ms + _ANSWER_MS + POLL_MS
        while not answer.endswith(b"\r\n") and self.now_ms < deadline_ms:
            self.bench.wait(10)
            answer += uart.take()
        text = answer.decode()
        require(text.startswith(f"={tag} ") and text.count("\n") == 1, f"it answered {text!r}")
        require("error" not in text or model.locked or model.troubled, f"it answered {text!r}")
        return text.split(maxsplit=1)[1]

    def order(self, model: MixedModel, command: str) -> float:
        """Returns the level afterwards."""
        began_ms = self.now_ms
        self.ask(model, command)
        model.idleness.use(began_ms, self.now_ms)
        return self.soak.status(model)["level"]

    def go(self, model: MixedModel) -> None:
        level = self.soak.any_level()
        commands = [(f"set {level}%", level)] * 2 + [("on", model.on_level), ("off", 0)]
        if model.is_steady(self.now_ms):
            commands.append(("toggle", 0 if model.level else model.on_level))
        command, level = self.random.choice(commands)
        fade_ms = self.random.choice((0, 0, 40, 300))
        found = self.order(model, f"{command} --fade {fade_ms}ms" if fade_ms else command)
        require(is_among(found, {level}), f"the level is {found}, not {level}")
        self.soak.set_by_hand(model, found, fade_ms)

    def step(self, model: MixedModel) -> None:
        percent = self.random.choice((1, 10, 30))
        command, sign = self.random.choice(
            ((f"set +{percent}%", 1), (f"set -{percent}%", -1), (f"set {percent}%-", -1))
        )
        ends = self.soak.step_ends(model, sign * percent)
        fade_ms = self.random.choice((0, 0, 200))
        level = self.order(model, f"{command} --fade {fade_ms}ms" if fade_ms else command)
        self.soak.stepped(model, level, ends, fade_ms)

    def get(self, model: MixedModel) -> None:
        level = float(self.ask(model, "get"))
        require(abs(level - model.level) <= 0.5, f"it said {level}, not {model.level}")
