"""What the soak's stand-ins for a control's user, sensor or signal have in common."""

from typing import TYPE_CHECKING, Any

from soak_calls import Weights

if TYPE_CHECKING:
    from soak_mixed import MixedSoak


class Player:
    """Works one control of the board's first light, and tells the model what should follow."""

    NAME = ""  # the control's, in the board file
    LINES = ""  # which make it there

    def __init__(self, soak: "MixedSoak") -> None:
        self.soak = soak
        self.bench = soak.bench
        self.random = soak.random
        self.model = soak.models[0]

    @property
    def control(self) -> Any:
        return self.bench.control(self.NAME)

    @property
    def now_ms(self) -> float:
        return self.soak.now_ms

    def work(self, method: str, *arguments: object) -> None:
        listed = ", ".join(map(repr, arguments))
        self.soak.note(f"sim.control({self.NAME!r}).{method}({listed})")
        getattr(self.control, method)(*arguments)

    def weights(self) -> Weights:
        raise NotImplementedError

    def repaired(self) -> None:
        """A chip's `repair()` has just given it the bench's own supply again."""

    def rested(self, began_ms: float) -> None:
        """A sleep has just ended."""

    def woken(self) -> None:
        """After a sleep with no reset, a control may set the level by itself."""

    def restarted(self, kind: str, began_ms: float) -> None:
        """The board has just started, and the light has not been judged since."""

    def take_over(self, kind: str) -> None:
        """After a start, a control may set the level by itself."""
