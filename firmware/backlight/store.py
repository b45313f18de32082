"""The state file, in which levels, power, lockouts and fault logs survive power loss."""

from micropython import const

from backlight.dimmer import to_level, to_position
from backlight.hal import WATCHDOG_BASE, flash, json, os
from backlight.part import warn
from backlight.polling import hurry

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

    from backlight.light import Light

# In a folder of its own: each write lengthens its folder's log, which slows every import below it.
_FOLDER = const("/backlight_state")
_PATH = const("/backlight_state/state.json")
_TEMPORARY_PATH = const("/backlight_state/state.tmp")
_VERSION = const(1)
_NEW_ENTRY: dict[str, Any] = {"level": 100, "on": False, "locked": False, "faults": []}

_QUIET_S = const(3)  # a change is written once it has stood this long,
_OVERDUE_S = const(60)  # or after this long if the changes keep coming,
_RESTLESS_S = const(120)  # or this long if a light never comes to rest
# Wear: each write costs credit, which comes back at one second a second.
_WRITE_COST_S = const(120)
_MOST_CREDIT_S = const(20 * _WRITE_COST_S)

# The watchdog's scratch registers, from no. 7 down, for `Dimmer.recall`. The SDK has no. 4, and
# programs are given no. 0 first.
_SCRATCH = const((0x28, 0x24, 0x20, 0x18, 0x14, 0x10, 0x0C))
MOST_LIGHTS = const(7)

_OPEN_FILE_BYTES = const(1200)  # in one piece: littlefs's cache, and the object around it
_NO_MEMORY = const("there is no memory")
_ENOENT = const(2)
_EEXIST = const(17)


