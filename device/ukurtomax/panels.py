"""Finds the display's panel, and gives it a driver."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_NOTHING = b"\x80\xe3"  # one command follows, and it is NOP; the same on both controllers


def open_panel(config: "dict[str, Any]") -> "Any":
    """A driver with `buffer`, `show` and `init_display`. The SSD1306's is from `mip.install("ssd1306")`."""
    from machine import I2C, Pin

    # Unload this module, which is needed only at start-up.
    if sys.modules.pop(__name__, None):
        delattr(sys.modules["ukurtomax"], "panels")
    bus = I2C(config["display_i2c"], sda=Pin(config["display_sda"]), scl=Pin(config["display_scl"]))
    if config.get("display_controller") == "sh1106":
        from ukurtomax.sh1106 import SH1106

        return SH1106(bus, _address(bus))
    from ssd1306 import SSD1306_I2C

    return SSD1306_I2C(128, 64, bus, _address(bus))


def _address(bus: "Any") -> int:
    """Scans the two addresses that a panel can have. `bus.scan` would wait on each of 112 if a line is held low."""
    try:
        bus.writeto(0x3C, _NOTHING)
        return 0x3C
    except OSError:
        bus.writeto(0x3D, _NOTHING)
        return 0x3D
