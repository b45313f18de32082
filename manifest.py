"""Freezes the library into a MicroPython build. docs/performance.md says how to use it."""

package("backlight", base_path="firmware")  # noqa: F821 (MicroPython's build defines it)
