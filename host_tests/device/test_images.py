"""`backlight download` from a loopback server, `backlight image`, and a Pico in BOOTSEL mode.

Names and layouts are those of MicroPython's ports/rp2/boards, and of Raspberry Pi's boot ROMs.
"""

import shlex
import struct
import sys
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from threading import Thread
from types import SimpleNamespace

import pytest
from littlefs import LittleFS, UserContext
from serial.tools import list_ports

from backlight_cli.main import main
from backlight_device import bootsel
from backlight_sim.errors import UserError
from backlight_sim.images import download as downloads
from backlight_sim.images import filesystem, release
from backlight_sim.images.release import find_image
from backlight_sim.project.loader import load_board

RP2040, ABSOLUTE, ARM, RISC_V = 0xE48BFF56, 0xE48BFF57, 0xE48BFF59, 0xE48BFF5A
XIP, MIB = 0x10000000, 1 << 20
PICOS = {  # the end of the banner, the family, where the files begin, and the size of the flash
    "pico": ("Pico with RP2040", RP2040, 0xA0000, 2 * MIB),
    "pico-w": ("Pico W with RP2040", RP2040, 0x12C000, 2 * MIB),
    "pico2": ("Pico2 with RP2350", ARM, 0x100000, 4 * MIB),
    "pico2-w": ("Pico 2 W with RP2350", ARM, 0x180000, 4 * MIB),
    "pico2-riscv": ("Pico2 with RP2350-RISCV", RISC_V, 0x100000, 4 * MIB),
    "pico2-w-riscv": ("Pico 2 W with RP2350-RISCV", RISC_V, 0x180000, 4 * MIB),
}


def block(data, address, number, count, family, flags=0x2000):
    """As the UF2 specification has it."""
    words = (0x0A324655, 0x9E5D5157, flags, address, 256, number, count, family)
    return struct.pack("<8I476sI", *words, data, 0x0AB16F30)


E10_BLOCK = block(b"\xef" * 256 + b"\x04\xe3\x57\x99", 0x10FFFF00, 0, 2, ABSOLUTE, flags=0xA000)


def uf2(version="1.28.0", pico="pico", family=None, offset=None, second_at=256):
    """Two blocks that say what a build of MicroPython says of itself."""
    machine, usual_family, usual_offset, flash_bytes = PICOS[pico]
    family, offset = family or usual_family, offset or usual_offset
    drive = struct.pack("<H2s4IH", 7, b"MP", XIP + 9, XIP + offset, flash_bytes - offset, 0, 3)
    banner = f"MicroPython v{version} on 2026-04-06; Raspberry Pi {machine}".encode()
    blocks = block(banner, XIP, 0, 2, family) + block(drive, XIP + second_at, 1, 2, family)
    return blocks if usual_family == RP2040 else E10_BLOCK + blocks


def dragged(data, family, flash_bytes):
    """What a boot ROM makes of a file, on a flash that was full of something else."""
    flash, transfer = bytearray(flash_bytes), None
    for *words, page in struct.iter_unpack("<8x6I256s224x", data):
        _, address, _, number, count, its_family = words
        assert its_family in (family, ABSOLUTE)
        if transfer != (count, its_family):
            transfer, erased, written = (count, its_family), set(), set()
        offset = (address - XIP) % flash_bytes
        sector = number // 16 if family == RP2040 else offset // 4096
        if sector not in erased:
            erased.add(sector)
            flash[offset & ~4095 : (offset | 4095) + 1] = b"\xff" * 4096
        bits = int.from_bytes(flash[offset : offset + 256]) & int.from_bytes(page)
        flash[offset : offset + 256] = bits.to_bytes(256)
        written.add(number)
    assert len(written) == count, "the Pico would not restart"
    return flash


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.delenv("MICROPYTHON_UF2", raising=False)
    monkeypatch.setattr(release, "user_cache_path", lambda *_, **__: tmp_path / "cache")
    return tmp_path / "cache"


@pytest.fixture
def download(tmp_path, cache, monkeypatch):
    def download(data, *options, name="release"):
        if data is not None:
            (tmp_path / name).write_bytes(data)
        url = ["--url", f"{site}/{name}"] if name == "release" else []
        return main(["download", *url, *options])

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        site = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(downloads, "_SITE", site)
        Thread(target=server.serve_forever, args=(0.01,)).start()
        yield download
        server.shutdown()


