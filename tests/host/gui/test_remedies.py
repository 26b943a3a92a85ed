"""Each remedy that the page shows is carried out there, and none names a key of a file."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import kurtomax
import plans
from kurtomax.emi.declared import ENTRIES, OF_A_PART, SETTINGS
from lab import Lab
from support import ROOT

A_KEY = re.compile(r"\[\[?\w+\]|\b\w+_(mhz|khz|s|m|db|deg|unit|scans|detector)\b|\w{3} = ")


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


def mends(page_on, lab, control, fields, action):
    """From an open verdict to a pass, by the obstacle's own button."""
    engineer = page_on(lab.folder)
    engineer.opens("verdict")
    engineer.sees("? INCONCLUSIVE", ".verdict")
    assert not A_KEY.search(engineer.page.locator("main").text_content())
    engineer.page.locator(".obstacles").get_by_role("button", name=control).first.click()
    for label, text in fields.items():
        engineer.types(label, text, "dialog")
    engineer.press(action)
    engineer.sees("✓ PASS", ".verdict")
    assert kurtomax.assess(lab.folder / "plan.toml").verdict == "pass"
    return engineer


def test_a_transmitter(page_on, lab):
    lab.scan("ambient", {105: 45}, floor=12)
    lab.scan("left-1", {105: 45})
    lab.plan()
    mends(page_on, lab, "Transmitters", {"Transmitters": "87.5 to 108"}, "Save")


def test_a_header_is_explained_and_that_is_taken_back(page_on, lab):
    lab.scan("left-1", head="Distance,3 m\n")
    lab.plan()
    engineer = mends(page_on, lab, "Explain a header", {"Why it is wrong": "an old preset"}, "Add")
    engineer.go_to("Set up")
    engineer.page.get_by_role("button", name=re.compile("^Remove Exports: left-1.csv.*an old preset")).click()
    expect(engineer.page.get_by_text("an old preset")).to_have_count(0)
    assert kurtomax.assess(lab.folder / "plan.toml").verdict == "inconclusive"


def test_a_final_is_vouched_for(page_on, lab):
    mhz = np.arange(100, 400.01, 0.05)
    lab.scan("left-1", {216: 46, 215.95: 42, 216.05: 42}, detector="Peak", mhz=mhz)
    lab.points("left-2", {216: 30})
    lab.plan()
    engineer = mends(page_on, lab, "Vouch for a final", {"How you know": "it is pulsed; I watched it"}, "Add")
    engineer.sees("only the operator's word")


def test_a_bandwidth_that_is_not_understood(page_on, lab):
    lab.scan("left-1", head="RBW,wide\n")
    lab.plan()
    mends(page_on, lab, "Bandwidth", {"Bandwidth": "120"}, "Save")


def test_the_decision_rule_and_a_known_scatter(page_on, lab):
    lab.scan("left-1", {150: 39})
    lab.plan()
    engineer = page_on(lab.folder)
    engineer.opens("set-up")
    rule = engineer.page.locator("[name='decision.rule']")
    rule.select_option("cispr-16-4-2")
    engineer.sees('Not ready. "U_cispr": this is missing')
    engineer.types("U_cispr", "0,5\t")
    engineer.sees("no antenna yet")
    engineer.go_to("Verdict")
    engineer.sees("0.5 dB over the limit")  # U_lab is 2 dB
    engineer.go_to("Set up")
    rule.select_option("guard-band")
    engineer.go_to("Verdict")
    engineer.press("Number of repeats and more…")
    engineer.types("Known deviation", "none\n", "dialog")
    engineer.sees("none", "dialog .problem")
    expect(engineer.page.locator("dialog").get_by_label("Known deviation")).to_have_value("none")


def test_a_limit_of_ones_own_is_kept_for_the_next_vehicle(page_on, lab, tmp_path):
    engineer = page_on(tmp_path / "new")
    engineer.press("Make your own limit from this one…")
    engineer.types("Title", "House limit", "dialog")
    for _ in range(2):
        engineer.page.locator("dialog tbody tr").last.get_by_role("button").click()
    engineer.types("From, MHz", "100\t1000\t30\t4o", "dialog")
    engineer.press("Keep this limit")
    engineer.sees("Range 1", "dialog")
    engineer.types("Level at its end", "40\n", "dialog")
    expect(engineer.page.locator("[name='limit.name']")).to_have_value("limits/house-limit.toml")
    for vehicle in ("First", "Second"):
        engineer.fill("Vehicle", vehicle)
        engineer.press("Create the test")
        if vehicle == "First":
            engineer.drop("Add a file: Uncertainty", tmp_path / "budget.csv")
        engineer.sees("House limit, quasi-peak, at 10 m", "#about")
        engineer.go_to("All tests")
    limit = kurtomax.record.plans.read(tmp_path / "new" / "second.toml").plan.limit
    assert limit.at([100e6, 10**8.5, 1e9]).tolist() == pytest.approx([30, 35, 40]) and limit.status == "unchecked"


def test_ready_means_that_the_tables_cover_the_range(page_on, tmp_path):
    edits = [("antenna.csv", "400,14", "300,13"), ("plan.toml", "frequencies_mhz = [100, 200]", "")]
    plans.write(tmp_path, plans.NO_EXPORTS, *edits)
    engineer = page_on(tmp_path)
    engineer.opens("set-up")
    engineer.sees("Not ready. The antenna tables leave out 300–400 MHz.")
    (tmp_path / "upper.csv").write_text("Frequency (MHz),AF (dB/m)\n300,12\n500,14\n")
    engineer.drop("Add a file: Antenna", tmp_path / "upper.csv")
    engineer.sees("✓ Ready to measure.")
    engineer.types("Only up to", "350\t", ".cable")
    engineer.sees("The cable tables leave out 350–400 MHz.")


def test_each_setting_that_a_rule_names_has_its_control():
    source = "".join(
        path.read_text(encoding="utf-8")
        for path in (ROOT / "host/kurtomax/emi").rglob("*.py")
        if path.name != "declared.py"
    )
    named = set(re.findall(r'"((?:method|receiver|scatter|part|limit|decision)\.[a-z_]+)"', source))
    assert len(named) > 10 and named <= {*SETTINGS, *(f"part.{key}" for key in OF_A_PART), *ENTRIES}
    advice = [
        text
        for path in (ROOT / "host/kurtomax/emi/rules").glob("*.py")
        for text in re.findall(r'"([A-Z][^"\n]* [^"\n]*)"', path.read_text(encoding="utf-8"))
    ]
    assert len(advice) > 50 and not [text for text in advice if A_KEY.search(re.sub(r"{.*?}", "", text))]


def test_a_gap_in_ones_own_limit_is_asked_about(page_on, tmp_path):
    engineer = page_on(tmp_path)
    engineer.press("Make your own limit from this one…")
    engineer.types("Title", "House limit", "dialog")
    engineer.page.get_by_label("To, MHz").first.fill("70")
    engineer.press("Keep this limit")
    engineer.sees("no limit in 70–75 MHz", "dialog")
    engineer.press("Keep this limit")
    expect(engineer.page.locator("[name='limit.name']")).to_have_value("limits/house-limit.toml")
