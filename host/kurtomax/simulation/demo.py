"""A simulated vehicle, written out as a plan with a receiver's exports."""

from pathlib import Path

import numpy as np

from kurtomax.emi.chain import Chain
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.examples import site
from kurtomax.files.plans import read_plan
from kurtomax.files.text import read_text, write_text
from kurtomax.uncertainty.laws import Floats

NAME = "Simulated hatchback of the kurtomax demo"
PEAK_HZ = 450e6
PEAK_LEVELS = (38.2, 41.5, 36.9, 40.1)  # dBµV/m, left vertical
PEAK_OVER_QUASI_PEAK = 4.0  # dB


def write_test(folder: Path) -> Path:
    """Returns the plan's path."""
    here = Path(__file__).parent.parent / "examples"
    for example in here.glob("*.csv"):
        write_text(folder / example.name, read_text(example))
    text = read_text(here / "plan.toml").replace("Make, model and VIN", NAME).replace("Your laboratory", "Simulated")
    write_text(folder / "plan.toml", text.replace("Type, serial number, calibration due", "Simulated"))
    plan = read_plan(folder / "plan.toml")
    hz = np.geomspace(30e6, 1e9, 1401).round(-3)
    hz[np.abs(hz - PEAK_HZ).argmin()] = PEAK_HZ
    floor = site.floor(hz)
    rng = np.random.default_rng(10)
    _export(folder / "scans/ambient.csv", plan, "Peak", hz, floor + rng.gumbel(0, 0.4, hz.size))
    for position in plan.positions:
        stem = folder / "scans" / position.replace(" ", "-")
        humps = (
            db * rng.uniform(0.6, 1) * np.exp(-((np.log(hz / 1e6 / f) / width) ** 2)) for f, width, db in site.HUMPS
        )
        steady, loud = floor + sum(humps), (hz == PEAK_HZ) & (position == "left vertical")
        peaks = np.where(loud, max(PEAK_LEVELS), steady + rng.gumbel(0, 0.4, hz.size)) + PEAK_OVER_QUASI_PEAK
        _export(Path(f"{stem}-pre-scan.csv"), plan, "Peak", hz, peaks)
        over, band = peaks - plan.limit.at(hz), plan.band_of(hz)
        finals = [int(np.where(band == i, over, -np.inf).argmax()) for i in range(len(plan.bands))]
        for repeat, level in enumerate(PEAK_LEVELS, 1):
            field = np.where(loud, level, steady + rng.gumbel(0, 0.9, hz.size))
            _export(Path(f"{stem}-{repeat}.csv"), plan, "Quasi-peak", hz[finals], field[finals])
    return folder / "plan.toml"


def _export(path: Path, plan: Plan, detector: str, hz: Floats, field: Floats) -> None:
    readings = field - Chain.of(plan, AMBIENT).added(hz)
    rows = "".join(f"{f:.0f},{level:.3f}\n" for f, level in zip(hz, readings, strict=True))
    write_text(path, f"Simulated receiver\nDetector,{detector}\nFrequency (Hz),Level (dBuV)\n{rows}")
