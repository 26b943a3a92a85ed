"""Answers the host a little at a time, so that measuring never waits for it (docs/protocol.md)."""

from ukurtomax.commands import CommandError, Commands
from ukurtomax.ports import TOO_LONG, UNPRINTABLE, Lines
from ukurtomax.records import PER_LINE
from ukurtomax.wire import seal, unseal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

_MAX_REPLIES = 4
_MAX_ERRORS = 8
_HOLD_MS = 30


class Server:
    """`port` has `read(n)` and `write(data)`, neither of which blocks."""

    def __init__(self, commands: Commands, port: "Any") -> None:
        self.commands = commands
        self.port = port
        self.lines = Lines(port)
        self.heard = False
        self._replies: list[Iterator[str]] = []
        self._unsent = b""
        self._last_frame = self._last_reply = self._fetch = self._held = ""
        self._answers: list[str] = []
        self._last_packed = -1  # the last record of a packed line, while that is the last thing sent
        self._awaited = 0  # the time until which the next packed line may wait for its records
        self._write_to_idle: Any = getattr(port, "write_to_idle", None) or getattr(port, "write", None)

    def step(self) -> bool:
        """Take at most one command and send a part of a line. True if there was anything to do."""
        try:
            line = self._held if self._held else self.lines.read()
            if line is not None:
                self.heard = True
                if line[0] == "+" and line[1:].isdigit():
                    self._ask_packed(int(line[1:]))
                elif line[0] == "@" and not self._held:
                    self._frame(line)
                else:
                    self._plain(line)
            if self._awaited:
                return self._stream()
            return self._send() or (line is not None and not self._held)
        except MemoryError:
            # The host will ask again. Measuring must go on.
            self._replies.clear()
            self._held = ""
            return True

    def _ask_packed(self, after: int) -> None:
        self.commands.sampler.followed(after)
        # Only a host that has read our last line knows where it ended. The port's buffer is then empty.
        if after == self._last_packed and not self._unsent:
            self._awaited = self._awaited or self.commands.instrument.uptime() + _HOLD_MS
        else:
            line, last = self.commands.instrument.ring.packed(after)
            self._reply([line[:-1].decode()])
            self._last_packed = last if last > after else -1

    def _stream(self) -> bool:
        """Answer a host that is keeping up, once there is a full line for it."""
        instrument, after = self.commands.instrument, self._last_packed
        if instrument.ring.last < after + PER_LINE and instrument.uptime() < self._awaited:
            return False
        line, last = instrument.ring.packed(after)
        self._awaited, self._last_packed = 0, last if last > after else -1
        self._unsent = line[self._write_to_idle(line) :]
        return True

    def _send(self) -> bool:
        self._next_line()
        count = self.port.write(self._unsent) if self._unsent else 0
        self._unsent = self._unsent[count:]
        self._next_line()
        return count > 0

    def _next_line(self) -> None:
        while self._replies and not self._unsent:
            try:
                self._unsent = next(self._replies[0]).encode() + b"\n"
            except StopIteration:
                self._replies.pop(0)

    def _reply(self, lines: "Iterable[str]") -> None:
        self._last_packed, self._awaited = -1, 0
        if len(self._replies) >= _MAX_REPLIES:
            self._replies.pop(0)
            self._error(-430, "Query DEADLOCKED: replies were not read")
        self._replies.append(iter(lines))

    def _error(self, code: int, text: str) -> str:
        line = '%d,"%s"' % (code, text.replace('"', "'"))
        errors = self.commands.errors
        if len(errors) < _MAX_ERRORS:
            errors.append(line)
        else:
            errors[-1] = '-350,"Queue overflow"'
        return line

    def _plain(self, line: str) -> None:
        if line in (TOO_LONG, UNPRINTABLE):
            code, text = (-363, "Input buffer overrun") if line == TOO_LONG else (-101, "Invalid character")
            self._reply([self._error(code, text)])
            return
        answers, commands, sampler = self._answers, line.rstrip(";").split(";"), self.commands.sampler
        self._held = ""
        for i, command in enumerate(commands):
            if command.strip().upper() == "*OPC?" and sampler.is_awaited():
                # `*TRG;*OPC?;FETC?` must not fetch the result before. The rest of the line waits.
                self._held = ";".join(commands[i:])
                return
            try:
                answer = self.commands.execute(command)
            except CommandError as error:
                text = self._error(*error.args)
                # A SCPI client reads only after a query: a reply to its other commands would
                # put it out of step. Whoever sends anything else is told at once.
                header = command.strip().split(" ")[0]
                if "?" in line or not (header[:1] in (":", "*") or ":" in header) or not _well_formed(header):
                    answers.append(text)
                break
            if isinstance(answer, str):
                if "?" in command:
                    answers.append(answer)
            else:
                self._reply(self._then_status(answer, ""))
        if answers:
            self._reply([";".join(answers)])
            answers.clear()

    def _frame(self, line: str) -> None:
        fields = (unseal(line) or "")[1:].split(",", 2)
        if len(fields) != 3:
            self._reply(['-360,"Communication error"'])
            return
        if line == self._fetch and self._replies:
            return  # the host asks again while its records are still on their way
        if line != self._last_frame:
            boot = self.commands.instrument.ring.boot
            head = "=%s,%s," % (boot, fields[1])
            try:
                if fields[0] not in ("", boot):
                    raise CommandError(1, "The instrument has restarted")
                answer = self.commands.execute(fields[2])
                if not isinstance(answer, str):
                    # Records change nothing, so a repeated request simply runs again.
                    self._fetch = line
                    self._reply(self._then_status(answer, head))
                    return
                self._last_reply = seal("%s0,%s" % (head, answer))
            except CommandError as error:
                self._last_reply = seal(head + "%d,%s" % error.args)
            self._last_frame = line
        self._reply([self._last_reply])

    def _then_status(self, records: "Iterable[str]", head: str) -> "Iterable[str]":
        yield from records
        status = self.commands.status()
        yield seal("%s0,%s" % (head, status)) if head else status


def _well_formed(header: str) -> bool:
    return header.replace(":", "").lstrip("*").isalpha()
