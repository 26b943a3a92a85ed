"""Each decision rule and each built-in limit, by each road, against one carrier of known level.

The limit is cut down to its first few MHz and one position. The budget is one normal row with u = 2, so U_lab is 4 dB
and the interval of one reading is ±3.92 dB. U_cispr is 2 dB, so that rule adds 2.
"""

import math
import tomllib

import numpy as np
import pytest
import tomlkit

import kurtomax
from kurtomax.files.limits import built_in
from kurtomax.instrument.simulator import Simulator
from kurtomax.simulation.receivers import ESR
from lab import Carriers

RULES = {"plain": "", "cispr-16-4-2": "u_cispr = 2", "guard-band": ""}
ROADS = ("exports", "typed", "receiver", "instrument")
# By the carrier's dB over the limit: the verdict under each rule.
VERDICTS = {-8: ("pass", "pass", "pass"), -1: ("pass", "fail", "inconclusive"), 6: ("fail", "fail", "fail")}
QUASI_PEAK_LOWER_BY = {"cispr12-peak": 20, "cispr12-peak-1mhz": 38}


class Case:
    def __init__(self, folder, name, over):
        self.folder, limit = folder, tomllib.loads(built_in()[name].read_text(encoding="utf-8"))
        first, self.bandwidth = limit["range"][0], limit["bandwidth_khz"] * 1e3
        self.start, self.detector, self.is_radiated = first["from_mhz"] * 1e6, limit["detector"], "distances" in limit
        self.stop = min(self.start + 36 * self.bandwidth, first["to_mhz"] * 1e6)
        self.hz = self.start + 15 * self.bandwidth
        line = first["level"] + first.get("slope", 0) * math.log10(self.hz / self.start) - limit.get("margin", 0)
        self.distance = next(iter(limit["distances"].items())) if self.is_radiated else None
        # A radiated limit has an antenna factor of 5 dB/m.
        self.reading = round(line + over + (self.distance[1] - 5 if self.distance else 0), 4)
        self.world = Carriers({self.hz: self.reading}, floor=self.reading - over - 22)
        cut = limit | {"positions": ["only"], "range": [first | {"to_mhz": self.stop / 1e6}]}
        (folder / "limit.toml").write_text(tomlkit.dumps(cut), encoding="utf-8")
        (folder / "budget.csv").write_text("name,distribution,u\nall,normal,2\n", encoding="utf-8")

    def plan(self, rule, method=""):
        distance, antenna = (f"distance = {self.distance[0]}", "[[antenna]]\ndb = 5") if self.distance else ("", "")
        text = f"""
            [limit]\nfile = "limit.toml"\n{distance}\n[decision]\nrule = "{rule}"\n{RULES[rule]}
            [method]\nambient = false\nbands_mhz = [{self.start / 1e6}, {self.stop / 1e6}]\n{method}
            [receiver]\nunit = "dBuV"\n{antenna}\n[[budget]]\nfile = "budget.csv"\n[scans]\nonly = "only-*.csv"
        """
        (self.folder / f"{rule}.toml").write_text(text, encoding="utf-8")
        return f"{rule}.toml"

    def export(self, name, detector, hz):
        rows = zip(hz, self.world.signals(hz, [detector], self.bandwidth, 1)[0], strict=True)
        head = f"Detector,{detector}\nRBW,{self.bandwidth / 1e3:g} kHz\nFrequency (Hz),Level (dBuV)\n"
        (self.folder / name).write_text(head + "".join(f"{f:.0f},{x:.4f}\n" for f, x in rows), encoding="utf-8")


def judged_by(cli, typing, case, road, rule):
    """The report's JSON."""
    if road in ("exports", "typed"):
        case.export("only-scan.csv", "peak", np.arange(case.start, case.stop + 1, case.bandwidth / 2.4))
    if road == "exports":
        case.export("only-final.csv", case.detector, np.array([case.hz]))
        return cli("assess", case.plan(rule), "--json", status=None).json
    if road == "typed":
        typing(case.reading)
        return cli("measure", case.plan(rule), "--json", status=None).json
    typing("", "")
    if road == "receiver":
        with ESR(case.world) as receiver:
            return cli("measure", case.plan(rule), "--receiver", receiver.resource, "--json", status=None).json
    with Simulator(readings=[case.reading]) as simulator:
        plan = case.plan(rule, f"frequencies_mhz = [{case.hz / 1e6}]")
        return cli("measure", plan, "--port", simulator.port, "--json", status=None).json


def check(cli, typing, tmp_path, name, road, over):
    case = Case(tmp_path, name, over)
    for rule, verdict in zip(RULES, VERDICTS[over], strict=True):
        report = judged_by(cli, typing, case, road, rule)
        margin = -over - 2 * (rule == "cispr-16-4-2")
        if name in QUASI_PEAK_LOWER_BY and verdict != "pass":
            # Quasi-peak decides, and only the receiver goes on to take it. A carrier reads the same in both.
            verdict = "fail" if road == "receiver" else "inconclusive"
            margin -= QUASI_PEAK_LOWER_BY[name] * (road == "receiver")
        assert (rule, report["verdict"], report["margin"]) == (rule, verdict, pytest.approx(margin, abs=0.06))
        again = kurtomax.assess(f"{rule}.toml")
        assert (again.verdict, again.margin, again.fingerprint) == (verdict, report["margin"], report["fingerprint"])


@pytest.mark.long(every=5)
@pytest.mark.parametrize("road", ROADS)
@pytest.mark.parametrize("name", built_in())
def test_just_under_each_limit(cli, typing, tmp_path, name, road):
    check(cli, typing, tmp_path, name, road, -1)


@pytest.mark.long(every=3)
@pytest.mark.parametrize("road", ROADS)
@pytest.mark.parametrize("over", [-8, 6])
def test_well_under_and_over(cli, typing, tmp_path, road, over):
    check(cli, typing, tmp_path, "r10-broadband", road, over)
