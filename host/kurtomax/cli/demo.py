"""`kurtomax demo`."""

import time
from pathlib import Path
from typing import Annotated

import typer

from kurtomax.cli import measure
from kurtomax.cli.logs import follow
from kurtomax.cli.publish import conclude
from kurtomax.errors import InputError


def demo(
    out: Annotated[Path, typer.Option(help="The folder for its files.")] = Path("kurtomax-demo"),
) -> None:
    """The whole job on a simulated instrument and a simulated vehicle."""
    from dataclasses import replace

    from kurtomax.cli.views import screen
    from kurtomax.emi.plan import Connections
    from kurtomax.emi.units import megahertz
    from kurtomax.files.profiles import write_profile
    from kurtomax.instrument.simulator import Simulator
    from kurtomax.logbook.log import Log
    from kurtomax.record import loader
    from kurtomax.report.destination import destination
    from kurtomax.report.statements import series_lines
    from kurtomax.simulation import demo as vehicle
    from kurtomax.tables.calibrate import calibrate

    _claim(out, vehicle.NAME)
    path = vehicle.write_test(out)
    (out / "live.db").unlink(missing_ok=True)
    exported = loader.load(path)
    plan, result = exported.plan, exported.assess()
    profile = calibrate(replace(plan.budgets[0].budget, unit="dBµV/m"), scatter=result.plan.scatter)
    write_profile(out / "radiated-10m.kxp", profile)
    print(f"1. Learned from a simulated vehicle's finals: {profile.scatter}.")
    print(
        f"   Calibrated the budget {profile.name} with it: within {max(profile.worst_errors.values()):.3%} of exact.\n"
    )

    assert result.deciding
    peak = result.deciding.peak
    levels = [round(reading.level, 1) for reading in result.deciding.readings]
    config = f"frequency = {peak.hz:.0f}\nlimit = {peak.limit}"
    simulator = Simulator(profile, levels, 8, config, display=Simulator().command is not None)
    print(
        f"2. The simulated vehicle's highest emission, at {megahertz(peak.hz)} MHz, on the {simulator.description}.",
        flush=True,
    )
    (out / "demo.db").unlink(missing_ok=True)
    with simulator, Log(out / "demo.db", write=True) as log:
        follow(log, simulator.port, len(levels))
        *_, last = (entry.record.result for entry in log.entries() if entry.record.result)
        print("", *series_lines(last, "max", profile.unit, profile.scatter), sep="\n")
        time.sleep(0.3)  # the display refreshes five times a second
        if frame := simulator.frame():
            screen.save(frame, out / "display.png")
            print(f"The instrument's display: {out / 'display.png'}")

    print(f"\n3. A live test, as `kurtomax measure {path} --port sim --receiver sim` leads it.\n", flush=True)
    to = Connections(resource="sim", port="sim")
    live, judge, _ = measure.run(path, exported.version, out / "live.db", to, ask=lambda prompt: "")
    print()
    conclude([live], destination({path: plan}, out / "live-report.html"), judge=judge)

    print(f"\n4. The vehicle's exports, as `kurtomax assess {path}` judges it.\n")
    conclude([exported], destination({path: plan}, out / "report.html"))


def _claim(folder: Path, mark: str) -> None:
    """The demo overwrites its own files, and nobody else's."""
    plan = folder / "plan.toml"
    names = (
        "plan.toml",
        "scans",
        "demo.db",
        "live.db",
        "live-report.*",
        "display.png",
        "report.*",
        "radiated-10m.*",
        "example-*.csv",
    )
    if not (plan.is_file() and mark.encode() in plan.read_bytes()) and any(any(folder.glob(name)) for name in names):
        raise InputError(f"{folder}: the demo would overwrite files here; give another --out")
