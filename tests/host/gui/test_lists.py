"""All tests, comparing, removed exports and replaced reports, in Chromium."""

import re

import numpy as np
from playwright.sync_api import expect

import kurtomax
from lab import MHZ, PARTICULARS, Lab


def lab_in(folder, particulars=""):
    folder.mkdir()
    lab = Lab(folder)
    lab.plan(particulars)
    return lab


def row(engineer, text):
    return engineer.page.get_by_role("row").filter(has_text=re.compile(text))


def test_each_row_has_its_limit_verdict_and_report_and_can_be_put_away(page_on, tmp_path, cli):
    issued, failed = lab_in(tmp_path / "a", PARTICULARS), lab_in(tmp_path / "b", '[receiver]\nresource = "sim"')
    issued.scan("left-1")
    failed.scan("left-1", {150: 45})
    cli("assess", "a/plan.toml")
    issued.plan(PARTICULARS.replace('"R/1"', '"R/2"\nreplaces = "R/1"'))
    cli("assess", "a/plan.toml")
    engineer = page_on(tmp_path)
    expect(row(engineer, "a/plan.toml")).to_contain_text(re.compile("Flat, quasi-peak, at 10 m✓ PASSR/2replaces R/1"))
    expect(row(engineer, "b/plan.toml")).to_contain_text("✕ FAIL")
    expect(engineer.page.locator("table .simulated")).to_have_count(0)
    engineer.press("Put away b/plan.toml")
    expect(row(engineer, "b/plan.toml")).to_have_count(0)
    engineer.page.reload()
    engineer.press("Show those that are put away (1)")
    engineer.press("Bring back b/plan.toml")
    engineer.opens("report", "b/plan.toml")
    expect(engineer.page.locator("#about .simulated")).to_have_count(0)
    for number in ("r/1", "R/2"):
        engineer.types("Report number", f"{number}\t")
        engineer.sees(f"the number {number} was issued")
    engineer.page.get_by_label("Report number").press("Escape")
    engineer.opens("report", "a/plan.toml")
    address = (
        engineer.page.locator("li", has_text="Replaced: report R/1").get_by_role("link").first.get_attribute("href")
    )
    assert "Report R/1" in engineer.page.request.get(engineer.address + address).text()


def test_trying_the_simulator_in_one_test_makes_no_other_a_rehearsal(page_on, tmp_path):
    Lab(tmp_path)
    engineer = page_on(tmp_path / "new")
    for vehicle in ("Real", "Trial"):
        engineer.go_to("All tests")
        engineer.fill("Vehicle", vehicle)
        engineer.press("Create the test")
        engineer.sees("no uncertainty budget yet")
    engineer.fill("Receiver's VISA address", "sim")
    engineer.sees("Simulated", "#about")
    engineer.go_to("All tests")
    expect(row(engineer, "trial.toml")).to_contain_text("Simulated")
    expect(row(engineer, "real.toml")).not_to_contain_text("Simulated")


def test_only_like_is_compared_with_like(page_on, tmp_path):
    """The earlier test has a line of 46 dBµV/m at 150 MHz, whose final is 44, and one of 38 at 390 MHz."""
    fine = np.arange(100, 400.01, 0.1)
    for name in ("before", "fixed", "partly", "narrow"):
        lab = lab_in(tmp_path / name, f'[test]\nvehicle = "Van, {name}"')
        settings = {"detector": "Peak", "mhz": fine[fine < 300] if name == "partly" else fine}
        settings["head"] = f"RBW,{9 if name == 'narrow' else 120} kHz\n"
        lab.scan("left-1", {150: 46, 390: 38} if name == "before" else {150: 34}, **settings)
        lab.scan("right-1", **settings)
        if name == "before":
            lab.points("left-2", {150: 44})
    engineer = page_on(tmp_path)

    def compared(name):
        engineer.opens("compare", f"{name}/plan.toml")
        engineer.page.get_by_label("Compare with").select_option("before/plan.toml")
        expect(row(engineer, "^EarlierVan, before")).to_contain_text("✕ FAIL")
        expect(row(engineer, "^Now")).to_contain_text(f"Van, {name}")
        return [row(engineer, f"^{band}").locator("td").all_inner_texts()[-2:] for band in ("100–200", "200–400")]

    assert compared("fixed") == [["▼ −12.0 dB", "peak scans"], ["▼ −17.5 dB", "peak scans"]]
    engineer.sees("Van, fixed (fixed/plan.toml)", ".legend")
    assert compared("partly") == [["▼ −12.0 dB", "peak scans"], ["–", "this test has not measured all of it"]]
    change, why_not = compared("narrow")[1]
    assert (change, why_not) == ("–", "not the same settings: peak at 120 kHz before, and peak at 9 kHz now")


def test_an_ambient_is_drawn_alone_and_a_removal_is_undone(page_on, tmp_path):
    lab = lab_in(tmp_path / "new")
    (lab.folder / "right-1.csv").unlink()
    files = Lab(tmp_path)
    files.scan("room", floor=12, mhz=MHZ)
    files.scan("loud", {150: 45})
    engineer = page_on(lab.folder)
    engineer.opens("exports")
    engineer.drop("Add exports: ambient", tmp_path / "room.csv")
    engineer.sees("ambient", ".legend")
    engineer.drop("Add exports: left", tmp_path / "loud.csv")
    engineer.sees("✕ FAIL")
    engineer.press("Remove plan-exports/ambient/room.csv")
    engineer.press("Undo the removal of plan-exports/ambient/room.csv")
    engineer.press("Remove plan-exports/left/loud.csv")
    engineer.types("Reason", "a slip\n")
    engineer.sees("Start with the pre-scans")
    engineer.page.reload()
    engineer.press("Undo the removal of plan-exports/left/loud.csv")
    engineer.sees("✕ FAIL")
    engineer.sees("ambient", ".legend")
    assert kurtomax.assess(lab.folder / "plan.toml").margin == -5
