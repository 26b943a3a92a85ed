"""A whole approval on the page, in Chromium."""

from itertools import groupby

import pytest
from playwright.sync_api import expect

import plans
from kurtomax.record.making import EXAMPLES
from small_job import SmallJob


@pytest.mark.long
def test_a_simulated_hybrid_from_an_empty_folder_to_one_report(page_on, tmp_path):
    engineer = page_on(tmp_path)
    engineer.press("Try a simulated hybrid's approval")
    led = engineer.leads_the_job()
    assert [len(list(groupby(name.partition("with the antenna")[2] for name in test))) - 1 for test in led] == [
        1,
        1,
        1,
        0,
    ]
    engineer.sees("✓ PASS", ".verdict")
    engineer.writes_the_report()
    report = plans.report(tmp_path, "simulated-plug-in-hybrid")
    assert (report["verdict"], len(report["parts"]), len(list(tmp_path.glob("*.html")))) == ("pass", 5, 1)


def test_a_missing_test_bars_the_pass_unless_it_is_waived(page_on, tmp_path):
    SmallJob(tmp_path).export("running", "lines")
    engineer = page_on(tmp_path)
    engineer.page.get_by_role("link", name="Car", exact=True).click()
    engineer.sees('The test "Charging" is missing')
    engineer.sees("? INCONCLUSIVE", ".verdict")
    engineer.press("Waive: Charging")
    engineer.types("Reason", "tested in May\n")
    engineer.sees("✓ PASS", ".verdict")
    engineer.press("Take back: Charging")
    engineer.sees("? INCONCLUSIVE", ".verdict")
    engineer.writes_the_report()
    expect(engineer.page.frame_locator("iframe").locator(".box strong").first).to_have_text("inconclusive")


@pytest.mark.long
def test_a_real_job_sets_up_the_lab_once_for_each_kind_of_test(page_on, tmp_path):
    engineer = page_on(tmp_path)
    engineer.fill("Vehicle", "Van")
    engineer.page.get_by_label("Drive").select_option("electric")
    engineer.page.get_by_label("Charges from the grid").select_option("dc")
    engineer.press("Create the job")
    for title, tables in (
        ("Broadband, running", {"Antenna": "example-antenna", "Uncertainty": "radiated-10m"}),
        ("Conducted on the DC lines, quasi-peak", {"Cable": "example-lisn", "Uncertainty": "conducted"}),
    ):
        engineer.page.locator("table").get_by_role("button", name=f"Set up: {title}").click()
        for label, name in tables.items():
            engineer.drop(f"Add a file: {label}", EXAMPLES / f"{name}.csv")
        engineer.sees("✓ Ready to measure.")
        engineer.go_to("Job")
    expect(engineer.page.locator("table").get_by_role("button", name="Add exports")).to_have_count(5)
    assert [file.name for file in tmp_path.glob("lab*.toml")] == ["lab.toml"]
