"""Commands that work with an instrument: `series`, `simulate`, `ports`, `deploy` and `profiles`."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kurtomax.cli.options import (
    Baud,
    Json,
    Port,
    ProfileProbability,
    Statistic,
    Which,
    load_profile,
    note,
    print_json,
    typed_number,
)
from kurtomax.errors import InputError, VerificationError

if TYPE_CHECKING:
    from kurtomax.instrument.client import Instrument
    from kurtomax.tables.profile import Profile
    from ukurtomax import Result

BudgetOrProfile = Annotated[Path | None, typer.Option("--budget", help="A budget or a profile.")]
ReadingsFile = Annotated[Path | None, typer.Option("--readings", help="A file of readings.")]


def series(
    values: Annotated[
        list[str] | None, typer.Argument(metavar="[X]...", help="The readings.", show_default=False)
    ] = None,
    budget: BudgetOrProfile = None,
    readings: ReadingsFile = None,
    statistic: Which = Statistic.max,
    p: ProfileProbability = None,
    port: Annotated[str | None, typer.Option(help="Work it out on this instrument, or on sim.")] = None,
    baud: Baud = 115200,
    as_json: Json = False,
) -> None:
    """The result of one series, worked out here or on an instrument."""
    from kurtomax.report.statements import flags, series_lines

    if bool(values) == bool(readings):
        raise InputError("give the readings as numbers, or as --readings FILE")
    if unknown := [value for value in values or () if value.startswith("--")]:
        raise InputError(f"there is no option {unknown[0]}; see --help")
    x, unit = _read(readings) if readings else ([typed_number(value) for value in values or ()], "")
    profile = load_profile(budget, p) if budget else None
    if port:
        from kurtomax.instrument.client import connect

        with connect(port, baud) as instrument:
            profile, result = _on_instrument(instrument, profile, x, statistic.value, p)
    else:
        profile = profile or _no_budget(p)
        result = profile.evaluate(x, statistic.value, p)
    unit = unit or profile.unit
    if as_json:
        print_json({**result._asdict(), "flag_text": flags(result.flags), "statistic": statistic.value, "unit": unit})
    else:
        print(*series_lines(result, statistic.value, unit), sep="\n")


def _read(file: Path) -> tuple[list[float], str]:
    from kurtomax.files.readings import read_readings

    readings = read_readings(file)
    note(*(f"note: {file}: {text}" for text in readings.notes))
    return readings.values, readings.unit


def _no_budget(p: float | None) -> "Profile":
    from kurtomax.tables.calibrate import uncalibrated
    from kurtomax.uncertainty.budget import Budget

    return uncalibrated(Budget(), 0.95 if p is None else p)


def _on_instrument(
    instrument: "Instrument", profile: "Profile | None", x: list[float], statistic: str, p: float | None
) -> tuple["Profile", "Result"]:
    """With this profile, or else the instrument's own."""
    from kurtomax.instrument.record import NO_PROFILE

    own = instrument.status().profile
    used = profile or (_no_budget(p) if own == NO_PROFILE else instrument.download(own))
    expected = used.evaluate(x, statistic, p)  # also refuses bad readings before any reaches the instrument
    if not profile and own != NO_PROFILE:
        note(f"using the instrument's profile {used.name}")
    with instrument.borrowed(statistic):
        if profile:
            instrument.upload(profile)
        instrument.command(f"SER:PROB {expected.p:g}", 30)
        for reading in x:
            instrument.add(reading)
        result = instrument.result()
    if result.n != len(x):
        raise InputError("the instrument took other readings meanwhile; run the command again")
    if abs(result.U - expected.U) > 0.002 * expected.U or abs(result.value - expected.value) > 0.02 * expected.U > 0:
        raise VerificationError(
            f"the instrument gives {result.value} ± {result.U:.4g}, and the host {expected.value} ± {expected.U:.4g}; "
            "its floats may be too coarse for these readings"
        )
    return used, result


