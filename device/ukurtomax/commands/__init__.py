"""The command set (docs/protocol.md). Commands take text and return text; server.py moves the bytes.

Each module here lists its commands as (header, least and most parameters, function). In a header the capitals are the
short form. A function takes the Commands and the parameters, and returns its answer, if it has one.
"""

from ukurtomax.commands import journal, profiles, series, system
from ukurtomax.commands.errors import CommandError as CommandError
from ukurtomax.sampler import Sampler
from ukurtomax.wire import DIGITS, plain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

_SHORT: "dict[str, str]" = {}
_TABLE: "dict[str, tuple[str, int, int, Callable[..., Any]]]" = {}


def _short(header: str) -> str:
    mark = "?" if header.endswith("?") else ""
    nodes = header[: len(header) - len(mark)].lstrip(":").upper().split(":")
    return ":".join([_SHORT.get(node, node) for node in nodes]) + mark


for _command in system.COMMANDS + series.COMMANDS + profiles.COMMANDS + journal.COMMANDS:
    for _node in _command[0].rstrip("?").split(":"):
        if _node != _node.upper():
            _SHORT[_node.upper()] = _node.rstrip("abcdefghijklmnopqrstuvwxyz")
    _TABLE[_short(_command[0])] = _command


class Commands:
    def __init__(self, sampler: Sampler, serial: str, journal: "Any" = None, guide: "Any" = None) -> None:
        self.sampler, self.journal, self.guide = sampler, journal, guide
        self.instrument = sampler.instrument
        self.serial = serial
        self.errors = ['-330,"%s"' % plain(problem).replace('"', "'") for problem in self.instrument.problems]
        self.running = True

    def execute(self, text: str) -> "str | Iterable[str]":
        """The answer: empty for a command, and lines for records. A failure raises CommandError."""
        header, _, rest = text.strip().partition(" ")
        entry = _TABLE.get(header) or _TABLE.get(_short(header))
        if entry is None:
            raise CommandError(-113, "Undefined header")
        _, least, most, function = entry
        words = [word.strip().strip('"') for word in rest.split(",")] if rest else []
        if not least <= len(words) <= most:
            allowed = "%d" % most if least == most else "%d to %d" % (least, most)
            raise CommandError(-113, "Wrong number of parameters: this command takes %s" % allowed)
        try:
            answer = function(self, *words)
        except ValueError as error:
            raise CommandError(-224, str(error) or "Illegal parameter value")
        except OSError as error:
            raise CommandError(-250, "Mass storage error: %s" % error)
        except MemoryError:
            raise CommandError(-225, "Out of memory")
        return "" if answer is None else answer

    def status(self) -> str:
        instrument, ring, source = self.instrument, self.instrument.ring, self.sampler.source
        return "%s,%d,%d,%d,%d,%08x,%d,%s,%s,%d" % (
            ring.boot, ring.first(), ring.last, instrument.uptime(), instrument.number,
            instrument.profile.id, DIGITS, source.name if source else "push", ring.tables, self.sampler.left_out,
        )  # fmt: skip
