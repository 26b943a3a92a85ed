"""A live test on the page, in Chromium."""

import io
import json
import re
import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

import kurtomax
import plans
from browser import SET_UPS
from kurtomax.logbook.log import Log
from kurtomax.record.journal import Journal
from kurtomax.simulation.example import NARROW_HZ, NARROW_LEVEL
from lab import Lab


def connected(page_on, folder):
    engineer = page_on(folder)
    engineer.page.goto(f"{engineer.address}#measure/plan.toml")
    engineer.page.get_by_role("button", name=re.compile("^(Connect|Resume)$")).click()
    return engineer


def logged(path):
    """The scans' positions, and the steps that have a reading."""
    with Log(path) as log:
        journal = Journal(log)
    return [each.scan.position for each in journal.all_scans], [each.step for each in journal.all_readings]


@pytest.mark.long
def test_from_an_empty_folder_to_a_report(page_on, tmp_path):
    engineer = page_on(tmp_path / "new")
    engineer.press("Try it with a simulated vehicle")
    engineer.measures(*SET_UPS)
    engineer.sees("Every set-up is done")
    engineer.page.keyboard.press("Enter")
    engineer.sees("✓ PASS", ".verdict")
    engineer.sees("on simulated data")
    engineer.go_to("Report")
    engineer.fill("Customer", "Motors & Sons")
    engineer.sees("11 fields are still missing")
    engineer.writes_the_report()
    report = plans.report(tmp_path / "new", "simulated-hatchback")
    worst = min(report["bands"], key=lambda band: band["margin"])
    assert (report["verdict"], report["simulated"]) == ("pass", True) and "Motors & Sons" in str(report["test"])
    assert worst["frequency_mhz"] == pytest.approx(NARROW_HZ / 1e6, abs=0.03)
    assert worst["level"] == pytest.approx(NARROW_LEVEL, abs=1.5)
    engineer.fill("Customer", "Another")
    engineer.sees("The test has changed since")


@pytest.mark.long
def test_a_reload_and_a_second_tab_in_mid_scan(page_on, receiver, tmp_path):
    bench = receiver.world
    bench.hold_at = 299
    first = connected(page_on, tmp_path)
    first.waits_at("left")
    second = page_on(first.page.url)
    second.waits_at("left")
    # The second tab has lost its news, and so still offers to start.
    second.page.route("**/api/news", lambda route: None)
    second.page.wait_for_timeout(1500)
    first.press("Start")
    assert bench.holding.wait(60)
    first.page.reload()
    expect(first.page.locator(".lead")).to_have_text("Measuring")
    plot = first.page.locator("[data-shown]")
    assert 250 < plot.evaluate("plot => plot.data[0].x.at(-1)") < 350  # two pieces of five
    bench.let_go.set()
    first.waits_at("right")
    second.press("Start")
    second.sees("so nothing was done")
    positions, steps = logged(tmp_path / "plan.db")
    assert positions == ["left"] and len(set(steps)) == len(steps) > 0
    assert bench.scanned == sorted(set(bench.scanned)) and len(bench.scanned) > 5


def test_a_pause_in_mid_scan_keeps_no_half_scan(page_on, receiver, tmp_path):
    receiver.world.hold_at = 299
    engineer = connected(page_on, tmp_path)
    engineer.waits_at("left")
    engineer.page.keyboard.press("Enter")
    assert receiver.world.holding.wait(60)
    engineer.sees("Measuring", ".instruction")
    engineer.page.keyboard.press("Escape")
    engineer.sees("Pausing…")
    receiver.world.let_go.set()
    engineer.sees("The scan will start again")
    assert logged(tmp_path / "plan.db") == ([], [])
    engineer.measures("left")
    assert logged(tmp_path / "plan.db")[0] == ["left"]


@pytest.mark.long
def test_a_killed_server_loses_nothing_and_the_terminal_resumes(page_on, receiver, tmp_path, cli, monkeypatch):
    engineer = connected(page_on, tmp_path)
    engineer.measures("left")
    before = logged(tmp_path / "plan.db")
    receiver.world.arrange("right")
    receiver.world.hold_at = 299
    engineer.press("Start")
    assert receiver.world.holding.wait(60)
    engineer.server.kill()
    engineer.sees("kurtomax has stopped")
    receiver.world.let_go.set()
    again = connected(page_on, tmp_path)
    again.waits_at("right")
    again.press("Disconnect")
    again.sees("Not connected")
    monkeypatch.setattr("sys.stdin", io.StringIO("\n" * 3))
    report = cli("measure", "plan.toml", "--json").json
    positions, steps = logged(tmp_path / "plan.db")
    assert positions == ["left", "right"] and steps[: len(before[1])] == before[1] and len(set(steps)) == len(steps)
    again.go_to("Verdict")
    again.sees(report["summary"][0])


