"""Which instrument this is, in the same words wherever it is named."""

from typing import NamedTuple

from kurtomax.instrument import firmware
from ukurtomax import tables

SCRIPT = firmware.BOARD / "identify.py"  # gives the fields of an Identity on a board that is at its REPL


class Identity(NamedTuple):
    """The board's serial number, the firmware's version, and the tables' checksum."""

    board: str
    firmware: str
    tables: str

    @property
    def simulated(self) -> bool:
        """An emulated Pico and the unix port have no chip to number them, and give only zeros."""
        return self.board == "simulated" or not self.board.strip("0")

    def __str__(self) -> str:
        board = "instrument" if self.board == "simulated" else f"board {self.board}"
        return f"{'simulated ' if self.simulated else ''}{board}, firmware {self.firmware}, tables {self.tables}"


def host_tables() -> str:
    """The id of the tables that this computer works with."""
    return f"{tables.checksum(tables.load()):06x}"
