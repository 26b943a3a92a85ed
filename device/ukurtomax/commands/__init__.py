"""The command set (docs/protocol.md). Commands take text and return text; server.py moves the bytes."""

from ukurtomax import __version__
from ukurtomax.commands import profiles as profile_commands
from ukurtomax.commands import series as series_commands
from ukurtomax.records import result_text
from ukurtomax.sampler import Sampler
from ukurtomax.wire import DIGITS, PROTOCOL, whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

# The capitals are the short form.
_NODES = (
    " BEGin BUDGet CATalog CERTificate CLASs CLEar CORRection DELete ERRor FETCh FREQuency INTerval LENGth"
    " LIMit PROBability PROFile PROTocol RECord SCATter SELect SERies SOURce STATistic STATus SYSTem TRIGger WRITe "
)


class CommandError(Exception):
    """A SCPI error number and its text."""


class Commands:
    def __init__(self, sampler: Sampler, serial: str) -> None:
        self.sampler = sampler
        self.instrument = sampler.instrument
        self.serial = serial
        self.errors: list[str] = []
        self.running = True

    def execute(self, text: str) -> "str | Iterable[str]":
        """The answer: empty for a command, and lines for records. A failure raises CommandError."""
        header, _, rest = text.strip().partition(" ")
        mark = "?" if header.endswith("?") else ""
        nodes = header[: len(header) - len(mark)].lstrip(":").upper().split(":")
        words = [word.strip().strip('"') for word in rest.split(",")] if rest else []
        try:
            answer = self._dispatch(":".join([_short(node) for node in nodes]) + mark, words)
        except ValueError as error:
            raise CommandError(-224, str(error) or "Illegal parameter value")
        except OSError:
            raise CommandError(-250, "Mass storage error")
        except MemoryError:
            raise CommandError(-225, "Out of memory")
        if answer is None:
            raise CommandError(-113, "Undefined header, or wrong number of parameters")
        return answer

    def status(self) -> str:
        instrument, ring, source = self.instrument, self.instrument.ring, self.sampler.source
        return "%s,%d,%d,%d,%d,%08x,%d,%s" % (
            ring.boot, ring.first(), ring.last, instrument.uptime(), instrument.number,
            instrument.profile.id, DIGITS, source.name if source else "push",
        )  # fmt: skip

    def _dispatch(self, header: str, words: "list[str]") -> "str | Iterable[str] | None":
        sampler, instrument = self.sampler, self.instrument
        if header == "REC?" and len(words) <= 2:
            after, count = [whole(word, 0, 2**53) for word in words] + [0, 256][len(words) :]
            return instrument.ring.lines(after, count)
        if header[:4] in ("BUDG", "PROF"):
            if header.endswith("?"):
                return profile_commands.ask(instrument, header, words)
            return "" if profile_commands.run(instrument, header, words) else None
        if words:
            return "" if len(words) == 1 and series_commands.run(sampler, header, words[0]) else None
        if header == "*IDN?":
            return "kurtomax,ukurtomax,%s,%s" % (self.serial, __version__)
        if header == "*OPC?":
            return "1"
        if header == "SYST:ERR?":
            return self.errors.pop(0) if self.errors else '0,"No error"'
        if header == "SYST:PROT?":
            return str(PROTOCOL)
        if header == "SYST:STAT?":
            return self.status()
        if header == "FETC?":
            if instrument.result is None:
                raise CommandError(-230, "No reading in this series")
            return result_text(instrument.result)
        if header == "*CLS":
            self.errors = []
        elif header == "*RST":
            instrument.reset()
            sampler.reset()
        elif header == "*TRG":
            sampler.trigger()
        elif header == "SER:NEW":
            instrument.new_series()
        elif header == "SYST:REPL":
            self.running = False
        else:
            return series_commands.ask(sampler, header)
        return ""


def _short(node: str) -> str:
    start = _NODES.upper().find(" %s " % node) + 1 if len(node) > 3 else 0
    return _NODES[start : start + len(node)].rstrip("abcdefghijklmnopqrstuvwxyz") if start else node