@pytest.mark.long
def test_a_test_begun_in_the_terminal_resumes_on_the_page(page_on, small_plan, tmp_path, cli, monkeypatch):
    small_plan(resource="", limit=37)
    monkeypatch.setattr("sys.stdin", io.StringIO("\nq\n"))
    cli("measure", "plan.toml", "--receiver", "sim", "--log", "monday.db", status=None)
    engineer = page_on(tmp_path)
    engineer.page.get_by_role("row", name="monday.db").get_by_role("link").click()
    engineer.go_to("Measure")
    engineer.press("Resume")
    engineer.measures("right")
    engineer.go_to("Verdict")
    engineer.sees("✕ FAIL", ".verdict")
    assert logged(tmp_path / "monday.db")[0] == ["left", "right"]


def test_a_lost_receiver_gets_one_message_and_the_test_goes_on(page_on, receiver, tmp_path):
    engineer = connected(page_on, tmp_path)
    engineer.waits_at("left")
    answer = receiver.answer

    def unplugged(line):
        raise ConnectionError

    receiver.answer = unplugged
    engineer.press("Start")
    engineer.sees("That gave no reading", ".instruction")
    assert engineer.page.locator(".problem:visible").count() == 1
    receiver.answer = answer
    engineer.measures("left")
    assert engineer.page.locator(".problem:visible").count() == 0


@pytest.mark.long
def test_looking_closer_joins_the_test_and_watching_does_not(page_on, small_plan, tmp_path):
    small_plan()
    engineer = connected(page_on, tmp_path)
    page = engineer.page
    engineer.measures("left", "right")
    steps = logged(tmp_path / "plan-simulated.db")[1]
    engineer.sees("right", ".legend")
    plot = page.locator("[data-shown]")
    x, y = plot.evaluate("({_fullLayout: {xaxis: x, yaxis: y}}) => [x._offset + x.d2p(144.5), y._offset + y.d2p(28)]")
    plot.hover(position={"x": x + 1, "y": y})
    plot.click(position={"x": x, "y": y})
    expect(page.get_by_label("MHz", exact=True)).to_have_value(re.compile(r"14[34]\.\d+"))
    page.locator(".closer select").select_option("left")
    engineer.press("Search and take finals")
    engineer.measures("left")
    added = logged(tmp_path / "plan-simulated.db")[1][len(steps) :]
    assert [step.hz for step in added] == pytest.approx([144e6] * 2, abs=1e5)

    page.keyboard.press("f")
    page.keyboard.type("487")
    page.locator(".closer select").select_option("right")
    engineer.press("Watch")
    engineer.waits_at("right")
    page.keyboard.press("Enter")
    expect(page.locator(".readout .maximum")).to_contain_text(re.compile(r"Maximum of [4-9].*486\.2\d* MHz, right"))
    assert float(page.locator(".readout .maximum strong").inner_text()) == pytest.approx(NARROW_LEVEL, abs=1.5)
    page.keyboard.press("n")
    expect(page.locator(".readout .maximum")).to_contain_text(re.compile(r"Maximum of [12],"))
    page.keyboard.press("Escape")
    engineer.waits_at("right")
    engineer.writes_the_report()
    report = plans.report(tmp_path)
    assert "no part of the verdict" in str(report["remarks"])
    assert [band["n"] for band in report["bands"]] == [2 + 2, 2]


