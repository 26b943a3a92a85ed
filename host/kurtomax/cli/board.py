"""Commands that work with an instrument: `simulate`, `ports`, `deploy` and `profiles`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from kurtomax.cli.options import (
    Baud,
    BudgetOrProfile,
    Json,
    Port,
    ProfileProbability,
    ReadingsFile,
    Statistic,
    Which,
    load_profile,
    load_readings,
    note,
    print_json,
)
from kurtomax.errors import InputError
from kurtomax.instrument import BAUD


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
    replay = load_readings(readings)[0] if readings else None
    with Simulator(load_profile(budget, p) if budget else None, replay, rate, config, bool(display)) as simulator:
        try:
            print(simulator.port, flush=True)
            note(f"{simulator.description}; Ctrl-C stops it")
            shown = None
            while simulator.running():
                time.sleep(0.1)
                if display and (frame := simulator.frame()) and frame != shown:
                    from kurtomax.cli.views import screen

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
    baud: Baud = BAUD,
    plan: Annotated[
        Path | None, typer.Option(help="A test's plan, which the instrument then leads with no PC.")
    ] = None,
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
    steps = None
    if plan:
        from kurtomax.live import itinerary

        steps = itinerary.of(plan)
        print(steps)
    deploying.deploy(
        port,
        [*profiles, *(steps.profiles if steps else ())],
        read_text(config, 8000) if config else None,
        replace_main=replace_main,
        baud=baud,
        say=print,
        files=steps.files if steps else None,
    )


def profiles(
    port: Port,
    upload: Annotated[Path | None, typer.Option(help="Store this profile or budget, and use it.")] = None,
    select: Annotated[str | None, typer.Option(help="Use this stored profile.")] = None,
    delete: Annotated[str | None, typer.Option(help="Delete this stored profile.")] = None,
    baud: Baud = BAUD,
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
            "\n".join(f"{key}  {name}" + ("  (in use)" if key == active else "") for key, name in names.items())
            or "no profiles"
        )
