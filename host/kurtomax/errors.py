"""Expected failures. Each message is one line that names the cause."""


class KurtomaxError(Exception):
    """Base of every expected failure. `status` is the command's exit status."""

    status = 2


class InputError(KurtomaxError, ValueError):
    """A file, an argument or a value that cannot be used.

    A `remedy` names the plan's key or the command's option that mends it. The page has controls for those, and
    chooses its own words by the `code`.
    """

    def __init__(self, finding: object = "", remedy: str = "", code: str = "") -> None:
        super().__init__(f"{finding}; {remedy}" if remedy else finding)
        self.finding, self.remedy, self.code = str(finding), remedy, code

    def within(self, place: object) -> "InputError":
        """The same, after the name of the file that it is in."""
        return InputError(f"{place}: {self.finding}", self.remedy, self.code)


class WriteError(KurtomaxError):
    """The log cannot be written, as on a full disk. Trying again would only take readings that cannot be kept."""


class NotApplicable(KurtomaxError, ValueError):
    """A method does not apply to this budget. The message says why."""


class InstrumentError(KurtomaxError):
    """No instrument, or one that refused a command."""


class VerificationError(KurtomaxError):
    """A table, a profile or an installation missed its bound."""

    status = 1
