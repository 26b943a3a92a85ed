"""Expected failures. Each message is one line that names the cause."""


class KurtomaxError(Exception):
    """Base of every expected failure. `status` is the command's exit status."""

    status = 2


class InputError(KurtomaxError, ValueError):
    """A file, an argument or a value that cannot be used."""


class NotApplicable(KurtomaxError, ValueError):
    """A method does not apply to this budget. The message says why."""


class InstrumentError(KurtomaxError):
    """No instrument, or one that refused a command."""


class VerificationError(KurtomaxError):
    """A table, a profile or an installation missed its bound."""

    status = 1
