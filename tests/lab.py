"""A simulated lab, for tests of the verdict.

The limit is 40 dBµV/m, quasi-peak at 120 kHz, in the bands 100–200 and 200–400 MHz. The budget is one normal row with
u = 1. Scans have steps of 1 MHz, and a floor of 20 with noise of ±0.5 dB. `right` starts out quiet.
"""

import numpy as np

import plans
from kurtomax.record import loader

LIMIT = plans.LIMIT.replace("positions =", "bandwidth_khz = 120\npositions =")
BUDGET = '[[budget]]\nfile = "budget.csv"\n'
MHZ = np.arange(100.0, 401)


class Lab:
    def __init__(self, folder, seed=0):
        self.folder, self.rng = folder, np.random.default_rng(seed)
        self.write("limit.toml", LIMIT)
        self.write("budget.csv", "name,distribution,u\nall,normal,1\n")
        self.scan("right-1")

    def write(self, name, text):
        (self.folder / name).write_bytes(text.encode())

    def read(self, name):
        return (self.folder / name).read_text(encoding="utf-8")

    def scan(self, name, peaks=(), detector="Quasi-peak", mhz=MHZ, floor=20, unit="dBuV/m", head=""):
        """`peaks` maps a frequency in MHz to its level."""
        levels = dict(zip(np.round(mhz, 6).tolist(), floor + self.rng.uniform(-0.5, 0.5, len(mhz)), strict=True))
        self.points(name, levels | dict(peaks), detector, unit, head)

    def points(self, name, levels, detector="Quasi-peak", unit="dBuV/m", head=""):
        rows = "".join(f"{float(f)},{level:.2f}\n" for f, level in sorted(levels.items()))
        self.write(f"{name}.csv", f"{head}Detector,{detector}\nFrequency (MHz),Level ({unit})\n{rows}")

    def table(self, name, heading, values):
        self.write(f"{name}.csv", f"Frequency (MHz),{heading}\n" + "".join(f"{f},{x:.1f}\n" for f, x in values.items()))

    def plan(self, blocks="", method="", rule='rule = "plain"', budgets=BUDGET):
        ambient = 'ambient = "ambient*.csv"' if any(self.folder.glob("ambient*")) else ""
        self.write(
            "plan.toml",
            f'[limit]\nfile = "limit.toml"\ndistance = 10\n[decision]\n{rule}\n[method]\ninterpolation = "log"\n'
            f"{'' if 'bands_mhz' in method else 'bands_mhz = [100, 200, 400]'}\n{method}\n{blocks}\n{budgets}"
            f'[scans]\nleft = "left*.csv"\nright = "right*.csv"\n{ambient}',
        )
        return self.folder / "plan.toml"

    def assess(self, *arguments, **settings):
        return self.assess_file(self.plan(*arguments, **settings))

    def assess_file(self, path):
        return loader.load(path).assess()


def outcome(assessment):
    """The verdict, and the names of the rules that are not met."""
    return assessment.verdict, *dict.fromkeys(obstacle.rule for obstacle in assessment.obstacles)


def deciding(assessment):
    s = assessment.deciding
    return s.peak.position, s.peak.hz / 1e6, round(s.peak.level, 2), s.result.n


class Carriers:
    """What a receiver reads of steady carriers, given as dBµV by Hz, through a Gaussian filter and over a floor."""

    def __init__(self, levels, floor, seed=0):
        self.levels, self.floor, self.rng = levels, floor, np.random.default_rng(seed)

    def signals(self, hz, detectors, bandwidth, dwell, at_once=False):
        shapes = [level - 24 * ((hz - centre) / bandwidth) ** 2 for centre, level in self.levels.items()]
        floors = (
            self.floor - 8 * (name in ("average", "mean")) + self.rng.uniform(-0.5, 0.5, hz.size) for name in detectors
        )
        return [np.max([floor, *shapes], axis=0) for floor in floors]

    def held(self, hz, detectors, bandwidth, dwell, starts, sweeps, every):
        return self.signals(hz, detectors, bandwidth, dwell)


PARTICULARS = """
[test]
vehicle = "Estate"
condition = "good"
operating_mode = "idle"
lab = "The lab"
place = "The hall"
customer = "The maker"
date = "2026-05-04"
ambient_conditions = "21 °C"
method = "Ours"
[equipment]
receiver = "Type 7, calibration due 2026-09-30"
[report]
number = "R/1"
issued = "2026-05-06"
authorised_by = "The head of the lab"
deviations = "none"
"""
