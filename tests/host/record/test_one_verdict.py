"""One test has one verdict, margin and fingerprint, whichever command or page is asked, and by whichever file."""

import csv
import io
import random
import shutil

import numpy as np
import pytest

import kurtomax
from kurtomax.errors import InputError
from kurtomax.gui.desk import Desk
from kurtomax.gui.folder import Folder
from kurtomax.simulation.receivers import ESR
from lab import LIMIT, Carriers, Lab

MHZ = np.round(np.arange(100, 110.01, 0.05), 2)
SIDES = ("left", "right")
STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}


class RandomTest:
    """The limit is 40 dBµV/m, and the antenna factor 10 dB/m. `finals` are the quasi-peak levels that must count."""

    def __init__(self, folder, seed, cli, typing):
        self.lab, self.cli, self.typing, self.draw = Lab(folder, seed), cli, typing, random.Random(seed)
        self.desk = Desk(Folder(folder))
        (folder / "right-1.csv").unlink()
        self.lab.write("limit.toml", LIMIT.replace("400", "110"))
        self.keys = {"rule": "plain", "operator": "A", "repeats": 1, "u": 1}
        self.carriers = {self.draw.choice(MHZ[20:-20]) * 1e6: self.draw.uniform(20, 31) for _ in range(2)}
        self.finals, self.options, self.files = {}, [], 0
        self.write_plan()

    def write_plan(self):
        keys, self.lab.folder = self.keys, self.lab.folder
        self.lab.write("budget.csv", f"name,distribution,u\nall,normal,{keys['u']}\n")
        self.lab.write("lab.toml", f'[decision]\nrule = "{keys["rule"]}"\n[[antenna]]\ndb = 10\n')
        blocks = f'[test]\nvehicle = "Car"\noperator = "{keys["operator"]}"\n[receiver]\nunit = "dBuV"'
        plan = self.lab.plan(blocks, f"bands_mhz = [100, 110]\nambient = false\nrepeats = {keys['repeats']}", rule="")
        self.lab.write("plan.toml", 'include = "lab.toml"\n' + plan.read_text(encoding="utf-8"))

    def pre_scans(self):
        for i, side in enumerate(SIDES):
            levels = Carriers(self.carriers, 8, seed=i).signals(MHZ * 1e6, ["peak"], 120e3, 0.005)[0]
            self.lab.points(f"{side}-scan", dict(zip(MHZ, levels, strict=True)), "Peak", "dBuV")

    def measure(self, *keys):
        self.typing(*keys, "q")
        return self.cli("measure", "plan.toml", *self.options, "--json", status=None)

    def a_level(self):
        return round(self.draw.uniform(18, 31.5), 1)

    def save_a_file(self):
        """Perhaps over an earlier one."""
        self.files += self.draw.random() < 0.7
        name, level = f"{SIDES[self.files % 2]}-late-{self.files}", self.a_level()
        self.lab.points(name, {self.draw.choice(MHZ): level}, unit="dBuV")
        if (self.lab.folder / "plan.db").exists():
            self.cli("assess", "plan.toml", status=None)
        earlier = self.finals.get(name, 0) if self.has_readings() else 0
        self.finals[name] = max(earlier, level + 10)

    def drop_a_file(self):
        self.files += 1
        level = self.a_level()
        text = f"Detector,Quasi-peak\nFrequency (MHz),Level (dBuV)\n{self.draw.choice(MHZ)},{level}\n"
        self.desk.add_export(text.encode(), "plan.toml", "left", f"dropped-{self.files}.csv")
        self.finals[f"dropped-{self.files}"] = level + 10

    def withdraw_a_file(self):
        if files := [name for name in self.finals if name.startswith("dropped")]:
            self.cli("withdraw", "plan.toml", f"{files[0]}.csv", "--reason", "another car's")
            del self.finals[files[0]]

    def look_closer(self):
        """With a slip that is redone."""
        level = self.a_level()
        self.measure(f"f {self.draw.choice(MHZ)} left", 70, "r a slip", level)
        self.finals[f"typed {len(self.finals)} {level}"] = level + 10

    def edit_the_plan(self):
        choices = {"rule": ("plain", "guard-band"), "operator": ("B", "C"), "repeats": (1, 2), "u": (0.5, 1)}
        key = self.draw.choice(list(choices))
        self.keys[key] = self.draw.choice(choices[key])
        dropped = self.lab.read("plan.toml").partition("[scans]")[2]
        self.write_plan()
        self.lab.write("plan.toml", self.lab.read("plan.toml").partition("[scans]")[0] + "[scans]" + dropped)

    def has_readings(self):
        return self.desk.about("plan.toml")["kind"] == "live test"

    def by_every_road(self):
        def of_json(answer):
            return answer["verdict"], answer["margin"], answer["fingerprint"]

        def of_a_script(path):
            outcome = kurtomax.assess(path)
            return outcome.verdict, outcome.margin, outcome.fingerprint

        # Those that write nothing come first, while the log may still lack something.
        found = {"script": of_a_script("plan.toml"), "page": of_json(self.desk.verdict("plan.toml"))}
        if self.has_readings():
            found["script, by the log"] = of_a_script("plan.db")
            for row in list(csv.DictReader(io.StringIO(self.cli("export", "plan.toml").out)))[-1:]:
                found["export"] = row["verdict"], float(row["margin"]), row["fingerprint"]
        status = STATUS[found["script"][0]]
        found["assess"] = of_json(self.cli("assess", "plan.toml", "--json", status=status).json)
        assert not self.desk.report("plan.toml")["written"]["is_stale"]
        if self.has_readings():
            (self.lab.folder / "mailed").mkdir(exist_ok=True)
            alone = shutil.copy("plan.db", "mailed")
            found["report, of the log alone"] = of_json(self.cli("report", alone, "--json", status=status).json)
            found["measure"] = of_json(self.measure().json)
        return found