def test_typed_finals_with_a_slip_a_redo_and_a_skip(page_on, tmp_path):
    plans.write(tmp_path, plans.NO_EXPORTS)
    engineer = connected(page_on, tmp_path)
    page, keyboard = engineer.page, engineer.page.keyboard

    def type_level(text):
        before = page.locator(".readout").get_attribute("data-seq")
        expect(page.get_by_label("Level in dBµV")).to_be_focused()
        keyboard.type(f"{text}\n")
        expect(page.locator(".readout")).not_to_have_attribute("data-seq", before)
        expect(page.locator(".lead")).to_have_text("Set up, then type")

    engineer.waits_at("ambient")
    keyboard.type("3o\n")
    engineer.sees("3o", ".instruction .problem")
    page.get_by_label("Level in dBµV").fill("")
    for text in (*plans.TYPED[:2], "63,2"):
        type_level(text)
    engineer.sees("OVER the limit")
    keyboard.press("r")
    engineer.sees("This withdraws 55.2")
    keyboard.type("<b>digits swapped</b>\n")
    engineer.sees("Withdrawn: 55.2")
    engineer.sees("repeat 1 of 4")
    engineer.waits_at("left")
    expect(page.locator(".readout .maximum")).to_contain_text("ambient")
    for text in plans.TYPED[2:6]:
        type_level(text)
    assert page.locator(".readout .maximum strong").inner_text() == "31.5"  # 39.5 dBµV, less 8 dB
    assert page.locator(".readout .margin strong").inner_text() == "8.5"
    engineer.press("Skip")
    engineer.sees("left: skipped")
    engineer.writes_the_report()
    report = plans.report(tmp_path)
    assert report["verdict"] == "inconclusive" and "<b>digits swapped</b>" in json.dumps(report["redone"])


def test_any_reading_is_corrected_and_an_interrupted_test_resumes_with_no_gap(page_on, tmp_path):
    path = plans.write(tmp_path, plans.NO_EXPORTS, ("plan.toml", "repeats = 4", "repeats = 4\nambient = false"))
    engineer = connected(page_on, tmp_path)
    engineer.waits_at("left")
    engineer.types("Level in dBµV", "36.2\n93.5\n34.9\n38.1\n37\n37.5\n37.2\n37.1\n")
    engineer.waits_at("right")
    engineer.press("Disconnect")
    engineer.go_to("All tests")
    engineer.press("Resume plan.toml")
    engineer.waits_at("right")
    engineer.press("Correct 100 MHz, repeat 2")
    engineer.sees("This withdraws 85.5 at 100 MHz")
    engineer.page.keyboard.type("digits swapped\n")
    engineer.sees("left, 100 MHz, repeat 2 of 4")
    engineer.types("Level in dBµV", "39.5\n")
    engineer.waits_at("right")
    engineer.types("Level in dBµV", "".join(f"{text}\n" for text in plans.TYPED[10:]))
    engineer.sees("Every set-up is done")
    outcome = kurtomax.assess(path)
    assert (outcome.verdict, outcome.margins) == ("pass", pytest.approx({"100–200": 8.5, "200–400": 1.5}))
    assert len(logged(tmp_path / "plan.db")[1]) == 16 + 1 and "gap" not in str(outcome.findings)
    with Log(tmp_path / "plan.db") as log:
        assert len(log.boots()) == 2 and all(entry.record.result for entry in log.entries())


def test_only_the_finals_that_the_record_lacks_are_typed(page_on, tmp_path, cli, typing):
    """Two lines are over the limit. One has both its finals in exports, and the other has one."""
    lab = Lab(tmp_path)
    lab.scan("left-1", {150: 42, 300: 42}, detector="Peak", mhz=np.arange(100, 400.01, 0.1))
    lab.scan("right-1", detector="Peak", mhz=np.arange(100, 400.01, 0.1))
    lab.points("left-2", {150: 39.1, 300: 39.2})
    lab.points("left-3", {150: 39.3})
    lab.plan('[receiver]\nunit = "dBuV/m"', "repeats = 2")
    typing("n", 39.4, "")
    shutil.copytree(tmp_path, tmp_path / ".copy")
    assert cli("measure", ".copy/plan.toml").err.count("[dBuV/m]>") == 2
    engineer = connected(page_on, tmp_path)
    engineer.sees("left, 300 MHz")
    engineer.types("Level in dBµV", "39.4\n")
    engineer.sees("Every set-up is done")
    assert kurtomax.assess(tmp_path / "plan.toml").margin == pytest.approx(0.6)


def test_a_closer_look_is_cancelled_for_good(page_on, small_plan, tmp_path):
    small_plan()
    engineer = connected(page_on, tmp_path)
    engineer.measures("left")
    engineer.types("MHz", "333\n", ".closer")
    engineer.sees("left, 333 MHz")
    engineer.press("Cancel the closer look")
    engineer.waits_at("right")
    engineer.press("Disconnect")
    engineer.press("Resume")
    engineer.waits_at("right")
