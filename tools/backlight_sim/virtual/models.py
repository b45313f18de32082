"""What differs between the Picos. Addresses are from the RP2040's and RP2350's data sheets."""

from typing import NamedTuple


class Model(NamedTuple):
    name: str  # as in sys.implementation._machine
    clock_hz: int
    pio_blocks: int
    io_bank_base: int
    pads_base: int
    pwm_base: int
    pwm_enable_bits: int  # an offset, as is the next
    dma_timer_3: int
    dma_chain_shift: int
    watchdog_base: int
    adc_base: int
    gpio_out_set: int
    gpio_out_clear: int
    gpio_directions: int
    radio_machine: int | None = None


_PICO = Model(
    name="Raspberry Pi Pico with RP2040",
    clock_hz=125_000_000,
    pio_blocks=2,
    io_bank_base=0x40014000,
    pads_base=0x4001C000,
    pwm_base=0x40050000,
    pwm_enable_bits=0xA0,
    dma_timer_3=0x42C,
    dma_chain_shift=11,
    watchdog_base=0x40058000,
    adc_base=0x4004C000,
    gpio_out_set=0xD0000014,
    gpio_out_clear=0xD0000018,
    gpio_directions=0xD0000020,
)
MODELS = {
    "pico": _PICO,
    "pico_w": _PICO._replace(name="Raspberry Pi Pico W with RP2040", radio_machine=7),
    "pico2": Model(
        name="Raspberry Pi Pico2 with RP2350",
        clock_hz=150_000_000,
        pio_blocks=3,
        io_bank_base=0x40028000,
        pads_base=0x40038000,
        pwm_base=0x400A8000,
        pwm_enable_bits=0xF0,
        dma_timer_3=0x44C,
        dma_chain_shift=13,
        watchdog_base=0x400D8000,
        adc_base=0x400A0000,
        gpio_out_set=0xD0000018,
        gpio_out_clear=0xD0000020,
        gpio_directions=0xD0000030,
    ),
}