def test_the_newest_download_is_the_image_unless_one_is_named(download, cache, monkeypatch):
    assert find_image() is None
    for version in ("1.100.0", "1.28.0"):
        assert download(uf2(version)) == 0
    assert find_image() == cache / "RPI_PICO-v1.100.0.uf2"
    assert find_image().read_bytes() == uf2("1.100.0")
    monkeypatch.setenv("MICROPYTHON_UF2", str(cache / "mine.uf2"))
    assert find_image() == cache / "mine.uf2"


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        (None, "cannot fetch"),
        (b"", "not a UF2"),
        (b"<html>Sign in</html>", "not a UF2"),
        (uf2()[:700], "cut short"),
        (uf2()[:512], "1 blocks of 2"),
        (uf2()[:-1] + b"?", "damaged in block 1"),
        (uf2()[:512] * 2, "damaged in block 1"),
        (uf2(family=0x68ED2B88), "for another chip"),
        (uf2().replace(b"Raspberry Pi Pico", b"Some other make's"), "not one of MicroPython's"),
        (uf2(family=ARM), "not one of MicroPython's"),
        (uf2(pico="pico2")[:512], "for another chip"),
        (uf2(pico="pico2")[:1024], "1 blocks of 2"),
        (uf2(second_at=0x10000000), "writes to 0x20000000"),
        (uf2(offset=MIB), "keeps 1,048,576 bytes of files at 0x10100000"),
        (uf2(second_at=0xA0000), "runs on into the filesystem"),
        (uf2("1.25.0"), "needs 1.26 or later"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_download_is_not_kept(download, cache, capsys, data, complaint):
    assert download(data) == 1
    assert complaint in capsys.readouterr().err
    assert not cache.exists()


def test_image_refuses_what_it_cannot_do_safely(cache, tmp_path, monkeypatch, capsys):
    def complaint(name):
        assert main(["image", "pico_max8848z", "-o", str(tmp_path / name)]) == 1
        return capsys.readouterr().err

    assert "run `backlight download`" in complaint("new.uf2")
    (tmp_path / "stock.uf2").write_bytes(uf2())
    monkeypatch.setenv("MICROPYTHON_UF2", str(tmp_path / "stock.uf2"))
    assert "must end in .uf2" in complaint("board.py")
    assert "the MicroPython image itself" in complaint("stock.uf2")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [uf2()]


@pytest.mark.parametrize(
    ("pico", "build"), [("pico-w", "RPI_PICO_W"), ("pico2-w-riscv", "RPI_PICO2_W-RISCV")]
)
def test_download_asks_for_the_models_build_and_checks_it(download, cache, capsys, pico, build):
    name = f"{build}-20260406-v1.28.0.uf2"
    assert download(uf2(), "--pico", pico, name=name) == 1
    assert "is MicroPython for the original Pico, not the Pico" in capsys.readouterr().err
    assert download(uf2(pico=pico), "--pico", pico, name=name) == 0
    assert [path.name for path in cache.iterdir()] == [f"{build}-v1.28.0.uf2"]
    assert find_image() is None  # the emulator's


def test_image_takes_the_only_model_downloaded_or_asks(download, tmp_path, capsys):
    def image(*options):
        capsys.readouterr()
        main(["image", "pico_max8848z", "-o", str(tmp_path / "new.uf2"), *options])
        return "".join(capsys.readouterr())

    download(uf2(pico="pico-w"))
    assert "for the Pico W." in image()
    assert "run `backlight download --pico pico2`" in image("--pico", "pico2")
    download(uf2(pico="pico2-riscv"))
    assert "for pico-w and pico2-riscv; choose one with --pico" in image()
    download(uf2())
    assert "for the original Pico." in image()
    assert "for the Pico W." in image("--pico", "pico-w")


@pytest.mark.parametrize("pico", PICOS)
def test_micropython_finds_the_files_once_an_image_is_dragged_in(tmp_path, pico):
    _, family, offset, flash_bytes = PICOS[pico]
    stock, image, program = (tmp_path / name for name in ("any.uf2", "new.uf2", "program.py"))
    stock.write_bytes(uf2(pico=pico))
    program.write_text("print('hello')\n")
    board = ["pico_max8848z", "--main", str(program)]
    assert main(["image", *board, "--micropython", str(stock), "-o", str(image)]) == 0
    assert main(["build", *board, "--pico", pico, "-o", str(tmp_path / "build")]) == 0

    assert image.read_bytes().startswith(E10_BLOCK) == (family != RP2040)
    flash = dragged(image.read_bytes(), family, flash_bytes)
    assert flash[:512] == dragged(stock.read_bytes(), family, flash_bytes)[:512]
    assert b"\xef" * 256 not in flash
    blocks = (flash_bytes - offset) // 4096
    mounted = LittleFS(
        UserContext(buffer=flash[offset:]), block_size=4096, block_count=blocks, prog_size=256
    )
    built = [path for path in (tmp_path / "build").rglob("*") if path.is_file()]
    assert tmp_path / "build/main.py" in built
    for path in built:
        with mounted.open(path.relative_to(tmp_path / "build").as_posix(), "rb") as file:
            assert file.read() == path.read_bytes()


@pytest.mark.parametrize(("pico", "architecture"), [("pico2", 4), ("pico2-riscv", 11)])
def test_a_boards_machine_code_is_for_the_images_cores(tmp_path, pico, architecture):
    """The numbers are py/persistentcode.h's, for ARMv6-M and RV32IMC."""
    stock, image, board = (tmp_path / name for name in ("any.uf2", "new.uf2", "board.py"))
    stock.write_bytes(uf2(pico=pico))
    viper = "import micropython\n@micropython.viper\ndef one() -> int:\n    return 1\n"
    board.write_text(load_board("pico_max8848z").source + viper)
    assert main(["image", str(board), "--micropython", str(stock), "-o", str(image)]) == 0
    made = release.read_release(image)
    files = filesystem.files_in(made.contents.flash, made.model)
    assert files["lib/backlight_board.mpy"][2] >> 2 == architecture


def test_an_earlier_image_serves_as_micropython():
    first = release.identify(uf2(), "stock").image_with({"old.py": b"1"})
    second = release.identify(first, "first").image_with({"new.py": b"2"})
    assert filesystem.files_in(bytes(dragged(second, RP2040, 2 * MIB))) == {"new.py": b"2"}


def test_files_that_do_not_fit_are_refused():
    with pytest.raises(UserError, match=r"big .* does not fit in the Pico W's filesystem"):
        release.identify(uf2(pico="pico-w"), "stock").image_with({"big": bytes(900_000)})


@pytest.fixture
def flash(tmp_path, monkeypatch, capsys):
    """What `backlight flash` says on a PC whose drives and USB devices are below `tmp_path`."""

    def flash(platform, *options):
        monkeypatch.setattr(bootsel, "sys", SimpleNamespace(platform=platform))
        assert main(["flash", "pico_max8848z", *options]) == 1
        return capsys.readouterr().err

    drives = [tmp_path / "Volumes" / name for name in ("Camera", "no card", "a Pico")]
    for drive in drives[::2]:
        drive.mkdir(parents=True)
    (drives[0] / "INFO_UF2.TXT").write_text("Board-ID: SAMD21G18A-Feather\n")
    escaped = (str(drive).replace(" ", r"\040") for drive in drives)
    (tmp_path / "mounts").write_text("".join(f"/dev/sda1 {e} vfat rw 0 0\n" for e in escaped))
    monkeypatch.setattr(bootsel, "_LINUX_MOUNTS", tmp_path / "mounts")
    monkeypatch.setattr(bootsel, "_LINUX_USB", tmp_path / "usb")
    monkeypatch.setattr(bootsel, "_MACOS_VOLUMES", tmp_path / "Volumes")
    monkeypatch.setattr(bootsel, "_WINDOWS_DRIVES", drives)
    monkeypatch.setattr(list_ports, "comports", list)
    return flash


@pytest.mark.parametrize("platform", ["linux", "darwin", "win32"])
@pytest.mark.parametrize(("board_id", "pico"), [("RPI-RP2", "pico"), ("RP2350", "pico2")])
def test_flash_offers_an_image_in_bootsel_mode(flash, tmp_path, platform, board_id, pico):
    assert "no Pico found" in flash(platform)
    drive = tmp_path / "Volumes/a Pico"
    (drive / "INFO_UF2.TXT").write_text(f"UF2 Bootloader v1.0\nModel: \nBoard-ID: {board_id}\n")
    offer = flash(platform)
    assert f"backlight image pico_max8848z --pico {pico} -o pico.uf2\n" in offer
    assert f"--pico {pico}-w" in offer and f"copy pico.uf2 to {drive}." in offer
    assert "BOOTSEL mode" not in flash(platform, "--port", str(tmp_path / "none"))


@pytest.mark.skipif(sys.platform == "win32", reason="quotes as a POSIX shell does")
def test_the_offer_keeps_the_program_and_needs_no_mounted_drive(flash, tmp_path):
    (tmp_path / "usb/1-2").mkdir(parents=True)
    (tmp_path / "usb/1-2/idVendor").write_text("2e8a\n")
    (tmp_path / "usb/1-2/idProduct").write_text("000f\n")
    program = tmp_path / "it's $mine.py"
    program.touch()
    offer = flash("linux", "--main", str(program))
    assert shlex.split(offer.splitlines()[2])[3:5] == ["--main", str(program)]
    assert "the drive RP2350, once you have mounted it" in offer
