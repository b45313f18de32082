"""Board files as people save them, and what goes to the Pico for one."""

import pytest

from backlight_sim import Bench, UserError
from backlight_sim.project.loader import load_board
from backlight_sim.project.tree import source_tree

TEXT = '''"""Meine Lampe: 0,22 µF"""
from backlight import Light
from backlight.chips.max17127 import MAX17127

DESIGN = {
    "treiber": {"supply_v": 12},  # größer
}; treiber = MAX17127(en=2, pwm=4, r_iset=240_000)  # ± 1 %
lampe = Light(treiber)
'''


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_encoding_in_a_folder_with_spaces(tmp_path, encoding, newline):
    path = tmp_path / "my boards" / "lamp one.py"
    path.parent.mkdir()
    path.write_text(TEXT, encoding=encoding, newline=newline)
    bench = Bench(path)
    bench["lampe"].on()
    bench.wait(15)
    assert (bench.ma(), bench.board.source) == (15, TEXT)

    path.write_text(TEXT.replace("240_000", "24_000"), encoding=encoding, newline=newline)
    with pytest.raises(UserError, match=r"lamp one\.py:7: r_iset is 24000"):
        load_board(path)


def test_design_stays_on_the_pc_and_lines_keep_their_numbers(tmp_path):
    (path := tmp_path / "lamp.py").write_text(TEXT, encoding="utf-8")
    shipped = source_tree(load_board(path))["lib/backlight_board.py"]
    assert "supply_v" not in shipped
    assert shipped.splitlines()[7] == "lampe = Light(treiber)"


def test_a_binary_file_and_an_unknown_name_are_refused(tmp_path):
    (path := tmp_path / "board.py").write_bytes(b"PK\x03\x04\0\0")
    with pytest.raises(UserError, match="not a text file"):
        load_board(path)
    with pytest.raises(UserError, match="no board 'pico_max1': give a file, or one of pico_all, "):
        load_board("pico_max1")
