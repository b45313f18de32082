"""The boards that mix controls. Every control works the light `a`."""

from dataclasses import dataclass, replace

from soak_boards import (
    IMPORTS,
    MAX8848Y,
    MAX8848Z,
    MAX16838,
    MAX17127,
    MAX17129,
    WIRED_16838,
    WIRED_17127,
    WIRED_17129,
)
from soak_calls import LAST_STEP_MS
from soak_caps import Cell, Enable, Idle, LateEnable, Supply, SupplyWithGood, TemperatureCap
from soak_followers import AutoBrightness, DayNight, PwmInput
from soak_hands import Button, Buttons, Encoder, Knob, LatePowerButton, Remote
from soak_model import Spec
from soak_player import Player


@dataclass(frozen=True)
class MixedBoard:
    lights: str
    specs: tuple[Spec, ...]
    players: tuple[type[Player], ...]
    turn_off_ms: float = 0  # that the chip takes once its pins are low

    @property
    def source(self) -> str:
        lines = [player.LINES for player in self.players if player.LINES]
        return "\n".join((IMPORTS + self.lights, *lines, ""))

    @property
    def starts_dark(self) -> bool:
        return "start='dark'" in self.lights


MIXED_BOARDS = [
    MixedBoard(
        f"a = Light({WIRED_17127}), retries=2, retry_ms=100)",
        (MAX17127,),
        (Buttons, Encoder, Knob, Remote, DayNight, Enable, TemperatureCap, Idle, SupplyWithGood),
    ),
    MixedBoard(
        f"a = Light({WIRED_17127}), on_fault='shutdown', start='dark')",
        (replace(MAX17127, policy="shutdown"),),
        (Button, Remote, PwmInput, Enable, Idle, Supply),
    ),
    MixedBoard(
        f"a = Light({WIRED_17127}), on_fault='report', transition_ms=120)",
        (replace(MAX17127, policy="report", transition_ms=120 + LAST_STEP_MS),),
        (Buttons, Remote, AutoBrightness, LateEnable, TemperatureCap, Idle, Supply),
    ),
    MixedBoard(
        f"a = Light(MAX17129{WIRED_17129}, leds=10), start='dark', transition_ms=80)",
        (replace(MAX17129, transition_ms=80 + LAST_STEP_MS),),
        (Encoder, LatePowerButton, Remote, DayNight, Enable, Idle, SupplyWithGood),
    ),
    MixedBoard(
        f"a = Light(MAX17129{WIRED_17129}, leds=10))",
        (MAX17129,),
        (Knob, Button, PwmInput, DayNight, Enable, TemperatureCap),
    ),
    MixedBoard(
        f"a = Light({WIRED_16838}))",
        (MAX16838,),
        (Buttons, Remote, PwmInput, LateEnable, TemperatureCap, Idle, SupplyWithGood),
    ),
    MixedBoard(
        f"a = Light({WIRED_16838}, sync=8), on_fault='retry', retries=2, retry_ms=100)",
        (replace(MAX16838, ratio=638, policy="retry"),),
        (Encoder, LatePowerButton, AutoBrightness, Enable, Idle, SupplyWithGood),
    ),
    MixedBoard(
        "chip = MAX8848Y(ena=2, enb=4)\na = Light(chip.a)\nb = Light(chip.b)",
        (MAX8848Y, replace(MAX8848Y, name="b")),
        (Buttons, Remote, DayNight, Enable, TemperatureCap, Idle, Cell),
        turn_off_ms=13,
    ),
    MixedBoard(
        "a = Light(MAX8848Z(ena=2, c_cpwm_uf=0.01))",
        (MAX8848Z,),
        (Button, Knob, Remote, PwmInput, Enable, Idle, Cell),
        turn_off_ms=13 + 4,  # pulses that have just begun go on until the firmware's next step
    ),
]
