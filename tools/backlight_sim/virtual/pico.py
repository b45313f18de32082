"""The virtual Pico from outside: a `host.Host`."""

import ast
from collections.abc import Callable, Mapping
from typing import Any

from backlight_sim.errors import DeviceError
from backlight_sim.host import Wiring
from backlight_sim.virtual.flash import Filesystem
from backlight_sim.virtual.mcu import MODELS, Mcu, last_line
from backlight_sim.virtual.processor import Reset
from backlight_sim.virtual.runtime import Runtime

# From the reset to boot.py's first line.
_SOFT_RESET_NS = 6_000_000
_HARD_RESET_NS = 20_000_000


class VirtualPico:
    """It runs boot.py after each reset, and never main.py, which need not return."""

    def __init__(self, wiring: Wiring, files: Mapping[str, bytes], model: str = "pico") -> None:
        self.echo: Callable[[str], object] | None = None  # takes the output as it comes
        self._output: list[str] = []
        self._depth = 0  # of calls from outside; a script that waits makes a second
        self.mcu = Mcu(MODELS[model], wiring, self._write)
        self.filesystem = Filesystem(self.mcu.processor, files)
        self._boot("power")

    @property
    def now_ns(self) -> float:
        return self.mcu.processor.now_ns

    def run(self, code: str, filename: str = "<stdin>", for_ms: float | None = None) -> str:
        """With `for_ms`, a program that is still running then is stopped by Ctrl-C."""
        earlier = len(self._output)
        self._execute(code, filename, "exec", for_ms)
        printed = "".join(self._output[earlier:])
        del self._output[earlier:]
        return printed

    def eval(self, expression: str) -> Any:
        return ast.literal_eval(self.show(expression))

    def show(self, expression: str) -> str:
        """The `repr` of any expression."""
        return self._execute(f"repr(({expression}\n))", "<stdin>", "eval", None) or "None"

    def wait(self, ms: float) -> None:
        end_ns = self.now_ns + ms * 1e6
        while not self._survives(lambda: self.mcu.processor.spend(max(end_ns - self.now_ns, 0))):
            pass

    def skip(self, ms: float) -> None:
        """Pass time with the timers held, so that days cost nothing."""
        for timer in list(self.mcu.timers):
            timer.postpone(ms * 1e6)
        self.wait(ms)

    def press_ctrl_c(self) -> None:
        self.mcu.processor.ctrl_c = True

    def take_output(self) -> str:
        printed, self._output = "".join(self._output), []
        return printed

    def soft_reset(self) -> None:
        self._survives(lambda: self.mcu.processor.reset("soft"))

    def hard_reset(self) -> None:
        self._survives(lambda: self.mcu.processor.reset("forced"))

    def power_cycle(self) -> None:
        self._survives(lambda: self.mcu.processor.reset("power"))

    def read_file(self, path: str) -> bytes:
        return self.filesystem.read(path)

    def write_file(self, path: str, data: bytes) -> None:
        self.filesystem.write(path, data)

    def remove_file(self, path: str) -> None:
        self.filesystem.remove(path)

    def _write(self, text: str) -> None:
        if not self.mcu.processor.resetting:
            (self.echo or self._output.append)(text)

    def _execute(self, source: str, filename: str, mode: str, for_ms: float | None) -> Any:
        result = None

        def execute() -> None:
            nonlocal result
            self.mcu.processor.access()
            result = self.runtime.execute(source, filename, self.runtime.names, mode)

        stop_ns = self.now_ns + (for_ms or 0) * 1e6
        stop = None if for_ms is None else self.mcu.processor.at(stop_ns, self.press_ctrl_c)
        try:
            self._survives(execute)
        except (Exception, KeyboardInterrupt) as error:
            if isinstance(error, Exception) or not (stop and self.now_ns >= stop_ns):
                raise DeviceError(last_line(error)) from error
        finally:
            self.mcu.processor.ctrl_c = False
            if stop:
                stop.cancel()
        return result

    def _survives(self, action: Callable[[], None]) -> bool:
        """False, after booting again, if a reset ended the action."""
        self._depth += 1
        try:
            action()
        except Reset as reset:
            if self._depth > 1:
                raise
            kind = reset.args[0]
        else:
            return True
        finally:
            self._depth -= 1
        self._boot(kind)
        return False

    def _boot(self, kind: str) -> None:
        self.mcu.reset(kind)
        self.filesystem.mount()
        self.runtime = Runtime(self.mcu, self.filesystem)
        self._survives(lambda: self._run_boot_script(kind))

    def _run_boot_script(self, kind: str) -> None:
        self.mcu.processor.spend(_SOFT_RESET_NS if kind == "soft" else _HARD_RESET_NS)
        if self.filesystem.is_file("boot.py"):
            try:
                self.runtime.execute(
                    self.read_file("boot.py").decode(), "boot.py", self.runtime.names
                )
            except Exception as error:
                self._write(last_line(error) + "\n")
