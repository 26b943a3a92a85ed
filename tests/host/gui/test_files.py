"""The set-up, exports, comparing and plain logs on the page, in Chromium."""

import re
import shutil
import tomllib
from itertools import product

import numpy as np
import pytest
from playwright.sync_api import expect

import plans
from kurtomax.simulation import demo
from lab import MHZ, PARTICULARS, Lab
from support import DATA

MARKUP = '<img src=x onerror="document.title=1"> & \\n "Käfer" %{x}'


def test_from_an_empty_folder_to_a_report_with_only_exports(page_on, tmp_path, cli):
    bench = demo.write_test(tmp_path / "bench").parent
    engineer = page_on(tmp_path / "new")
    engineer.fill("Vehicle", MARKUP)
    engineer.press("Create the test")
    engineer.sees("no uncertainty budget yet")
    for label, name in (("Antenna", "example-antenna"), ("Cable", "example-cable"), ("Uncertainty", "radiated-10m")):
        engineer.drop(f"Add a file: {label}", bench / f"{name}.csv")
    engineer.sees("Antenna factor of 8.1 to 23.4 dB/m")
    engineer.sees("Pulse repetition rate response")
    engineer.press("Go on to Exports")
    scans = {
        name: sorted(bench.glob(f"scans/{name.replace(' ', '-')}*"))
        for name in ("ambient", *(f"{a} {b}" for a in ("left", "right") for b in ("horizontal", "vertical")))
    }
    for position, files in scans.items():
        engineer.drop(
            f"Add exports: {position}", *(file for file in files if "scan" in file.name or position == "ambient")
        )
    engineer.sees("? INCONCLUSIVE")
    engineer.sees("To measure with the quasi-peak detector")
    engineer.page.locator(".obstacles button").last.click()
    expect(engineer.page.locator(".spectrum .plot")).not_to_have_attribute("data-shown", "30 1000")
    for position, files in list(scans.items())[1:]:
        engineer.drop(f"Add exports: {position}", *(file for file in files if "scan" not in file.name))
    engineer.sees("✓ PASS")
    engineer.writes_the_report()
    (report,) = (tmp_path / "new").glob("*-report.json")
    by_the_command = cli("assess", bench / "plan.toml", "--json").json
    assert plans.report(tmp_path / "new", report.name.removesuffix("-report.json"))["bands"] == by_the_command["bands"]
    assert (
        engineer.page.locator("#about h1").inner_text() == MARKUP
        and engineer.page.locator("main img, #about img").count() == 0
    )
    expect(engineer.page.frame_locator("iframe").locator("table.item")).to_contain_text(MARKUP)

    engineer.go_to("Set up")
    engineer.press("Remove lab/example-cable.csv")
    engineer.sees("their levels or their uncertainty will change")
    engineer.press("Cancel")
    engineer.go_to("All tests")
    assert "example-cable" in (tmp_path / "new" / "lab.toml").read_text(encoding="utf-8")
    engineer.fill("Vehicle", "The next one")
    engineer.press("Create the test")
    engineer.sees("Start with the pre-scans")
    assert tomllib.loads((tmp_path / "new" / "the-next-one.toml").read_text(encoding="utf-8"))["include"] == "lab.toml"


def test_a_bad_file_gets_one_message_in_its_place(page_on, tmp_path, file):
    engineer = page_on(tmp_path / "new")
    engineer.fill("Vehicle", "Car")
    engineer.press("Create the test")
    engineer.drop("Add a file: Antenna", file(bytes(range(256)) * 9, "photo.csv"))
    engineer.sees("photo.csv: this is not a text file", ".antenna")
    assert not list((tmp_path / "new").rglob("photo*"))
    engineer.drop("Add a file: Cable", file("Frequency (MHz),Value (dB)\n20,-1\n2000,-3\n", "s21.csv"))
    engineer.sees("is in doubt", ".cable")
    engineer.page.get_by_label("Its values are").select_option("gain")
    engineer.sees("Loss of 1.0 to 3.0 dB", ".cable")
    engineer.fill("Receiver's VISA address", "no address")
    engineer.press("Check")
    engineer.sees("Give a VISA resource")
    engineer.fill("Receiver's VISA address", "sim")
    engineer.press("Check")
    engineer.sees("✓ It works")


