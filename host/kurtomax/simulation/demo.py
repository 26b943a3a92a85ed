"""The simulated vehicle, written out as a plan with a receiver's exports."""

from pathlib import Path

from kurtomax.emi import emissions
from kurtomax.emi.plan import AMBIENT
from kurtomax.files import exports
from kurtomax.files.plans import read_plan
from kurtomax.files.text import read_text, write_text
from kurtomax.simulation import example
from kurtomax.simulation.bench import Bench
from kurtomax.simulation.exports import Operator

NAME = "Simulated hatchback of the kurtomax demo"


def write_test(folder: Path) -> Path:
    """Returns the plan's path."""
    examples = Path(__file__).parent.parent / "examples"
    for table in examples.glob("*.csv"):
        write_text(folder / table.name, read_text(table))
    text = (
        read_text(examples / "plan.toml").replace("Make, model and VIN", NAME).replace("Your laboratory", "Simulated")
    )
    write_text(folder / "plan.toml", text.replace("Type, serial number, calibration due", "Simulated"))
    plan = read_plan(folder / "plan.toml")
    for earlier in (name for position in plan.scans for name in exports.names(plan, folder, position)):
        if read_text(folder / earlier).startswith("Simulated"):
            (folder / earlier).unlink()
    operator = Operator(Bench(plan, example.site(seed=10)), folder / "scans")
    operator.pre_scan(AMBIENT, "before")
    for position in plan.positions:
        operator.pre_scan(position)
        scans = exports.read(plan, folder, position, exports.names(plan, folder, position)[0])[1]
        found = emissions.reduce(scans, lambda _, over, hz: over > 0)
        tops = [each.top.hz for each in (*found.band_tops(), *found.emissions) if each.kind != emissions.LINE]
        lines = [each.top.hz for each in found.emissions if each.kind == emissions.LINE and each.top.over > -10]
        for _ in range(plan.repeats):
            operator.finals(position, tops, lines)
        operator.finals(position, tops, lines, "recheck")
    return folder / "plan.toml"
