"""A job that is quick to measure, under a standard of the lab's own.

Its two radiated tests have the limit of `lab.py`. Its conducted ones are 60 and 50 dBµV, from 1 to 3 MHz.
"""

from kurtomax.emi.approval import Kind
from kurtomax.files.jobs import read_job
from kurtomax.record import making
from lab import MHZ, Lab

STANDARD = """
title = "House standard"
[[test]]
name = "running"
title = "Running"
limits = ["limit.toml"]
mode = "running"
[[test]]
name = "charging"
title = "Charging"
charging = "ac"
limits = ["limit.toml"]
mode = "charging"
[[test]]
name = "lines"
title = "Lines, quasi-peak"
charging = "ac"
limits = ["lines-quasi-peak.toml"]
mode = "charging"
[[test]]
name = "lines-average"
title = "Lines, average"
charging = "ac"
limits = ["lines-average.toml"]
mode = "charging"
in_one_pass_with = "lines"
"""
CONDUCTED = """
title = "Lines"
detector = "{}"
bandwidth_khz = 9
unit = "dBuV"
positions = ["line", "neutral"]
[[range]]
from_mhz = 1
to_mhz = 3
level = {}
"""
LAB = """
[method]
interpolation = "log"
watch_s = 0
[test]
lab = "The lab"
place = "The hall"
[[budget]]
file = "budget.csv"
tests = "radiated"
[[budget]]
file = "budget.csv"
tests = "conducted"
"""
TWO_ANTENNAS = """
[receiver]
resource = "sim"
[[antenna]]
db = 10
to_mhz = 250
[[antenna]]
db = 12
from_mhz = 250
"""
PARTICULARS = {
    **{f"test.{key}": "stated" for key in ("condition", "customer", "ambient_conditions")},
    **{"test.date": "2026-05-04", "receiver.model": "Type 7", "receiver.due": "2027-01-31"},
    **{
        "report.number": "J-1",
        "report.issued": "2026-05-05",
        "report.authorised_by": "Me",
        "report.deviations": "none",
    },
}


class SmallJob(Lab):
    def __init__(self, folder, more=""):
        super().__init__(folder)
        (folder / "right-1.csv").unlink()
        self.write("house.toml", STANDARD)
        self.write("lab.toml", LAB + more)
        for detector, level in (("quasi-peak", 60), ("average", 50)):
            self.write(f"lines-{detector}.toml", CONDUCTED.format(detector, level))
        self.file = folder / "car.toml"
        making.new_job(self.file, "Car", "house.toml", Kind("hybrid", ("ac",)), 10, with_patterns=not more)

    @property
    def job(self):
        return read_job(self.file)

    def export(self, *tests, peaks=()):
        """Quiet scans with the limit's detector, where those tests' plans look for them."""
        for test in tests:
            (self.folder / "car-exports" / test).mkdir(parents=True, exist_ok=True)
            if test == "lines":
                for position, floor in (("ambient", 20), ("line", 30), ("neutral", 31)):
                    self.write(f"car-exports/lines/{position}.csv", self.of_the_lines(floor))
                continue
            if not (self.folder / "car-exports/ambient.csv").exists():
                self.scan("car-exports/ambient", floor=12)
            for position in ("left", "right"):
                self.scan(f"car-exports/{test}/{position}", peaks, mhz=MHZ)

    def of_the_lines(self, floor):
        levels = floor + self.rng.uniform(-0.5, 0.5, 401)
        rows = "".join(f"{1 + i / 200},{level + 8:.2f},{level:.2f}\n" for i, level in enumerate(levels))
        return f"Frequency (MHz),Quasi-peak (dBuV),Average (dBuV)\n{rows}"
