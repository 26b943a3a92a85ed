"""Expected failures. Each message is one line that names the cause."""

import re

# What the system and the libraries of serial and VISA connections say, and what it means.
_CAUSES = {
    r"refused|10061": "nothing is listening at that address",
    r"unreachable|No route|1005[01]|10065": "that address cannot be reached from this computer",
    r"not known|getaddrinfo|name resolution|nodename|11001": "there is no device of that name on the network",
    r"timed out|VI_ERROR_TMO|10060": "it did not answer in time",
    r"reset by peer|Broken pipe|closed it|VI_ERROR_CONN_LOST|1005[34]": "the other end closed the connection",
    r"VI_ERROR_INV_RSRC_NAME|Could not parse": "that is no VISA address",
    r"VI_ERROR_RSRC_NFOUND|No device found": "there is no device at that address",
    r"Could not configure port|Inappropriate ioctl": "it is some other kind of device",
}


def in_plain_words(error: BaseException) -> str:
    """Why a connection failed, without the system's codes."""
    text = " ".join(str(error).split())
    known = (words for pattern, words in _CAUSES.items() if re.search(pattern, text, re.IGNORECASE))
    return next(
        known, re.sub(r"\[(Errno|WinError) -?\d+\] |VI_\w+ \(-?\d+\): ", "", text)[:160] or "no reason was given"
    )


class KurtomaxError(Exception):
    """Base of every expected failure. `status` is the command's exit status.

    A `remedy` names the plan's key or the command's option that mends it. The page has controls for those, and
    chooses its own words by the `code`.
    """

    status = 2

    def __init__(self, finding: object = "", remedy: str = "", code: str = "") -> None:
        super().__init__(f"{finding}; {remedy}" if remedy else finding)
        self.finding, self.remedy, self.code = str(finding), remedy, code


class InputError(KurtomaxError, ValueError):
    """A file, an argument or a value that cannot be used."""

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
