"""Runs under MicroPython's unix port: boots the build in argv[1] on the barest of stand-ins."""

import json
import os
import sys
import time

import micropython
import vfs

timers = []
memory = {}


class Anything:
    def __init__(self, *args, **kwargs):
        pass


class Pin(Anything):
    IN = OUT = PULL_UP = IRQ_FALLING = IRQ_RISING = 0
    irq = staticmethod(lambda *args, **kwargs: Pin)
    on = off = value = trigger = staticmethod(lambda level=None: 1)


class Timer:
    def __init__(self, _number):
        self.callback = None
        timers.append(self)

    def init(self, period, tick_hz, callback, hard):
        self.callback, self.hard = callback, hard

    def deinit(self):
        self.callback = None

    def fire(self):
        if self.hard:
            micropython.heap_lock()
        self.callback(self)
        if self.hard:
            micropython.heap_unlock()


class Memory:
    def __getitem__(self, address):
        return memory.get(address, 0)

    def __setitem__(self, address, value):
        memory[address] = value


class ADC(Anything):
    def read_u16(self):
        return 50_000  # a bright, cold room


class StateMachine(Anything):
    init = staticmethod(lambda *args, **kwargs: None)
    active = tx_fifo = put = staticmethod(lambda value=None: 0)


class PIO(Anything):
    OUT_LOW = JOIN_TX = 0
    remove_program = staticmethod(lambda program: None)


class Flash:
    data = bytearray(64 * 4096)

    def readblocks(self, block, buffer, offset):
        start = 4096 * block + offset
        buffer[:] = self.data[start : start + len(buffer)]

    def writeblocks(self, block, buffer, offset):
        start = 4096 * block + offset
        self.data[start : start + len(buffer)] = buffer

    def ioctl(self, operation, _argument):
        return {4: 64, 5: 4096}.get(operation, 0)


class Machine:
    Pin, Timer, ADC, PWM = Pin, Timer, ADC, Anything
    mem16 = mem32 = Memory()
    freq = staticmethod(lambda: 125_000_000)


class Rp2:
    PIO, StateMachine, Flash = PIO, StateMachine, Flash
    asm_pio = staticmethod(lambda **settings: lambda program: program)


def copy(build, folder, filesystem):
    for name in os.listdir(build + folder):
        path = f"{folder}/{name}"
        if "." in name:
            with open(build + path, "rb") as source, filesystem.open(path, "wb") as target:
                target.write(source.read())
        else:
            filesystem.mkdir(path)
            copy(build, path, filesystem)


sys.modules.update(machine=Machine, rp2=Rp2)
vfs.VfsLfs2.mkfs(Flash(), progsize=256)
filesystem = vfs.VfsLfs2(Flash(), progsize=256)
copy(sys.argv[1], "", filesystem)
vfs.umount("/")
vfs.mount(filesystem, "/")
sys.path[:] = ["/lib"]
with open("/boot.py") as file:
    names = {}
    exec(file.read(), names)
backlight = names["backlight"]

for light in backlight.lights.values():
    light.set(0.5)
    light.breathe(1, 40)
    light.fade(100, 30)
while any(light.status()["fading"] for light in backlight.lights.values()):
    time.sleep_ms(2)
    for timer in timers:
        if timer.callback:
            timer.fire()
status = {name: light.status() for name, light in backlight.lights.items()}
backlight.stop()
with open("/backlight_state/state.json") as file:
    print(json.dumps([status, json.load(file)]))
