"""Sources of readings. Each lives in its own module, loaded only when the config names it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

DBM_TO_DBUV = 106.9897  # at 50 Ω


class Source:
    """A source gives levels in dBµV and never waits: `start`, then `poll` until there is an outcome."""

    name = "custom"
    timeout = 5.0  # seconds
    frequency = 0  # Hz; 0 where it is not known
    settings = ""  # as it answered for the last reading, such as "bandwidth=127900 ext_gain=0"; Hz and dB

    def start(self) -> None:
        """Begin a reading."""

    def poll(self) -> "float | str | None":
        """The level, one of records.FAULTS, or None while there is no outcome yet."""
        raise NotImplementedError

    def abandon(self) -> None:
        """The reading failed or was given up: a late answer must not pass for the next one's."""

    def tune(self, hz: int) -> None:
        """Take later readings at this frequency."""
        raise ValueError("the source cannot be tuned")


def unit_offset(config: "dict[str, Any]") -> float:
    """What turns the source's own levels into dBµV."""
    return DBM_TO_DBUV if config["source_unit"] == "dBm" else 0.0