def test_a_note_on_the_detector_goes_once_it_is_chosen(page_on, tmp_path, file):
    Lab(tmp_path).plan()
    engineer = page_on(tmp_path)
    engineer.page.get_by_role("link", name="plan.toml").click()
    engineer.go_to("Exports")
    engineer.drop(
        "Add exports: left", file(plans.sweep(100, 400, 20, head="Frequency (MHz),Level (dBuV/m)"), "ambient-2.csv")
    )
    engineer.sees("but named for ambient", ".zone")
    engineer.sees("states no detector", ".zone")
    engineer.page.locator("[name='receiver.detector']").select_option("peak")
    expect(engineer.page.locator(".zone", has_text="states no detector")).to_have_count(0)


def test_an_issued_test_names_what_changed_and_offers_an_amendment(page_on, tmp_path, cli):
    lab = Lab(tmp_path)
    lab.scan("left-1", {150: 36})
    cli("assess", lab.plan(PARTICULARS + "[[cable]]\ndb = 1\nmeant = 'a test'"))
    lab.write("plan.toml", lab.read("plan.toml").replace("db = 1", "db = 2"))
    engineer = page_on(tmp_path)
    engineer.page.get_by_role("link", name="Estate").click()
    engineer.go_to("Verdict")
    engineer.sees("3.0 dB under the limit")
    engineer.go_to("Report")
    engineer.sees("db was 1, and is now 2")
    engineer.press("Amend the report")
    engineer.fill("Report number", "R/2")
    engineer.press("Write the report")
    expect(engineer.page.frame_locator("iframe").get_by_text("it replaces R/1")).to_be_visible()
    assert plans.report(tmp_path)["margin"] == 2 and (tmp_path / "plan-report-R_1.html").exists()


def test_a_zoom_loses_no_peak_and_a_broken_plan_takes_its_verdict_away(page_on, tmp_path):
    lab = Lab(tmp_path)
    lab.scan("left-1", {250.003: 39}, mhz=np.arange(100, 400.001, 0.001))
    lab.plan()
    engineer = page_on(tmp_path)
    engineer.page.get_by_role("link", name="plan.toml").click()
    engineer.go_to("Verdict")
    plot, shown = engineer.page.locator(".spectrum .plot"), "100 400"
    expect(plot).to_have_attribute("data-shown", shown)
    for _ in range(3):
        curve = plot.evaluate("plot => ({x: plot.data[0].x, y: plot.data[0].y})")
        assert len(curve["x"]) < 1400 and max(zip(curve["y"], curve["x"], strict=True)) == (39, pytest.approx(250.003))
        box = plot.locator(".points .point").first.bounding_box()
        engineer.page.mouse.move(box["x"] - 60, box["y"] + 30)
        engineer.page.mouse.down()
        engineer.page.mouse.move(box["x"] + 60, box["y"] + 30, steps=4)
        engineer.page.mouse.up()
        expect(plot).not_to_have_attribute("data-shown", shown)
        shown = plot.get_attribute("data-shown")
    engineer.sees("✓ PASS", ".verdict")
    lab.write("plan.toml", lab.read("plan.toml").replace("rule =", "rlue ="))
    engineer.sees("did you mean rule")
    expect(engineer.page.locator(".verdict")).to_have_count(0)


