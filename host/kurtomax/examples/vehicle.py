"""A simulated vehicle, written out as a plan with a receiver's exports."""

from pathlib import Path

import numpy as np

from kurtomax.emi.plan import AMBIENT
from kurtomax.files.plans import read_plan
from kurtomax.files.text import read_text, write_text

NAME = "Simulated hatchback of the kurtomax demo"
PEAK_HZ = 450e6
PEAK_LEVELS = (38.2, 41.5, 36.9, 40.1)  # dBµV/m, left vertical
_HUMPS = (
    (42, 0.10, 9),
    (72, 0.16, 12),
    (160, 0.2, 13),
    (450, 0.07, 15),
    (780, 0.15, 7),
)  # MHz, width in ln f, dB


def write_test(folder: Path) -> Path:
    """Returns the plan's path."""
    here = Path(__file__).parent
    for example in here.glob("*.csv"):
        write_text(folder / example.name, read_text(example))
    text = read_text(here / "plan.toml").replace("Make, model and VIN", NAME).replace("Your laboratory", "Simulated")
    write_text(folder / "plan.toml", text.replace("Type, serial number, calibration due", "Simulated"))
    plan = read_plan(folder / "plan.toml")
    hz = np.union1d(np.geomspace(30e6, 1e9, 700).round(-3), [PEAK_HZ])
    added = plan.field_strength(hz, np.zeros(hz.size), "dBuV")
    floor = 9 + 8 * np.log10(hz / 30e6)
    rng = np.random.default_rng(10)
    for position in (*plan.positions, AMBIENT):
        shape = sum(
            db * rng.uniform(0.6, 1) * np.exp(-((np.log(hz / 1e6 / f) / width) ** 2)) for f, width, db in _HUMPS
        )
        for repeat in range(1 if position == AMBIENT else plan.repeats):
            field = floor + rng.uniform(-0.7, 0.7, hz.size)
            if position != AMBIENT:
                field += 2 + shape + rng.uniform(-1.2, 1.2)
            if position == "left vertical":
                field[hz == PEAK_HZ] = PEAK_LEVELS[repeat]
            rows = "".join(f"{f:.0f},{level:.3f}\n" for f, level in zip(hz, field - added, strict=True))
            head = "Simulated receiver\nDetector,Quasi-peak\nFrequency (Hz),Level (dBuV)\n"
            write_text(folder / "scans" / f"{position.replace(' ', '-')}-{repeat + 1}.csv", head + rows)
    return folder / "plan.toml"