@pytest.mark.long(every=5)
@pytest.mark.parametrize("seed", range(12))
def test_every_road_gives_the_same(cli, typing, tmp_path, seed):
    test = RandomTest(tmp_path, seed, cli, typing)
    road = ("exports", "typed", "receiver")[seed % 3]
    changes = [test.save_a_file, test.drop_a_file, test.withdraw_a_file, test.edit_the_plan]
    with ESR(Carriers(test.carriers, 8)) as receiver:
        if road == "receiver":
            test.options = ["--receiver", receiver.resource]
            test.measure("", "")
            test.finals["received"] = max(test.carriers.values()) + 10
        else:
            test.pre_scans()
        if road == "typed":
            levels = [test.a_level(), test.a_level()]
            test.measure(*levels)
            test.finals["typed"] = max(levels) + 10
            changes.append(test.look_closer)
        fingerprints = set()
        for _ in range(2):
            for change in test.draw.sample(changes, 3):
                change()
            found = test.by_every_road()
            assert len(set(found.values())) == 1, found
            verdict, margin, fingerprint = found["script"]
            highest = max(test.finals.values(), default=0)
            if test.keys["rule"] == "plain":
                assert (verdict == "fail") == (highest >= 40)
            assert margin <= 40 - highest + 0.1
            fingerprints.add(fingerprint)
    assert len(fingerprints) == 2


@pytest.fixture
def lab(tmp_path):
    """Quiet peak pre-scans, whose one band's highest point gets a typed final."""
    lab = Lab(tmp_path)
    for name in ("left-1", "right-1"):
        lab.scan(name, detector="Peak")
    lab.plan('[test]\nvehicle = "Car"\n[receiver]\nunit = "dBuV/m"', "bands_mhz = [100, 400]")
    return lab


@pytest.mark.parametrize("log", ["plan.db", "monday.db", "logs/monday.db"])
def test_a_plan_finds_its_log_and_the_log_its_plan(cli, typing, lab, log):
    (lab.folder / "logs").mkdir()
    typing(45, 19)
    cli("measure", "plan.toml", "--log", log, status=1)
    assert cli("assess", "plan.toml", "--json", status=1).json["margin"] == pytest.approx(-5)
    lab.points("right-2", {250: 47})
    assert cli("report", log, "--json", status=1).json["margin"] == pytest.approx(-7)
    (lab.folder / "right-2.csv").unlink()
    assert kurtomax.assess("plan.toml").margin == pytest.approx(-7)


def test_a_script_writes_nothing(cli, typing, lab):
    typing(21, 19)
    cli("measure", "plan.toml")
    lab.points("right-2", {250: 47})
    before = {file: file.read_bytes() for file in lab.folder.iterdir()}
    outcome = kurtomax.assess(lab.folder / "plan.toml")
    assert (outcome.verdict, outcome.margins) == ("fail", {"100–400": pytest.approx(-7)})
    assert [(each.kind, each.code) for each in outcome.findings][:1] == [("failure", "over-the-limit")]
    assert {file: file.read_bytes() for file in lab.folder.iterdir()} == before


def test_a_plan_that_was_measured_twice_names_neither(cli, typing, lab):
    for log, level in (("plan.db", 21), ("again.db", 45)):
        typing(level, 19)
        cli("measure", "plan.toml", "--log", log, status=None)
        lab.points(f"left-after-{level}", {250: level - 15})
        cli("report", log, status=None)
    assert "plan.db and again.db" in cli("assess", "plan.toml", status=2).err
    lab.points("left-3", {260: 50})
    cli("report", "again.db", status=1)
    assert "left-3.csv belongs to the test in again.db" in cli("report", "plan.db").err


