"""Nothing that is typed on the page is lost or changed. All by real keystrokes, as fast as they go."""

import time
import tomllib

import pytest
from playwright.sync_api import expect

import plans
from kurtomax.record import loader
from support import until


def keys_of(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def slowed(engineer, question, ms=300):
    """So that its answer comes in the middle of the next field."""
    engineer.page.evaluate(
        """([question, ms]) => {
            const usual = window.fetch;
            window.fetch = async (...given) => {
                const answer = await usual(...given);
                if (given[0].startsWith(`api/${question}`)) await new Promise((resolve) => setTimeout(resolve, ms));
                return answer;
            };
        }""",
        [question, ms],
    )


def test_an_antennas_card_takes_each_key(page_on, tmp_path):
    path = plans.write(tmp_path, plans.NO_EXPORTS)
    engineer = page_on(tmp_path)
    engineer.opens("set-up")
    slowed(engineer, "parts")
    engineer.types("Model", "Bicon 7\t12-34\t2027-03-31\t30\t", ".antenna")
    engineer.page.keyboard.type("1000", delay=400)  # the card's news comes between these keys
    engineer.page.keyboard.press("Tab")
    wanted = {
        "file": "antenna.csv",
        "model": "Bicon 7",
        "serial": "12-34",
        "due": "2027-03-31",
        "from_mhz": 30,
        "to_mhz": 1000,
    }
    until(lambda: keys_of(path)["antenna"] == [wanted])
    expect(engineer.page.locator(".antenna").get_by_label("Only up to")).to_have_value("1000")


def test_a_refused_text_stays_and_holds_back_what_rests_on_it(page_on, tmp_path):
    path = plans.write(tmp_path)
    engineer = page_on(tmp_path)
    engineer.opens("report")
    engineer.types("Date of the test", "2026-02-30\tThe operator\t")
    engineer.sees("no date that exists")
    engineer.go_to("Verdict")
    engineer.go_to("Report")
    date = engineer.page.get_by_label("Date of the test")
    expect(date).to_have_value("2026-02-30")
    engineer.press("Write the report")
    engineer.sees('"Date of the test" is not saved yet')
    date.press("Escape")
    expect(date).to_have_value("")
    assert keys_of(path)["test"] == {"vehicle": "Test car", "operator": "The operator"} and not list(
        tmp_path.glob("*.html")
    )


@pytest.mark.long
def test_what_is_typed_during_a_measurement_is_kept(page_on, receiver, tmp_path):
    receiver.world.hold_at = 299
    engineer, plan = page_on(tmp_path), tmp_path / "plan.toml"
    engineer.opens("measure")
    engineer.press("Connect")
    engineer.waits_at("left")
    engineer.press("Start")
    assert receiver.world.holding.wait(60)
    engineer.go_to("Report")
    engineer.types("Customer", "Motors & Sons\tas new\t")
    until(lambda: keys_of(plan)["test"].get("condition") == "as new")
    engineer.go_to("Set up")
    engineer.types("Transmitters", "87,5 to 108\t")
    engineer.sees("will be saved as soon as the measurement stops")
    engineer.go_to("Measure")
    receiver.world.let_go.set()
    until(lambda: keys_of(plan)["method"].get("transmitters_mhz") == [[87.5, 108]], 90)
    receiver.world.arrange("right")
    engineer.measures("right")
    test = loader.load(plan)
    assert test.plan.details["customer"] == "Motors & Sons" and len(test.journal.all_scans) == 2


def test_arrowing_through_the_limits_keeps_ones_own_and_its_distance(page_on, tmp_path):
    edits = [("limit.toml", "10 = 0", "10 = 0\n3 = 10"), ("plan.toml", "distance = 10", "distance = 3")]
    path = plans.write(tmp_path, plans.NO_EXPORTS, *edits)
    engineer = page_on(tmp_path)
    engineer.opens("set-up")
    engineer.page.locator("[name='limit.name']").focus()
    for _ in range(9):
        engineer.page.keyboard.press("ArrowDown")
    until(lambda: keys_of(path)["limit"] == {"name": "r10-charging-ac-quasi-peak"})
    for _ in range(9):
        engineer.page.keyboard.press("ArrowUp")
    until(lambda: keys_of(path)["limit"] == {"file": "limit.toml", "distance": 3})
    engineer.page.keyboard.press("ArrowDown")
    until(lambda: "name" in keys_of(path)["limit"])
    engineer.page.reload()
    expect(engineer.page.locator("[name='limit.name'] option").first).to_contain_text("in limit.toml")


def test_levels_typed_ahead_are_each_logged_as_typed(page_on, tmp_path):
    path = plans.write(tmp_path, plans.NO_EXPORTS, ("plan.toml", "repeats = 4", "repeats = 4\nambient = false"))
    engineer = page_on(tmp_path)
    engineer.opens("measure")
    engineer.press("Connect")
    engineer.waits_at("left")
    slowed(engineer, "command", 100)
    field, keyboard = engineer.page.get_by_label("Level in dBµV"), engineer.page.keyboard

    def logged():
        readings = loader.load(path).journal.readings.values()
        return [(each.step.position, round(each.record.reading - each.record.correction, 3)) for each in readings]

    expect(field).to_be_focused()
    keyboard.type("5\n4\n31,5\n7")
    engineer.sees("repeat 4 of 4")
    expect(field).to_have_value("7")
    keyboard.type("\n3o\n9\n")
    engineer.sees("Not taken: 3o; 9")
    keyboard.type("30\n31\n32\n33\n34\n")
    engineer.sees("Not taken, as that set-up was done: 34")
    time.sleep(0.3)
    assert logged() == [("left", level) for level in (5, 4, 31.5, 7, 30, 31, 32, 33)]


def test_a_level_whose_first_keys_missed_the_field_is_not_logged(page_on, tmp_path):
    path = plans.write(tmp_path, plans.NO_EXPORTS, ("plan.toml", "repeats = 4", "repeats = 4\nambient = false"))
    engineer = page_on(tmp_path)
    engineer.opens("measure")
    engineer.press("Connect")
    engineer.waits_at("left")
    field, keyboard = engineer.page.get_by_label("Level in dBµV"), engineer.page.keyboard
    # As between a dialog and the field. In the page, so that no load on the machine parts the keys.
    field.evaluate(
        """(field) => {
            for (const [target, key] of [[document.body, "2"], [field, "0"]])
                target.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
            field.value = "0";
        }"""
    )
    keyboard.type(".2\n")
    engineer.sees("Not taken, as its first keys came before the field was ready: 0.2")
    keyboard.type("20.2\n")
    engineer.sees("repeat 2 of 4")
    records = [each.record for each in loader.load(path).journal.readings.values()]
    assert [round(record.reading - record.correction, 3) for record in records] == [20.2]
