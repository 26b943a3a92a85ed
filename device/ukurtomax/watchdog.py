"""Restarts a board whose loop has hung. Loaded only when the config has `watchdog`."""

import sys

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ukurtomax.instrument import Instrument

    Turn = Callable[[], bool]


def guard(instrument: "Instrument", loop: "Callable[[Turn | None], None]", each_turn: "Turn | None") -> None:
    """Run the loop under the watchdog. If it ends with an error, the watchdog is left to restart the board."""
    try:
        feed = machine.WDT(timeout=1000 * instrument.config["watchdog"]).feed
    except (AttributeError, OSError, ValueError):
        instrument.problems.append("watchdog: this board has none that takes this time")
        instrument.report("bad-config")
        loop(each_turn)
        return
    measure = instrument.store.meanwhile

    def turn() -> bool:
        feed()
        return each_turn() if each_turn else False

    def meanwhile() -> None:
        feed()
        measure()

    instrument.store.meanwhile = meanwhile
    try:
        loop(turn)
    except KeyboardInterrupt:  # from mpremote or deploy, when the host is on a UART and the console is free
        _stand_down()
        raise
    _stand_down()


def _stand_down() -> None:
    """Nothing feeds it at the REPL. MicroPython cannot stop it, and a feeding timer would end with a soft reset."""
    if sys.platform == "rp2":
        # Bit 30 of the chip's register WATCHDOG_CTRL lets it count.
        control = 0x400D8000 if "RP2350" in sys.implementation._machine else 0x40058000
        machine.mem32[control] &= ~(1 << 30)
    else:
        machine.WDT(timeout=6 * 86400 * 1000)  # an ESP32 takes a new time