def simulate(
    budget: BudgetOrProfile = None,
    readings: ReadingsFile = None,
    rate: Annotated[float, typer.Option(help="Readings a second. At 0, one for each *TRG.")] = 2,
    length: Annotated[int, typer.Option(min=0, max=10**9, help="Readings in a series; 0 for no end.")] = 0,
    statistic: Which = Statistic.max,
    limit: Annotated[float | None, typer.Option(help="For the display's margin.")] = None,
    p: ProfileProbability = None,
    display: Annotated[Path | None, typer.Option(help="Keep the display's picture in this PNG file.")] = None,
) -> None:
    """Run the firmware as a simulated instrument until Ctrl-C. The first line printed is its port."""
    from kurtomax.instrument.simulator import Simulator

    config = f"statistic = {statistic.value}\nlength = {length}\n" + (f"limit = {limit}\n" if limit is not None else "")
    replay = _read(readings)[0] if readings else None
    with Simulator(load_profile(budget, p) if budget else None, replay, rate, config, bool(display)) as simulator:
        try:
            print(simulator.port, flush=True)
            note(f"{simulator.description}; Ctrl-C stops it")
            shown = None
            while simulator.running():
                time.sleep(0.1)
                if display and (frame := simulator.frame()) and frame != shown:
                    from kurtomax.report import screen

                    screen.save(shown := frame, display)
        except KeyboardInterrupt:
            return
        raise simulator.failure()


def ports(as_json: Json = False) -> None:
    """List the serial ports, without opening any."""
    from dataclasses import asdict

    from kurtomax.instrument.ports import available

    found = available()
    if as_json:
        print_json([asdict(port) for port in found])
        return
    for port in found:
        print("  ".join(filter(None, (port.device, port.usb, port.description, port.maker and f"({port.maker})"))))
    if not any(port.usb for port in found):
        print("No USB serial port was found. Check that the cable carries data, or try --port sim.")


def deploy(
    port: Annotated[str | None, typer.Option(help="The board's port.  [default: the only USB board]")] = None,
    profile: Annotated[
        list[Path] | None,
        typer.Option("--profile", "--budget", help="A profile or a budget; repeat for more. The first is used."),
    ] = None,
    config: Annotated[Path | None, typer.Option(help="The instrument's config file.")] = None,
    replace_main: Annotated[
        bool, typer.Option("--replace-main", help="Replace your own main.py, keeping a copy.")
    ] = False,
    baud: Baud = 115200,
) -> None:
    """Install the firmware on a MicroPython board, verify it, and test it there."""
    from kurtomax.files.text import read_text
    from kurtomax.instrument import deploy as deploying
    from kurtomax.instrument.ports import available

    if port == "sim":
        raise InputError("the simulator needs no deploying; name a board's port")
    if port is None:
        boards = [found.device for found in available() if found.maker]
        if len(boards) != 1:
            raise InputError(f"{len(boards)} boards were found; name one with --port (see `kurtomax ports`)")
        port = boards[0]
    profiles = [load_profile(path) for path in profile or ()]
    deploying.deploy(
        port,
        profiles,
        read_text(config, 8000) if config else None,
        replace_main=replace_main,
        baud=baud,
        say=print,
    )


def profiles(
    port: Port,
    upload: Annotated[Path | None, typer.Option(help="Store this profile or budget, and use it.")] = None,
    select: Annotated[str | None, typer.Option(help="Use this stored profile.")] = None,
    delete: Annotated[str | None, typer.Option(help="Delete this stored profile.")] = None,
    baud: Baud = 115200,
    as_json: Json = False,
) -> None:
    """List, upload, select or delete a running instrument's profiles."""
    from kurtomax.instrument.client import connect

    new = load_profile(upload) if upload else None
    with connect(port, baud) as instrument:
        if new:
            instrument.upload(new)
        if select:
            instrument.select(select)
        if delete:
            instrument.delete(delete)
        names, active = instrument.profiles(), instrument.status().profile
    if as_json:
        print_json([{"id": key, "name": name, "active": key == active} for key, name in names.items()])
    else:
        print(
            "\n".join(f"{key}  {name}" + "  (in use)" * (key == active) for key, name in names.items()) or "no profiles"
        )
