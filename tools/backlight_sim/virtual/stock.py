"""What stock MicroPython has on a Pico, to tell a gap in the virtual one from a user's mistake."""


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


# A file of the same name takes the place of one of these, and `uNAME` is always the built-in one.
EXTENSIBLE = _names(
    "array binascii bluetooth collections cryptolib errno hashlib heapq io json machine os "
    "platform random re select socket struct time websocket"
)
U_NAMES = {f"u{name}": name for name in (*EXTENSIBLE, "asyncio", "sys")}

# No file can take the place of these.
FIXED = _names(
    "_asyncio _onewire _rp2 _thread builtins cmath deflate framebuf gc math micropython sys "
    "uctypes vfs"
)
_FROZEN = _names("asyncio dht ds18x20 neopixel onewire rp2")
_ON_A_PICO_W = _names(
    "aioble lwip mip network ntptime requests ssl tls urequests webrepl webrepl_setup"
)
MODULES = EXTENSIBLE | FIXED | _FROZEN | _ON_A_PICO_W | frozenset(U_NAMES)

# For each module that is modelled in part, the names in it that are not.
NOT_MODELLED = {
    "asyncio": _names("Loop core open_connection start_server"),
    "machine": _names("I2CTarget I2S USBDevice bootloader dht_readinto mem_backup"),
    "micropython": _names("RingIO mem_info qstr_info stack_use"),
    "os": _names("VfsFat VfsLfs2 chdir mount umount"),
    "rp2": _names("PIOASMEmit PIOASMError asm_pio_encode bootsel_button country"),
    "sys": _names("ps1 ps2"),
    "uctypes": _names(
        "ARRAY BFINT16 BFINT32 BFINT8 BFUINT16 BFUINT32 BFUINT8 BF_LEN BF_POS BIG_ENDIAN FLOAT32 "
        "FLOAT64 INT INT16 INT32 INT64 INT8 LITTLE_ENDIAN LONG LONGLONG NATIVE PTR SHORT UINT "
        "UINT16 UINT32 UINT64 UINT8 ULONG ULONGLONG USHORT VOID bytearray_at bytes_at sizeof "
        "struct"
    ),
    "vfs": _names("VfsFat VfsLfs2 umount"),
}
