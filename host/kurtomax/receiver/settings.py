"""A receiver's settings: making them, reading them back, and switching off what somebody left on."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from kurtomax.emi.measurement import NARROWEST, WIDEST
from kurtomax.receiver.connection import Connection, LineLost, ReceiverFault
from kurtomax.receiver.dialect import FROM_THE_PLAN, Dialect, Setting, filled, placeholders
from kurtomax.receiver.model import Model

Values = dict[str, object]
PROBING = 2.0  # seconds to wait for a query that this model may not know
ROUNDING = 0.005  # of a time that a receiver keeps to three digits
_SWITCH = {"ON": 1.0, "OFF": 0.0}
# With a transducer in dB/m, a receiver shows a field strength.
_FIELD_STRENGTH = r"DBU[VA][_/]?M?"


class Settings:
    """`switched_off` says in words what was found on."""

    def __init__(self, connection: Connection, dialect: Dialect, model: Model, own_transducers: bool) -> None:
        self.connection, self.dialect, self.model, self.own_transducers = connection, dialect, model, own_transducers
        self.switched_off: list[str] = []
        self._has: dict[Setting, bool] = {}  # of those that have been tried
        self._unread: set[str] = set()  # their queries, as the dialect has them
        self._ours: set[str] = set()  # changed in passing, and not yet undone

    @property
    def silent(self) -> set[str]:
        """The dialect's queries that this receiver does not answer."""
        return self.model.silent | self._unread

    def neutralise(self, values: Values) -> None:
        for command in self.dialect.prepare:
            self.connection.write(command)
        for setting in self.dialect.neutral:
            if not self.has(setting, values) or self._is_kept(setting):
                continue
            if not self.can_read(setting):
                self._write(setting, values)
                continue
            found = self.read(setting, values)
            was_right = self._took(setting, found, values)
            # Even so, as it may be coupled to another setting. But a transducer's unit is not ours to set, and a
            # receiver may refuse to switch off what it has none of.
            may_be_refused = setting.optional or setting.owns == "transducer"
            if not (was_right and (may_be_refused or (self.own_transducers and setting.name == "unit"))):
                self._write(setting, values, found)
            if setting.owns and not was_right and setting.name not in self._ours:
                self.switched_off.append(f"{setting.name} {_plain(found)}, now {_plain(self.read(setting, values))}")
        self._ours.clear()
        self.require_no_error("the settings")

    def make(self, settings: Sequence[Setting], values: Values) -> None:
        """What the plan does not give stays as the operator set it."""
        present = [setting for setting in settings if self.has(setting, values)]
        for setting in present:
            if not self._is_the_operators(setting, values):
                self._write(setting, values)
        self.require_no_error("the settings")

    @contextmanager
    def in_passing(self, passing: Sequence[Setting], usual: Sequence[Setting], values: Values) -> Iterator[None]:
        """Afterwards the usual and neutral settings of those names hold again; after a fault, from `neutralise` on."""
        self._ours = {setting.name for setting in passing}
        if passing:
            self.make(passing, values)
        yield
        if passing:
            self.make([each for each in (*self.dialect.neutral, *usual) if each.name in self._ours], values)
        self._ours.clear()

    def read_back(self, settings: Sequence[Setting], values: Values) -> dict[str, str]:
        """With the neutral ones, so that a setting that another undid, or a hand on the front panel, shows too."""
        replies, transducers = {}, []
        latest = {setting.name: setting for setting in (*self.dialect.neutral, *settings)}
        for setting in (each for each in latest.values() if self.can_read(each)):
            reply = replies[setting.name] = self.read(setting, values)
            if self._is_kept(setting):
                transducers.append(not self._took(setting, reply, values))
            elif not self._is_the_operators(setting, values) and not self._took(setting, reply, values):
                sent = f"after {filled(setting.set, {'each': '…', **values})} " if setting.set else ""
                raise ReceiverFault(f"the receiver's {setting.name} did not take: {sent}it is {reply[:40]!r}")
        if transducers and not any(transducers):
            raise ReceiverFault("the plan leaves corrections to the receiver's transducers, but none is switched on")
        return replies

    def has(self, setting: Setting, values: Values) -> bool:
        """Whether the receiver takes it. One that is not needed is tried once, and may then not be read back."""
        if not setting.needed and setting not in self._has:
            self._has[setting], answers = self._probe(setting, values)
            self._unread |= set() if answers else {setting.read}
        return self._has.get(setting, True)

    def can_read(self, setting: Setting) -> bool:
        return setting.needed or setting.read not in self._unread

    def read(self, setting: Setting, values: Values) -> str:
        try:
            return self.connection.query(filled(setting.read, values)).strip('"')
        except LineLost:
            raise
        except ReceiverFault as fault:
            raise ReceiverFault(f"no level can be trusted without the receiver's {setting.name}: {fault}") from None

    def require_no_error(self, what: str) -> None:
        if error := self.model.error():
            raise ReceiverFault(f"the receiver refused {what}: {error[:100]}")

    def _probe(self, setting: Setting, values: Values) -> tuple[bool, bool]:
        """Whether it is taken, and whether its query is answered.

        The query comes first, as that keeps what was left on for the report. But a receiver that hangs is asked
        nothing about a command that its error queue says it does not know.
        """

        is_ours = not self._is_kept(setting) and not self._is_the_operators(setting, values)
        can_be_set = is_ours and setting.set and set(placeholders(setting.set)) <= values.keys()

        def is_taken() -> bool:
            if not can_be_set:
                return False
            self._write(setting, values)
            return not self.model.error()

        self.require_no_error("the settings")
        is_in_doubt = self.dialect.hangs and self.model.has_error_queue and " " in setting.set
        if is_in_doubt and not self.model.knows(setting.set) and not is_taken():
            return False, False
        if not self.model.answers(filled(setting.read, values), PROBING if setting.optional else None):
            return is_taken(), False
        if setting.optional and not setting.owns and can_be_set and not is_taken():
            return False, False
        return True, True

    def _write(self, setting: Setting, values: Values, found: str = "") -> None:
        if "each" not in placeholders(setting.set):
            if setting.set:
                self.connection.write(filled(setting.set, values))
            return
        # The receiver's own text goes back to it, but never as a command of its own.
        for name in (each.strip(" '\"") for each in found.split(",")):
            if re.fullmatch(r"[^;'\"]+", name) and name.isascii() and name.isprintable():
                self.connection.write(filled(setting.set, {**values, "each": name}))

    def _is_kept(self, setting: Setting) -> bool:
        return self.own_transducers and setting.owns == "transducer"

    def _is_the_operators(self, setting: Setting, values: Values) -> bool:
        return any(values.get(name) is None for name in placeholders(setting.set) if name in FROM_THE_PLAN)

    def _took(self, setting: Setting, reply: str, values: Values) -> bool:
        expected = filled(setting.expect, values)
        if setting.name == "unit" and self.own_transducers:
            expected = _FIELD_STRENGTH
        try:
            got, wanted = (
                _SWITCH[text.upper()] if text.upper() in _SWITCH else float(text) for text in (reply, expected)
            )
        except ValueError:
            return re.fullmatch(expected, reply, re.IGNORECASE) is not None
        return _is_near_enough(setting.expect.strip("{}"), got, wanted, float(str(values.get("bandwidth", 0))))


def _is_near_enough(what: str, got: float, wanted: float, bandwidth: float) -> bool:
    """A receiver rounds. Whatever the rules of the verdict accept is accepted here."""
    match what:
        case "dwell" | "sweep":
            return got >= (1 - ROUNDING) * wanted
        case "bandwidth":
            return NARROWEST * wanted <= got <= WIDEST * wanted
        case "video":
            return got >= min(wanted, 3 * bandwidth)  # as CISPR 12 asks, unless no receiver has so wide a filter
        case "step":
            return 0 < got <= bandwidth
        case "points":
            return got > 1
        case "start" | "stop":
            return abs(got - wanted) <= bandwidth / 2
        case "frequency":
            return abs(got - wanted) <= bandwidth / 50
        case "attenuation":
            return abs(got - wanted) <= 5
    return math.isclose(got, wanted, abs_tol=0.005)


def _plain(reply: str) -> str:
    try:
        return f"{float(reply):.10g}"
    except ValueError:
        return "".join(char for char in reply[:60] if char.isprintable() and char not in "'\"") or "none"
