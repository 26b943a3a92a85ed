"""A device that carries out a table of SCPI commands, keeps its settings and queues its errors."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, ClassVar

from kurtomax.simulation.receivers.scpi import ERRORS, Number, Refused, commands, header_pattern
from kurtomax.simulation.receivers.serving import Served

# For each header, the name of a method that takes the argument and the suffix, or a setting's name and its parser.
Table = dict[str, str | tuple[str, Callable[[str], Any]]]


@lru_cache(maxsize=4096)
def _find(family: type["Device"], header: str) -> tuple[str, Callable[[str], Any] | None, int]:
    for notation, entry in family.COMMANDS.items():
        name, parser = (entry, None) if isinstance(entry, str) else entry
        if match := header_pattern(notation).fullmatch(header.removesuffix("?") if parser else header):
            return name, parser, int(match[1]) if match.lastindex else 1
    return "", None, 1


class Device(Served):
    """A setting is kept in `state` under its name and suffix, or under its name alone for every suffix.

    Methods named `get_` or `set_` and a setting's name take the place of plain reading and writing.
    """

    COMMANDS: ClassVar[Table]
    COUPLED: ClassVar[dict[str, str]] = {}  # for a flag, the setting that it makes automatic
    NO_ERROR = '0,"No error"'
    NUMBER = "{:.12g}"

    def __init__(self, state: dict[str, Any]) -> None:
        self.state = state
        self.unknown: list[str] = []
        self.lacks: set[str] = set()  # names in COMMANDS that this model does not know
        self.mute: set[str] = set()  # settings that it takes, but whose queries it does not know
        self.errors: list[str] = []
        self.event_status = 0

    def answer(self, line: str) -> str:
        replies = []
        for command, header, argument in commands(line):
            try:
                if (reply := self._execute(header, argument)) is not None:
                    replies.append(reply)
            except Refused as refusal:
                if refusal.code in (-113, -141):
                    self.unknown.append(command)
                self.complain(refusal.code, command)
                if header.endswith("?"):
                    self.unanswered()
        return ";".join(replies)

    def _execute(self, header: str, argument: str) -> str | None:
        name, parser, n = _find(type(self), header)
        if not name or name in self.lacks or (name in self.mute and header.endswith("?")):
            raise Refused(-113)
        if parser is None:
            return getattr(self, name)(argument, n)
        if header.endswith("?"):
            if argument:
                raise Refused(-108)
            return self.reply(name, n)
        if not argument:
            raise Refused(-109)
        value = parser(argument)
        if isinstance(parser, Number):
            value = self.within(value, parser.low, parser.high)
            value = round(value) if parser.whole else float(value)
        self.apply(name, value, n)
        return None

    def apply(self, name: str, value: Any, n: int) -> None:
        if name in self.COUPLED and not value:
            self.put(self.COUPLED[name], self.get(self.COUPLED[name], n), n)  # it stays where the automatic had put it
        if setter := getattr(self, f"set_{name}", None):
            setter(value, n)
        else:
            self.put(name, value, n)
        self.changed()

    def get(self, name: str, n: int = 1) -> Any:
        getter = getattr(self, f"get_{name}", None)
        return getter(n) if getter else self.kept(name, n)

    def kept(self, name: str, n: int = 1) -> Any:
        return self.state.get(f"{name}{n}", self.state.get(name))

    def put(self, name: str, value: Any, n: int = 1) -> None:
        self.state[f"{name}{n}"] = value

    def reply(self, name: str, n: int) -> str:
        value = self.get(name, n)
        return self.NUMBER.format(value) if isinstance(value, float) else self.text(value)

    def text(self, value: object) -> str:
        return str(int(value) if isinstance(value, bool) else value)

    def within(self, value: float, low: float, high: float) -> float:
        return min(max(value, low), high)

    def changed(self) -> None:
        """After any setting."""

    def unanswered(self) -> None:
        """After a query that gets no reply."""

    def complain(self, code: int, about: str = "") -> None:
        detail = f"{ERRORS[code]};{about}".rstrip(";").replace('"', "'")
        self.errors.append(f'{code},"{detail}"')
        self.event_status |= 32 if code > -200 else 16

    def next_error(self, *_: object) -> str:
        return self.errors.pop(0) if self.errors else self.NO_ERROR
