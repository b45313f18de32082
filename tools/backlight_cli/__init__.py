"""The `backlight` command."""
