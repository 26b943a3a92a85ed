"""Finds out what a receiver answers, as the models of one family differ in that."""

import re

from kurtomax.receiver.connection import Connection, LineLost, ReceiverFault
from kurtomax.receiver.dialect import Dialect

UNDEFINED_HEADER = -113
_BANNER_LINES = 3
_MOST_ERRORS = 10  # that one unanswered query leaves in the queue


def identify(connection: Connection) -> str:
    line = connection.query("*IDN?")
    for _ in range(_BANNER_LINES):
        if line.count(",") >= 3:
            return "".join(char if char.isprintable() else " " for char in line.lstrip("> "))[:200]
        line = connection.read("*IDN?")
    raise ReceiverFault(f"{connection.resource}: what answers is no SCPI instrument")


class Model:
    """A query that goes unanswered the first time is `silent`, and never sent again. Later silence is a fault."""

    def __init__(self, connection: Connection, dialect: Dialect, identity: str) -> None:
        self._connection, self._dialect, self._identity = connection, dialect, identity
        self.silent: set[str] = set()
        self._answered: set[str] = set()

    @property
    def has_error_queue(self) -> bool:
        """As far as is known."""
        return bool(self._dialect.errors) and self._dialect.errors not in self.silent

    def require_the_same(self) -> None:
        """On a new connection."""
        if identify(self._connection) != self._identity:
            self._connection.close()
            raise LineLost(f"{self._connection.resource}: another receiver answers now than {self._identity}")

    def answers(self, query: str, patience: float | None = None) -> bool:
        return query in self._answered or self._ask(query, patience) is not None

    def knows(self, command: str) -> bool:
        """Sent without its argument, a command changes nothing, and the error tells whether its header is known."""
        self._connection.write(command.split()[0])
        return not self.error().startswith(str(UNDEFINED_HEADER))

    def error(self) -> str:
        """The oldest in the queue, if there is one."""
        reply = self._ask(self._dialect.errors) if self._dialect.errors else None
        return "" if reply is None or re.match(r"\+?0\s*(,|$)", reply) else reply

    def _ask(self, query: str, patience: float | None = None) -> str | None:
        if query in self.silent:
            return None
        try:
            reply = self._connection.query(query, patience)
        except ReceiverFault as fault:
            if isinstance(fault, LineLost) or query in self._answered:
                raise
            self._carry_on_without(query)
            return None
        self._answered.add(query)
        return reply

    def _carry_on_without(self, query: str) -> None:
        try:
            self.require_the_same()  # or it was not the query, but the receiver that went silent
        except ReceiverFault as fault:
            if not self._dialect.hangs:
                raise LineLost(str(fault)) from None
            self.silent.add(query)
            raise LineLost(
                f"{self._connection.resource}: no answer to {query}, and none since. On its socket, this receiver "
                "hangs after a query that it does not know. Switch it off and on, and try again or give it as ::INSTR"
            ) from None
        self.silent.add(query)
        for _ in range(_MOST_ERRORS):
            if not self.error():
                break
