import pytest

from firmware.rig import IMPORTS


@pytest.fixture
def board_file(tmp_path):
    """Writes a board whose `body` begins on line 2, with every part imported."""

    def write(body):
        path = tmp_path / "board.py"
        path.write_text(f"{IMPORTS}\n{body}\n", encoding="utf-8")
        return path

    return write


@pytest.fixture
def custom(backlight_bench, board_file):
    return lambda body, *args, **options: backlight_bench(board_file(body), *args, **options)
