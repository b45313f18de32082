"""Levels, power, lockouts and fault logs in a file that survives power loss."""

import json
import os

from micropython import const

from backlight.curve import TOP, to_level, to_position
from backlight.part import Part

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.hal.flash import GuardedFlash
    from backlight.light import Light
    from backlight.output import Output

# In a folder of its own: each write lengthens its folder's log, which slows every import below it.
_FOLDER = const("/backlight_state")
_PATH = const("/backlight_state/state.json")
_TEMPORARY_PATH = const("/backlight_state/state.tmp")
_VERSION = const(1)
_ENOENT = const(2)

_QUIET_S = const(3)  # a change is written once it has stood this long,
_OVERDUE_S = const(60)  # or after this long if the changes keep coming,
_RESTLESS_S = const(120)  # or this long if a light never comes to rest
# Wear: each write costs credit, which comes back at one second a second.
_WRITE_COST_S = const(120)
_MOST_CREDIT_S = const(20 * _WRITE_COST_S)


def _warn(message: str) -> None:
    print("backlight: warning:", _PATH, message)


def _request(light: Light) -> tuple[int, bool, bool]:
    return light.output.on_position(), light.output.target > 0, light.output.locked


def _revision(light: Light) -> int:
    return light.supervisor.log.revision if light.supervisor else 0


def _entry(light: Light) -> dict[str, Any]:
    on_position, on, locked = _request(light)
    faults = light.supervisor.log.entries if light.supervisor else []
    return {"level": to_level(on_position), "on": on, "locked": locked, "faults": faults}


def _parse(entry: dict[str, Any]) -> tuple[int, bool, bool, list[list[Any]]]:
    """One light's entry. Raises if it is not as `_entry` makes them."""
    on_position = to_position("level", entry["level"])
    on, locked, faults = entry["on"], entry["locked"], entry["faults"]
    if not on_position or [type(on), type(locked), type(faults)] != [bool, bool, list]:
        raise ValueError
    for fault in faults:
        if [type(field) for field in fault] != [int, int, str, str]:
            raise ValueError
    return on_position, on, locked, faults


class Store(Part):
    POLL_MS = 1000

    def __init__(self, lights: dict[str, Light]) -> None:
        super().__init__()
        self.flash: GuardedFlash | None = None
        self._lights = lights
        self._strangers: dict[str, Any] = {}  # entries of lights that the board no longer has
        self._writable = True
        self._saving = False
        self._saved: list[Any] = []
        self._outputs: list[Output] = []
        self._quiet_s = self._unsaved_s = 0
        self._credit_s = _MOST_CREDIT_S

    def start(self, lights: dict[str, Light]) -> None:
        entries = self._read()
        self._outputs = [light.output for light in lights.values()]
        self._saved = []
        for name, light in lights.items():
            on_position, on, locked = TOP, False, False
            faults: list[list[Any]] = []
            if name in entries:
                try:
                    on_position, on, locked, faults = _parse(entries.pop(name))
                except (KeyError, TypeError, ValueError):
                    _warn(f"is damaged where it describes {name}")
            if light.supervisor:
                light.supervisor.log.restore(faults)
            self._saved.append(((on_position, on, locked), _revision(light)))
            if light.start_position is not None:
                on_position, on = light.start_position or on_position, light.start_position > 0
            light.output.restore(on_position, on, locked)
        self._strangers = entries
        if entries:
            _warn(f"has lights that this board lacks: {', '.join(entries)}")

    def poll(self) -> None:
        if self._credit_s < _MOST_CREDIT_S:
            self._credit_s += 1
        self._quiet_s += 1
        moving = False
        for output in self._outputs:
            moving = moving or (output.motion is not None and not output.locked)
            if output.unsaved:
                output.unsaved = False
                self._quiet_s = 0
                self._unsaved_s = self._unsaved_s or 1
        if not self._unsaved_s:
            return
        self._unsaved_s += 1
        if (
            (self._quiet_s >= _QUIET_S or self._unsaved_s > _OVERDUE_S)
            and self._credit_s >= _WRITE_COST_S
            and self._writable
            # A write turns interrupts off, which would stall a fade.
            and (not moving or self._unsaved_s > _RESTLESS_S)
            and not self._is_busy()
        ):
            if self.save():
                self._unsaved_s = 0
            else:
                self._credit_s = 0  # so that a full disk does not flood the REPL with warnings

    def save(self) -> bool:
        state = self._state()
        if state == self._saved or not state:
            return True
        if not self._writable:
            _warn("is from a newer release, and is left as it is")
            return False
        if self._is_busy():
            _warn("must wait: this callback has interrupted the filesystem")
            self._unsaved_s = self._unsaved_s or 1
            return False
        entries = {name: _entry(light) for name, light in self._lights.items()}
        entries.update(self._strangers)
        try:
            self._saving = True
            if _FOLDER[1:] not in os.listdir("/"):
                os.mkdir(_FOLDER)
            with open(_TEMPORARY_PATH, "w") as file:
                file.write(json.dumps({"version": _VERSION, "lights": entries}))
            os.rename(_TEMPORARY_PATH, _PATH)
        except OSError as error:
            _warn(f"could not be written: {error}")
            return False
        finally:
            self._saving = False
        self._saved = state
        self._credit_s = max(0, self._credit_s - _WRITE_COST_S)
        return True

    def _is_busy(self) -> bool:
        return self._saving or (self.flash is not None and self.flash.calls > 0)

    def _read(self) -> dict[str, Any]:
        self._writable = True
        try:
            with open(_PATH) as file:
                document = json.loads(file.read())
            if document["version"] > _VERSION:
                self._writable = False
                _warn("is from a newer release, so nothing is restored or saved")
                return {}
            if document["version"] == _VERSION and type(document["lights"]) is dict:
                return document["lights"]
        except OSError as error:
            if error.errno == _ENOENT:
                return {}
        except (KeyError, MemoryError, RuntimeError, TypeError, ValueError):
            pass
        _warn("is damaged, so nothing is restored")
        return {}

    def _state(self) -> list[Any]:
        return [(_request(light), _revision(light)) for light in self._lights.values()]
