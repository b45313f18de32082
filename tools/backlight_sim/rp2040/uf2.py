"""UF2 files for the RP2040, as the bytes that they put at the start of its flash."""

import struct

from backlight_sim.errors import UserError

FLASH_BYTES = 2 * 1024 * 1024
ERASED = b"\xff"

_FLASH_ADDRESS = 0x1000_0000
_PAGE_BYTES = 256
_BLOCK = struct.Struct("<8s6I256s220x4s")
_MAGIC = (b"UF2\nWQ]\x9e", b"0o\xb1\n")
_HAS_FAMILY = 0x2000
_RP2040_FAMILY = 0xE48BFF56


def decode(data: bytes, name: str) -> bytes:
    """Refuses anything but a whole UF2 for the RP2040. `name` is for the message."""
    if not data.startswith(_MAGIC[0]):
        raise UserError(f"{name} is not a UF2 file")
    if len(data) % _BLOCK.size:
        raise UserError(f"{name} is cut short: {len(data)} bytes is not a whole number of blocks")
    blocks = list(_BLOCK.iter_unpack(data))
    flash = bytearray()
    for index, (start, flags, address, size, number, count, family, page, end) in enumerate(blocks):
        offset = address - _FLASH_ADDRESS
        if (start, end) != _MAGIC:
            raise UserError(f"{name} is damaged in block {index}")
        if not flags & _HAS_FAMILY or family != _RP2040_FAMILY:
            raise UserError(f"{name} is for another chip (family {family:#x}), not the RP2040")
        if count != len(blocks):
            raise UserError(f"{name} is not whole: it has {len(blocks)} blocks of {count}")
        if number != index or size != _PAGE_BYTES or not 0 <= offset <= FLASH_BYTES - size:
            raise UserError(f"{name} is damaged in block {index}, or is not for a 2 MB flash")
        flash += ERASED * (offset - len(flash))
        flash[offset : offset + size] = page
    return bytes(flash)


def encode(flash: bytes) -> bytes:
    """Every page, erased ones too: the boot ROM loses track of its sectors across a gap."""
    offsets = range(0, len(flash), _PAGE_BYTES)
    return b"".join(
        _BLOCK.pack(
            _MAGIC[0],
            _HAS_FAMILY,
            _FLASH_ADDRESS + offset,
            _PAGE_BYTES,
            number,
            len(offsets),
            _RP2040_FAMILY,
            flash[offset : offset + _PAGE_BYTES].ljust(_PAGE_BYTES, ERASED),
            _MAGIC[1],
        )
        for number, offset in enumerate(offsets)
    )
