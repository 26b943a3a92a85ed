"""`kurtomax receiver` and `dialects`."""

from typing import Annotated

import typer

from kurtomax.errors import InputError, VerificationError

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
    from kurtomax.live.prompts import duration
    from kurtomax.live.session import connected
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
        file = built_in()[name]
        print(read_text(file), read_text(file.with_name("keys.txt")), sep="\n", end="")
    else:
        raise InputError(f"there is no dialect {name!r}; there are {', '.join(built_in())}")