class Store:
    def __init__(self) -> None:
        self._lights: dict[str, Light] = {}
        self._is_ours = True  # or else the file was not restored, and must be left as it is
        self._is_saving = False
        self._steps: Generator[bool | None, None, None] | None = None  # of a background write
        self._unsaved_s = self._changes = self._quiet_s = 0
        self._credit_s = _MOST_CREDIT_S
        # Kept for a file to take, when the program has left only crumbs of the heap.
        self._room: object = bytearray(_OPEN_FILE_BYTES)

    def restore(self, lights: dict[str, Light]) -> None:
        """Start the lights as they were."""
        try:
            entries, trouble = self._read()
        except MemoryError:
            entries, trouble = None, "is too large for the free memory"
        self._is_ours = entries is not None
        if trouble:
            warn(f"{_PATH} {trouble}{'' if self._is_ours else ', so nothing is restored or saved'}")
        entries = entries or {}
        is_stored = True
        for index, name in enumerate(sorted(lights)):
            light = lights[name]
            is_on = light._is_on_when_new and name not in entries
            entry = _parse(entries.pop(name, _NEW_ENTRY))
            if not entry:
                warn(f"{_PATH} is damaged where it describes {name}")
                entry = _NEW_ENTRY
            if light.supervisor:
                light.supervisor.start(entry["faults"])
            # Where a register is spare, it mirrors the light's own.
            mirror = index + len(lights) if index + len(lights) < MOST_LIGHTS else index
            registers = WATCHDOG_BASE + _SCRATCH[index], WATCHDOG_BASE + _SCRATCH[mirror]
            level = entry["level"]
            light.dimmer.day_night = entry.get("night", False), entry.get("other_level", 0), level
            stored = to_position("level", level), is_on or entry["on"], entry["locked"]
            light.dimmer.recall(name, registers, stored, light._start_position)
            is_stored = is_stored and entry == _entry(light)
        self._lights = lights
        self._note_changes()
        self._unsaved_s = int(not is_stored)
        if entries:
            warn(f"{_PATH} has lights that this board lacks: {', '.join(entries)}")

    def stop(self) -> None:
        self._lights, self._steps = {}, None

    def poll(self) -> None:
        """Once a second."""
        if self._credit_s < _MOST_CREDIT_S:
            self._credit_s += 1
        self._quiet_s += 1
        moving = self._note_changes()
        if self._unsaved_s:
            self._unsaved_s += 1
            if (
                (self._quiet_s >= _QUIET_S or self._unsaved_s > _OVERDUE_S)
                and self._credit_s >= _WRITE_COST_S
                and self._is_ours
                # A write turns interrupts off, which would stall a fade.
                and (not moving or self._unsaved_s > _RESTLESS_S)
                and not (self._steps or self._is_saving or flash.calls)
            ):
                try:
                    self._steps = self._write()
                except MemoryError:
                    return  # until the next poll
                hurry()

    def poll_quickly(self) -> bool:
        """One step of a write at a time, so that the program's callbacks get a turn between."""
        if self._steps and not (self._is_saving or flash.calls):
            steps, self._steps = self._steps, None  # so that an exception ends the write
            worked = next(steps)
            if worked is None:
                self._steps = steps
            elif not worked:
                self._credit_s = 0  # so that a full disk does not flood the REPL with warnings
        return self._steps is not None

    def save(self) -> bool:
        """At once, in place of any write that is under way in the background."""
        if not self._lights:
            return True
        if self._is_saving or flash.calls:
            _complain("must wait:", "this callback has interrupted the filesystem")
            self._unsaved_s = self._unsaved_s or 1
            return False
        try:
            self._is_saving = True
            if self._steps:
                self._steps.close()  # and so its file
                self._steps = None
            return any(self._write())
        except MemoryError:
            _complain("could not be written:", _NO_MEMORY)
            return False
        finally:
            self._is_saving = False

    def _note_changes(self) -> bool:
        """True if a light is moving."""
        changes, moving = 0, False
        for name in self._lights:
            dimmer = self._lights[name].dimmer
            changes += dimmer.uses() + dimmer.news << 1 | dimmer.is_locked()
            moving = moving or (dimmer.motion() > 0 and not dimmer.is_locked())
        if changes != self._changes:
            self._changes, self._quiet_s = changes, 0
            self._unsaved_s = self._unsaved_s or 1
        return moving

    def _read(self) -> tuple[dict[str, Any] | None, str]:
        """Each light's entry by name, or None if the file must be left alone; and what is wrong.

        A full heap or stack says nothing about the file, so their errors are not caught here.
        """
        trouble = ""
        try:
            with self._open(_PATH, "r") as file:
                document = json.load(file)
            if document["version"] > _VERSION:
                return None, "is from a newer release"
            entries = document["lights"]
            if document["version"] == _VERSION and type(entries) is dict:
                for name in list(entries):
                    if type(name) is not str:  # MicroPython takes any value as a name
                        del entries[name]
                        trouble = "is damaged where it has a name that is not text"
                return entries, trouble
        except OSError as error:
            if error.errno == _ENOENT:
                return {}, ""
        except (KeyError, TypeError, ValueError):
            pass
        return {}, "is damaged, so nothing is restored"

    def _write(self) -> Generator[bool | None, None, None]:
        """Yields None between the steps that may each erase flash, and last whether it worked."""
        self._note_changes()
        unsaved_s, self._unsaved_s = self._unsaved_s, 0
        worked = False
        try:
            entries, trouble = self._read()
            if entries is None or (entries and not self._is_ours):
                _complain(trouble or "was not restored", "and is left as it is")
            else:
                if self._update(entries):
                    if _make_folder():
                        yield None
                    with self._open(_TEMPORARY_PATH, "w") as file:
                        yield None
                        json.dump({"version": _VERSION, "lights": entries}, file)
                        yield None
                    yield None
                    os.rename(_TEMPORARY_PATH, _PATH)
                    self._credit_s = max(0, self._credit_s - _WRITE_COST_S)
                self._is_ours = worked = True
        except (MemoryError, OSError) as error:
            _complain("could not be written:", error if isinstance(error, OSError) else _NO_MEMORY)
        finally:
            if not worked:
                self._unsaved_s = unsaved_s
        yield worked

    def _update(self, entries: dict[str, Any]) -> bool:
        """Entries of lights that the board no longer has are kept. False if nothing has changed."""
        changed = False
        for name, light in self._lights.items():
            stored = _parse(entries.get(name)) or _NEW_ENTRY
            entries[name] = _entry(light)
            changed = changed or entries[name] != stored
        for name in list(entries):
            if name not in self._lights:
                try:
                    json.loads(json.dumps(entries[name]))
                except ValueError:  # 1e999 is written as inf, which would spoil the whole file
                    del entries[name]
        return changed

    def _open(self, path: str, mode: str) -> Any:
        try:
            file = open(path, mode)  # noqa: SIM115
        except MemoryError:
            if mode == "r":
                os.stat(path)  # a missing file must not cost the room
            self._room = None
            file = open(path, mode)  # noqa: SIM115
        self._room = self._room or file  # which keeps its place when it is closed
        return file


def _complain(what: str, why: object) -> None:
    """This needs no memory."""
    print("backlight: warning:", _PATH, what, why)


def _make_folder() -> bool:
    """False if it is there already."""
    try:
        os.mkdir(_FOLDER)
    except OSError as error:
        if error.errno != _EEXIST:
            raise
        return False
    return True


def _entry(light: Light) -> dict[str, Any]:
    dimmer = light.dimmer
    entry = {
        "level": to_level(dimmer.on_position()),
        "on": dimmer.target() > 0,
        "locked": dimmer.is_locked(),
        "faults": light.supervisor.log if light.supervisor else [],
    }
    if dimmer.day_night[1]:
        entry["night"], entry["other_level"], _ = dimmer.day_night
    return entry


def _parse(entry: Any) -> dict[str, Any] | None:
    """As `_entry` would give it for a light that was restored from it. None if it is damaged."""
    try:
        level = to_level(to_position("level", entry["level"]))
        on, locked, faults = entry["on"], entry["locked"], entry["faults"]
        for fault in faults:
            if list(map(type, fault)) != [int, int, str, str]:
                return None
        if entry["level"] and (type(on), type(locked), type(faults)) == (bool, bool, list):
            parsed = {"level": level, "on": on, "locked": locked, "faults": faults}
            if "night" in entry:
                other_level = to_level(to_position("level", entry["other_level"]) or 1)
                parsed.update(night=entry["night"] is True, other_level=other_level)
            return parsed
    except (KeyError, TypeError, ValueError):
        pass
    return None
