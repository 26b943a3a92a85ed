"""What each chip's pins can do, and the check of a config against that.

The facts are from ESP-IDF's GPIO tables and MicroPython's rp2 port.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

# For each key that names a pin of a bus, the key with that bus's number.
_BUS_OF = {
    "source_tx": "source_uart",
    "source_rx": "source_uart",
    "host_tx": "host_uart",
    "host_rx": "host_uart",
    "display_sda": "display_i2c",
    "display_scl": "display_i2c",
}
_MEMORY = "many modules need for their memory"
_CONSOLE = "carries the console on many boards"


@dataclass(frozen=True)
class Chip:
    """`carries(signal, bus, pin)` says whether a pin can be that bus's "tx", "rx", "sda" or "scl"."""

    name: str
    pins: Collection[int]
    adc: Collection[int]
    uarts: int
    i2cs: int
    carries: Callable[[str, int, int], bool] = lambda signal, bus, pin: True
    flash: Collection[int] = ()
    input_only: Collection[int] = ()  # these have no pull-up either
    doubtful: Mapping[int, str] = field(default_factory=dict)  # free on some boards


def _rp2(period: int) -> Callable[[str, int, int], bool]:
    """The buses take turns along the pins. A UART's TX and RX come again after `period` pins."""

    def carries(signal: str, bus: int, pin: int) -> bool:
        if signal in ("sda", "scl"):
            return pin // 2 % 2 == bus and pin % 2 == (signal == "scl")
        return (pin + 4) // 8 % 2 == bus and pin % period == (signal == "rx")

    return carries


RP2040 = Chip("RP2040", range(30), range(26, 30), 2, 2, _rp2(4))
# Its two packages have one name. The try-out on the board refuses what the smaller one lacks.
RP2350 = Chip("RP2350", range(48), (*range(26, 30), *range(40, 48)), 2, 2, _rp2(2))
ESP32 = Chip(
    "ESP32",
    pins=(*range(24), 25, 26, 27, *range(32, 40)),
    adc=(0, 2, 4, *range(12, 16), 25, 26, 27, *range(32, 40)),
    uarts=3,
    i2cs=2,
    flash=(6, 7, 8, 11),
    input_only=range(34, 40),
    doubtful=dict.fromkeys((9, 10, 16, 17), _MEMORY) | dict.fromkeys((1, 3), _CONSOLE),
)
ESP32_S3 = Chip(
    "ESP32-S3",
    pins=(*range(22), *range(26, 49)),
    adc=range(1, 21),
    uarts=3,
    i2cs=2,
    flash=range(27, 33),
    doubtful=dict.fromkeys((26, *range(33, 38)), _MEMORY) | dict.fromkeys((19, 20, 43, 44), _CONSOLE),
)
ESP32_C3 = Chip(
    "ESP32-C3",
    pins=range(22),
    adc=range(6),
    uarts=2,
    i2cs=1,
    flash=range(14, 18),
    doubtful=dict.fromkeys((11, 12, 13), _MEMORY) | dict.fromkeys((18, 19, 20, 21), _CONSOLE),
)
_CHIPS = {"ESP32S3": ESP32_S3, "ESP32C3": ESP32_C3, "ESP32": ESP32, "ESP32PICOD4": ESP32}


def identify(machine: str) -> Chip | None:
    """From MicroPython's name for a board, such as "Raspberry Pi Pico W with RP2040"."""
    board, _, name = machine.upper().replace("-", "").rpartition(" WITH ")
    chip = RP2040 if name.startswith("RP2040") else RP2350 if name.startswith("RP2350") else _CHIPS.get(name)
    if chip and board.startswith("RASPBERRY PI PICO"):
        own = dict.fromkeys((23, 24, 25, 29), "a Pico uses itself, and does not bring to its edge")
        return replace(chip, pins=RP2040.pins, adc=RP2040.adc, doubtful=own)
    return chip


