"""`kurtomax receiver` and `dialects`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from kurtomax.errors import InputError, VerificationError

if TYPE_CHECKING:
    from kurtomax.receiver.driver import Receiver
    from kurtomax.simulation.receiver import Signal

DialectOption = Annotated[
    str | None,
    typer.Option("--dialect", help="A built-in dialect's name, or a file.  [default: by the receiver's *IDN?]"),
]
_LONGEST_LINE = 110


def receiver(
    resource: Annotated[str, typer.Argument(help="A VISA resource, such as TCPIP::esr.lab::INSTR, or sim.")],
    dialect: DialectOption = None,
) -> None:
    """Check a receiver with a short scan and a final for each detector, and print the dialogue."""
    from kurtomax.emi.spans import Span
    from kurtomax.receiver.connection import ReceiverFault
    from kurtomax.simulation import example

    def show(line: str) -> None:
        printable = "".join(char if char.isprintable() else "?" for char in line[:_LONGEST_LINE])
        print(printable + (f"… ({len(line) - 2} characters)" if len(line) > _LONGEST_LINE else ""), flush=True)

    site = example.site()
    outcomes, faults = [], 0
    with connected(
        resource, dialect, lambda hz, detector, *settings: site.measure(hz, [detector], *settings)[0], show
    ) as found:
        checks: dict[str, Callable[[], float]] = {
            "scan of 100–110 MHz": lambda: float(found.scan(Span(100e6, 110e6), 120e3).readings.max())
        }
        checks |= {f"{name} at 105 MHz": partial(found.final, 105e6, name, 120e3) for name in found.dialect.detectors}
        for name, check in checks.items():
            print(f"\n# {name}")
            try:
                outcomes.append(f"{name}: {check():.1f} dBµV")
            except ReceiverFault as fault:
                outcomes.append(f"{name}: FAULT: {fault}")
                faults += 1
    print(f"\n{found.identity}, as {found.dialect.title}", *outcomes, sep="\n")
    if faults:
        raise VerificationError(f"{faults} of {len(checks)} checks failed; the dialogue above shows what differs")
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
    resource: str, dialect: str | None, signal: "Signal", trace: Callable[[str], None] = lambda line: None
) -> Iterator["Receiver"]:
    """`signal` is what the simulated receiver reads."""
    from kurtomax.receiver.connection import Connection
    from kurtomax.receiver.dialect import read_dialect
    from kurtomax.receiver.driver import Receiver
    from kurtomax.simulation.receiver import SimulatedReceiver

    chosen = read_dialect(dialect) if dialect else None
    with ExitStack() as stack:
        if resource == "sim":
            resource = stack.enter_context(SimulatedReceiver(signal)).resource
        connection = Connection(resource, trace)
        stack.callback(connection.close)
        yield Receiver(connection, chosen)