@pytest.mark.parametrize(("old", "new"), [('"Car"', '"Van"'), ("[100, 400]", "[100, 200, 400]")])
def test_a_plan_that_became_another_test_does_not_get_the_old_verdict(cli, typing, lab, old, new):
    typing(21, 19)
    before = cli("measure", "plan.toml", "--json").json
    lab.write("plan.toml", lab.read("plan.toml").replace(old, new))
    lab.scan("left-1", {150: 50})
    assert "plan.db belongs to another test" in cli("assess", "plan.toml", status=2).err
    with pytest.raises(InputError, match="another test"):
        kurtomax.assess("plan.toml")
    by_the_log = cli("report", "plan.db", "--json")
    assert by_the_log.json["fingerprint"] == before["fingerprint"] and "the plan that its log keeps" in by_the_log.err
    (lab.folder / "plan.db").rename("car.db")
    assert "car.db is a rehearsal or an earlier test" in cli("assess", "plan.toml", status=1).err


def test_a_table_of_both_polarisations_serves_a_live_test_too(cli, typing, lab):
    lab.write("limit.toml", LIMIT.replace('"left", "right"', '"left horizontal", "left vertical"'))
    lab.write("left-2.csv", "Detector,Quasi-peak\nFrequency (MHz),Level (dBuV/m),Pol\n135,15.1,H\n144,44.3,V\n")
    lab.write(
        "plan.toml", lab.read("plan.toml").replace("left =", "left_horizontal =").replace("right =", "left_vertical =")
    )
    typing(15, 15, 15)
    report = cli("measure", "plan.toml", "--json", status=1).json
    assert [(row["position"], row["level"]) for row in report["failures"]] == [("left vertical", 44.3)]


def test_an_unreadable_export_bars_a_live_tests_pass_and_loses_nothing(cli, typing, lab):
    typing(21, 19)
    cli("measure", "plan.toml")
    lab.write("left-2.csv", "half a")
    assert cli("assess", "plan.toml", "--json", status=3).json["doubts"][0]["code"] == "unreadable-export"


def test_a_file_that_was_renamed_is_no_further_repeat(cli, typing, lab):
    lab.points("left-2", {250: 30})
    typing(21, 19)
    before = cli("measure", "plan.toml", "--json").json
    (lab.folder / "left-2.csv").rename("left-final.csv")
    assert kurtomax.assess("plan.toml").fingerprint == before["fingerprint"]


def test_a_file_that_was_saved_again_counts_until_it_is_withdrawn(cli, typing, lab):
    lab.points("left-2", {250: 47})
    typing(21, 19)
    cli("measure", "plan.toml", status=1)
    lab.points("left-2", {250: 37})
    cli("assess", "plan.toml", status=1)
    assert "say why" in cli("withdraw", "plan.toml", "left-2.csv", "--reason", " ", status=2).err
    assert "an earlier version" in cli("withdraw", "plan.toml", "left-2.csv", "--reason", "a lorry passed").out
    report = cli("assess", "plan.toml", "--json").json
    assert report["margin"] == pytest.approx(3)
    assert [(row["level"], row["reason"]) for row in report["redone"]] == [(47, "a lorry passed")]


@pytest.mark.parametrize(
    ("key", "told"),
    [('trace = "peak"', "trace was not given, and is now peak"), ("bandwidth_khz = 1000", "is now 1000 kHz")],
)
def test_another_trace_or_bandwidth_is_another_test(cli, typing, lab, key, told):
    lab.write("left-2.csv", "Frequency (MHz),Peak (dBuV/m),Quasi-peak (dBuV/m)\n250,47,45\n")
    typing(21, 19)
    cli("measure", "plan.toml", status=1)
    lab.write("plan.toml", lab.read("plan.toml").replace("[receiver]", f"[receiver]\n{key}"))
    assert told in cli("assess", "plan.toml", status=2).err
    cli("report", "plan.db", status=1)


def test_a_file_that_was_renamed_is_withdrawn_by_either_name(cli, typing, lab):
    lab.points("left-2", {250: 47})
    typing(21, 19)
    cli("measure", "plan.toml", status=1)
    (lab.folder / "left-2.csv").rename("left-3.csv")
    assert "left-2.csv, which is now left-3.csv" in cli("withdraw", "plan.toml", "left-3.csv", "--reason", "a van").out
    cli("assess", "plan.toml")


def test_a_comment_or_a_new_folder_changes_no_fingerprint(lab, tmp_path_factory):
    before = kurtomax.assess(lab.folder / "plan.toml").fingerprint
    lab.write("plan.toml", "# a comment\n" + lab.read("plan.toml").replace("distance = 10", "Distance = 10.0"))
    moved = shutil.copytree(lab.folder, tmp_path_factory.mktemp("moved"), dirs_exist_ok=True)
    assert kurtomax.assess(moved / "plan.toml").fingerprint == before
    lab.write("budget.csv", "name,distribution,u\nall,normal,1.1\n")
    assert kurtomax.assess(lab.folder / "plan.toml").fingerprint != before