def faults(settings: Mapping[str, Any], chip: Chip | None) -> Iterator[str]:
    """What cannot work. Without a chip, only what can work on none."""
    pins, buses = _pins(settings), _buses(settings)
    uarts = {key: number for key, number in buses.items() if key.endswith("_uart")}
    for kind, numbers in (("pin", pins), ("UART", uarts)):
        first: dict[int, str] = {}
        for key, number in numbers.items():
            if first.setdefault(number, key) != key:
                yield f"{first[number]} and {key} are both {kind} {number}; give each its own"
    if chip is None:
        return
    for key, number in buses.items():
        kind, count = ("UART", chip.uarts) if key in uarts else ("I2C", chip.i2cs)
        if number >= count:
            yield f"{key} = {number}: an {chip.name} has no {kind} {number}; use {_listed(range(count))}"
            return  # its pins cannot be judged
    if chip.name == "ESP32" and buses.get("source_uart") == 0:
        yield "source_uart = 0: that is an ESP32's console; use 1 or 2"
    for key, pin in pins.items():
        if reason := _unfit(chip, key, pin, buses):
            taken = {*chip.doubtful, *chip.input_only, *(other for name, other in pins.items() if name != key)}
            usable = [other for other in chip.pins if not _unfit(chip, key, other, buses)]
            free = [other for other in usable if other not in taken or (key == "adc_pin" and other in chip.input_only)]
            yield f"{key} = {pin}: {reason}; use {_listed(free or usable)}"


def warnings(settings: Mapping[str, Any], chip: Chip) -> Iterator[str]:
    """What works on some boards, or with one more part."""
    for key, pin in _pins(settings).items():
        is_console = key.startswith("host_") and settings["host_uart"] == 0
        if pin in chip.doubtful and not is_console:
            yield f"{key} is pin {pin}, which {chip.doubtful[pin]}"
        if _is_button(key) and pin in chip.input_only:
            yield f"{key} is pin {pin}, which has no pull-up; fit 10 kΩ from it to 3.3 V, or use another pin"


def _unfit(chip: Chip, key: str, pin: int, buses: Mapping[str, int]) -> str:
    signal = key.rpartition("_")[2]
    if pin not in chip.pins:
        return f"this {chip.name} has no pin {pin}"
    if pin in chip.flash:
        return f"an {chip.name} needs that pin for its flash"
    if key == "adc_pin" and pin not in chip.adc:
        return f"that pin of an {chip.name} has no ADC"
    if signal in ("tx", "sda", "scl") and pin in chip.input_only:
        return f"that pin of an {chip.name} is only an input"
    if (bus := _BUS_OF.get(key)) and not chip.carries(signal, buses[bus], pin):
        return f"with {bus} = {buses[bus]}, that pin of an {chip.name} cannot be {signal.upper()}"
    return ""


def _is_button(key: str) -> bool:
    return key == "button" or key.endswith("_button")


def _buses(settings: Mapping[str, Any]) -> dict[str, int]:
    """Those that the firmware will open. The lines of a source that is not chosen do no harm."""
    unused = "source_uart" if settings.get("source") == "adc" else ""
    return {key: number for key, number in settings.items() if key in _BUS_OF.values() and key != unused}


def _pins(settings: Mapping[str, Any]) -> dict[str, int]:
    buses, has_adc = _buses(settings), settings.get("source") == "adc"
    return {
        key: pin
        for key, pin in settings.items()
        if _is_button(key) or _BUS_OF.get(key) in buses or (key == "adc_pin" and has_adc)
    }


def _listed(numbers: Collection[int]) -> str:
    """Such as "0, 1, 4 to 9"."""
    parts = []
    # Within a run of consecutive numbers, a number less its place is the same.
    for _, pairs in groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0]):
        run = [str(number) for _, number in pairs]
        parts += run if len(run) < 3 else [f"{run[0]} to {run[-1]}"]
    return " or ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))
