"""What a step of a design procedure concludes."""

from dataclasses import dataclass, replace
from typing import Literal, Self

Status = Literal["figure", "skipped", "ok", "warning", "error"]

_GRAVITY = {"warning": 1, "error": 2}


@dataclass(frozen=True)
class Suggestion:
    key: str  # of DESIGN, or an argument of `part`
    value: float | tuple[float, float]
    upsets: tuple[str, ...] = ()  # checks that then need another part changed
    part: str = ""


@dataclass(frozen=True)
class Finding:
    """A value against one limit. With no limit it is a figure for the reader, and with no value
    a hazard that is reported only where it is present.

    An error is a limit broken. A missed margin, or a data sheet that is unclear, is a warning.
    """

    check: str
    value: float | None
    unit: str
    section: str  # of the data sheet
    at_least: float | None = None
    at_most: float | None = None
    severity: Literal["warning", "error"] = "error"
    mend: tuple[str, ...] = ()  # the DESIGN keys worth changing, best first
    note: str = ""
    needs: tuple[str, ...] = ()  # the DESIGN keys that it lacked
    suggestion: Suggestion | None = None
    quiet: bool = False  # it is reported only if it fails

    @classmethod
    def hazard(cls, check: str, section: str, note: str) -> Self:
        return cls(check, None, "", section, severity="warning", note=note)

    @classmethod
    def unusual(
        cls, check: str, value: float, unit: str, usual: tuple[float, float], note: str
    ) -> Self:
        """A warning for a value outside its usual range."""
        at_least, at_most = (usual[0], None) if value < usual[0] else (None, usual[1])
        return cls(
            check, value, unit, "Usual values", at_least, at_most, "warning", note=note, quiet=True
        )

    @property
    def limit(self) -> float | None:
        return self.at_most if self.at_least is None else self.at_least

    @property
    def status(self) -> Status:
        if self.needs:
            return "skipped"
        if self.value is None:
            return self.severity
        if self.limit is None:
            return "figure"
        margin = self.limit - self.value if self.at_least is None else self.value - self.limit
        return "ok" if round(margin, 9) >= 0 else self.severity

    @property
    def failed(self) -> bool:
        return self.status == self.severity

    @property
    def gravity(self) -> int:
        return _GRAVITY.get(self.status, 0)

    def or_warning(self, note: str, **harsher: float) -> Self:
        """This if it fails. If not, the same check with a harsher value or limit, as a warning."""
        if self.failed:
            return self
        return replace(self, severity="warning", note=note, **harsher)  # type: ignore[arg-type]
