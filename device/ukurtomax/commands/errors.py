"""How a command fails."""


class CommandError(Exception):
    """A SCPI error number and its text."""
