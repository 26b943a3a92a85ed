"""A 128×64 panel with an SH1106, on I²C. Unlike an SSD1306, that takes a frame only a page of 8 rows at a time."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# A message's first byte says what the rest is: 0x00 for commands, and 0x40 for pixels.
_SET_UP = (
    b"\x00\xae"  # off
    b"\xa8\x3f\xd3\x00\x40"  # 64 rows, not shifted, from line 0
    b"\xad\x8b"  # the built-in voltage converter on
    b"\xa1\xc8"  # columns and rows reversed, which is upright as these panels are mounted
    b"\xa4\xa6"  # show the memory, light on dark
)
_ON = b"\x00\xaf"


class SH1106:
    def __init__(self, bus: "Any", address: int) -> None:
        self.bus, self.address = bus, address
        self.buffer = bytearray(1024)
        self.init_display()

    def init_display(self) -> None:
        self.bus.writeto(self.address, _SET_UP)
        self.show()  # first, since the memory holds noise after power-up
        self.bus.writeto(self.address, _ON)

    def show(self) -> None:
        pixels = memoryview(self.buffer)
        for page in range(8):
            # The page, and the low and high half of column 2: the glass shows the middle 128 of 132 columns.
            self.bus.writeto(self.address, bytes((0x00, 0xB0 + page, 0x02, 0x10)))
            self.bus.writevto(self.address, (b"\x40", pixels[128 * page : 128 * (page + 1)]))
