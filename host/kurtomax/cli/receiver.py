"""`kurtomax receiver` and `dialects`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from kurtomax.errors import InputError, VerificationError

if TYPE_CHECKING:
    from kurtomax.emi.plan import FrontEnd
    from kurtomax.receiver.driver import Receiver
    from kurtomax.simulation.receivers import World

DialectOption = Annotated[
    str | None,
    typer.Option("--dialect", help="A built-in dialect's name, or a file.  [default: by the receiver's *IDN?]"),
]
_LONGEST_LINE = 110


def receiver(
    resource: Annotated[str, typer.Argument(help="A VISA resource, such as TCPIP::esr.lab::INSTR, or sim.")],
    dialect: DialectOption = None,
) -> None:
    """Rehearse a test on a receiver: print the dialogue, what was switched on, and how long a test will take."""
    from kurtomax.live import rehearsal
    from kurtomax.report.live_view import duration
    from kurtomax.simulation.example import Antenna

    def show(line: str) -> None:
        printable = "".join(char if char.isprintable() else "?" for char in line[:_LONGEST_LINE])
        print(printable + (f"… ({len(line) - 2} characters)" if len(line) > _LONGEST_LINE else ""), flush=True)

    with connected(resource, dialect, Antenna(), trace=show) as found:
        done = rehearsal.rehearse(found, lambda name: print(f"\n# {name}"))
    print(f"\n{found.identity}, as {found.dialect.title}", *done.outcomes, *rehearsal.findings(found), sep="\n")
    if done.faults:
        raise VerificationError(
            f"{done.faults} of {len(done.outcomes)} checks failed; the dialogue above shows what differs"
        )
    position, test = map(duration, (done.position_seconds, done.test_seconds))
    print(f"From 30 to 1000 MHz, a position will take {position}, and four with the ambient {test}, plus setting up.")
    print("Compare these levels with the receiver's own display.")


def dialects(
    name: Annotated[
        str | None, typer.Argument(help="Print this one's file, to copy and edit.", show_default=False)
    ] = None,
) -> None:
    """List the receivers whose commands are built in."""
    from kurtomax.files.text import read_text
    from kurtomax.receiver.dialect import built_in, read_dialect

    if name is None:
        for key in built_in():
            known = read_dialect(key)
            print(f"{key:10}{known.title}" + ("" if known.tried else ": has not run on the device"))
    elif name in built_in():
        print(read_text(built_in()[name]), end="")
    else:
        raise InputError(f"there is no dialect {name!r}; there are {', '.join(built_in())}")


@contextmanager
def connected(
    resource: str,
    dialect: str | None,
    world: "World",
    front_end: "FrontEnd | None" = None,
    trace: Callable[[str], None] = lambda line: None,
) -> Iterator["Receiver"]:
    """`world` is what the simulated receiver reads."""
    from kurtomax.receiver.connection import Connection
    from kurtomax.receiver.dialect import read_dialect
    from kurtomax.receiver.driver import Receiver
    from kurtomax.simulation.receivers import ESR

    chosen = read_dialect(dialect) if dialect else None
    with ExitStack() as stack:
        if resource == "sim":
            resource = stack.enter_context(ESR(world)).resource
        connection = Connection(resource, trace)
        stack.callback(connection.close)
        yield Receiver(connection, chosen, front_end)
