"""Finds the display's panel, and drives it. A general driver would fill kilobytes of heap with unused drawing code."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# A message's first byte says what the rest is: 0x00 for commands, and 0x40 for pixels.
_NOTHING = b"\x00\xe3"  # NOP, on both controllers
_SET_UP = (
    b"\x00\xae"  # off
    b"\x20\x00"  # pixels run on from one page of 8 rows to the next
    b"\xa8\x3f\xd3\x00\x40\xda\x12"  # 64 rows, not shifted, from line 0, wired alternately
    b"\xa1\xc8"  # columns and rows reversed, which is upright as these panels are mounted
    b"\xd5\x80\xd9\xf1\xdb\x30\x81\xff"  # clock, precharge, deselect level and full contrast
    b"\xad\x30\x8d\x14"  # the built-in current reference and voltage converter on
    b"\xa4\xa6"  # show the memory, light on dark
)
_ON = b"\x00\xaf"
_WHOLE_FRAME = b"\x00\x21\x00\x7f\x22\x00\x07"  # columns 0 to 127 of pages 0 to 7


class SSD1306:
    """128×64, on I²C."""

    def __init__(self, bus: "Any", address: int) -> None:
        self.bus, self.address = bus, address
        self.buffer = bytearray(1024)
        self.init_display()

    def init_display(self) -> None:
        self.bus.writeto(self.address, _SET_UP)
        self.show()  # first, since the memory holds noise after power-up
        self.bus.writeto(self.address, _ON)

    def show(self) -> None:
        self.bus.writeto(self.address, _WHOLE_FRAME)
        self.bus.writevto(self.address, (b"\x40", self.buffer))


def open_panel(config: "dict[str, Any]") -> "Any":
    """A driver with `buffer`, `show` and `init_display`."""
    from machine import I2C, Pin

    bus = I2C(config["display_i2c"], sda=Pin(config["display_sda"]), scl=Pin(config["display_scl"]))
    if config.get("display_controller") == "sh1106":
        from ukurtomax.sh1106 import SH1106

        return SH1106(bus, _address(bus))
    return SSD1306(bus, _address(bus))


def _address(bus: "Any") -> int:
    """Scans the two addresses that a panel can have. `bus.scan` would wait on each of 112 if a line is held low."""
    try:
        bus.writeto(0x3C, _NOTHING)
        return 0x3C
    except OSError:
        bus.writeto(0x3D, _NOTHING)
        return 0x3D
