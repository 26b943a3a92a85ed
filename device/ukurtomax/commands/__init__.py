"""The command set (docs/protocol.md). Commands take text and return text; server.py moves the bytes.

Each module here has its COMMANDS by their short header, as (least and most parameters, function), and the WORDS that
have a long form too. A function takes the Commands and the parameters, and returns its answer, if it has one.
"""

from ukurtomax.commands import journal, profiles, series, system
from ukurtomax.commands.errors import CommandError as CommandError
from ukurtomax.sampler import Sampler
from ukurtomax.wire import DIGITS, plain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

_MODULES = (system, series, profiles, journal)
# One string, as a table of these takes kilobytes on a board.
_WORDS = " %s " % " ".join([module.WORDS for module in _MODULES])
_CAPITALS = _WORDS.upper()


def _short(header: str) -> str:
    mark = "?" if header.endswith("?") else ""
    nodes = header[: len(header) - len(mark)].lstrip(":").upper().split(":")
    for i, node in enumerate(nodes):
        start = _CAPITALS.find(" %s " % node) + 1
        if start:
            nodes[i] = _WORDS[start : start + len(node)].rstrip("abcdefghijklmnopqrstuvwxyz")
    return ":".join(nodes) + mark


def _find(header: str) -> "tuple[int, int, Callable[..., Any]] | None":
    for module in _MODULES:
        if header in module.COMMANDS:
            return module.COMMANDS[header]
    return None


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
        entry = _find(header) or _find(_short(header))
        if entry is None:
            raise CommandError(-113, "Undefined header")
        least, most, function = entry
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