def test_an_earlier_test_under_this_one(page_on, tmp_path):
    for name, level in (("before", 44), ("after", 37.5)):
        (tmp_path / name).mkdir()
        lab = Lab(tmp_path / name)
        lab.scan("left-1", {150: level, 300: 30}, mhz=MHZ)
        lab.plan()
    engineer = page_on(tmp_path)
    engineer.page.get_by_role("link", name="after/plan.toml").click()
    engineer.go_to("Compare")
    expect(engineer.page.get_by_role("row", name=re.compile("^100–200"))).to_contain_text("▼ −6.5 dB")
    expect(engineer.page.get_by_role("row", name=re.compile("^200–400"))).to_contain_text("none")
    expect(engineer.page.get_by_role("row", name=re.compile("^Earlier before"))).to_contain_text("✕ FAIL")
    engineer.sees("before/plan.toml", ".legend")


def test_a_plain_log_is_followed_as_it_grows(page_on, tmp_path, cli):
    shutil.copy(DATA / "formats" / "log-1.db", tmp_path)
    engineer = page_on(tmp_path)
    engineer.page.get_by_role("link", name="log-1.db").click()
    engineer.sees("5 readings, 1 gap and 1 fault")
    expect(engineer.page.locator(".shapelayer path")).to_have_count(2)
    cli("log", "--port", "sim", "--out", "log-1.db", "--count", 3)
    engineer.sees("8 readings, 2 gaps and 1 fault")
    engineer.sees("Maximum of 3")
    engineer.press("Write its report")
    engineer.sees("Open to print")


def test_a_log_without_times_is_drawn_by_its_readings(page_on, tmp_path, cli, field):
    field.boot("receiver.answers += ['30\\n', '-999\\n', '32\\n']; press(); press(); press()")
    with field.plugged_in() as port:
        cli("fetch", "--port", port)
    engineer = page_on(tmp_path)
    engineer.page.get_by_role("link", name="instrument.db").click()
    engineer.sees("at an unknown time: no-value")
    expect(engineer.page.locator(".xtitle")).to_have_text("Reading")


def test_a_long_vehicle_gets_its_places_and_a_max_hold_its_time(page_on, tmp_path):
    lab = Lab(tmp_path)
    engineer = page_on(tmp_path / "new")
    engineer.fill("Vehicle", "Van")
    engineer.page.locator("select[name='limit.distance']").select_option("3")
    engineer.press("Create the test")
    engineer.drop("Add a file: Uncertainty", tmp_path / "budget.csv")
    engineer.sees("4 positions: left, right, each horizontal and vertical.")
    engineer.fill("Vehicle's length, m", "4500")
    engineer.sees("4500 is not from 0.1 to 100")
    engineer.fill("Vehicle's length, m", "8")
    engineer.sees("12 positions: left front, left middle, left rear, right front,")
    engineer.fill("Antenna's beam width, °", "70")
    engineer.sees("8 positions: left front, left rear, right front, right rear, each horizontal and vertical.")
    assert "beamwidth_deg = 70" in (tmp_path / "new" / "lab.toml").read_text(encoding="utf-8")
    engineer.press("Go on to Exports")
    lab.scan("ambient", detector="Peak", mhz=np.linspace(30, 1000, 501), floor=12)
    engineer.drop("Add exports: ambient", tmp_path / "ambient.csv")
    for words in product(("left", "right"), ("front", "rear"), ("horizontal", "vertical")):
        head = "Sweep Time,0.1 s\nTrace Mode,Max Hold\n"
        lab.scan("-".join(words), detector="Peak", mhz=np.linspace(30, 1000, 501), head=head)
        engineer.drop(f"Add exports: {' '.join(words)}", tmp_path / f"{'-'.join(words)}.csv")
    engineer.sees("the procedure asks for 97 s over 970 MHz (every position)")
    engineer.fill("Time of the max hold, s", "100")
    engineer.sees("✓ PASS")
    engineer.page.locator(".legend label", has_text="right rear vertical").hover()
    faded = "document.querySelector('.spectrum .plot').data.filter((trace) => trace.opacity < 0.1).length === 8"
    engineer.page.wait_for_function(f"() => {faded}")
