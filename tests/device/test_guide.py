"""The instrument leading a test on its own. In plans.py a level at 100 MHz loses 8 dB, and one at 200 MHz 6 dB."""

import pytest

import plans
from field import CONFIG

NO_AMBIENT = ("plan.toml", "repeats = 4", "repeats = 4\nambient = false\nrecheck = false")


@pytest.fixture
def field(field, tmp_path):
    field.deploy(plans.write(tmp_path, plans.NO_EXPORTS, NO_AMBIENT))
    return field


def test_one_button_leads_through_every_screen(field):
    screens = field.boot(
        """
seen = [shown()]
press(); seen.append(shown())
read(36.2, 39.5); seen.append(shown())
read(34.9, 38.1); seen.append(shown())
read(37, 47.5, 37.2, 37.1); press(); seen.append(shown())
read(30, 31, 32, 33); press(800); seen.append(shown())
for _ in range(4): press()
press(800); seen.append(shown())
press(); read(30, 31, 32, 33); press(); seen.append(shown())
press(); seen.append(shown())""",
        "seen + [stood_at]",
    )
    set_up, waiting, half, whole, next_set_up, menu, missing, worst, done, stood_at = screens
    assert set_up[:2] == ["SET UP 1/2", "left"]
    assert waiting[:2] == ["1/2 tuned to", "100 MHz"]
    assert (half[0], half[5]) == ("1/2 100 MHz 2/4", "press to read")
    assert (whole[1], whole[4], whole[5]) == ("31.5", "margin 8.5", "press to go on")
    assert [*next_set_up[:2], next_set_up[5]] == ["SET UP 2/2", "right", "OVER BY 1.5"]
    assert menu[1] == ">undo"
    assert missing[:4] == ["4 MISSING", "the first at", "200 MHz", "right"]
    assert worst[:4] == ["WORST MARGIN", "OVER BY 1.5", "200 MHz", "left"]
    assert done[0] == "ALL TAKEN"
    assert stood_at == 2 * ([100_000_000] * 4 + [200_000_000] * 4)


def test_after_a_power_cut_it_is_where_it_was(field):
    before = field.boot("read(30, 30, 30, 30, 41, 49); choose('undo'); read(42)", "shown()")
    assert field.boot("", "shown()") == before
    assert (before[0], float(before[1])) == ("2/2 200 MHz 2/4", 36)
    field.boot("choose('go on')")
    assert field.boot("", "shown()")[:2] == ["SET UP 2/2", "right"]


def test_a_new_set_up_is_never_passed_over(field):
    """By way of the menu, a press could otherwise read the old position under the new one's name."""
    assert field.boot(
        "read(*[30] * 8); press(); choose('worst margin'); press(); choose('close')", "shown()[0], guide.missing()"
    ) == ("SET UP 2/2", 8)


def test_further_buttons_go_on_go_back_and_undo(field):
    config = CONFIG + ";series_button=3;back_button=6;undo_button=7"
    code = "read(30, 31); press(pin=3); read(32); press(pin=6); press(pin=7)"
    assert field.boot(code, "guide.index, list(guide.counts)", config) == (0, [1, 1, 0, 0])


def test_a_receiver_that_is_tuned_by_hand_is_told_the_frequency(field):
    config = CONFIG.replace("tune=FREQ:CENT {}Hz;", "")
    assert field.boot("press()", "shown()[:2]", config) == ["1/2 TUNE TO", "100 MHz"]


def test_a_receiver_that_stays_at_another_frequency_gives_no_reading(field):
    code = "receiver.top = 150_000_000; read(30, 30, 30, 30, 50)"
    assert field.boot(code, "shown()[-1], list(guide.counts)") == ("WRONG-FREQUENCY", [4, 0, 0, 0])


def test_a_setting_from_a_host_takes_readings_out_of_the_test(field):
    code = """
read(30)
app.commands.execute("SER:CORR 20"); instrument.add(10); paused = guide.active
app.commands.execute("*RST"); read(31)"""
    assert field.boot(code, "paused, instrument.readings()") == (False, [22, 23])


def test_a_full_flash_refuses_a_step_and_marks_other_readings(field):
    code = """
journal._free = lambda: 0
read(30); refused = shown()[-1], sum(guide.counts)
app.commands.execute("SER:CORR 0"); receiver.answers.append("30\\n"); press()
from ukurtomax.display import layout"""
    assert field.boot(code, "refused, instrument.result.value, layout(instrument)[5]") == (
        ("FLASH FULL", 0),
        30,
        "FULL: NOT KEPT",
    )


def test_only_what_a_host_has_stored_makes_room(field):
    (field.flash / "kurtomax.steps").unlink()
    for _ in range(3):
        field.boot("receiver.answers.append('30\\n'); press()")
    code = """
name = app.journal.names()[1]
app.journal.stored(name, os.stat("journal/" + name)[6])
app.journal.stored(app.journal.names()[2], 1)  # not all of it
journal._free = lambda: 0
app.journal.make_room()"""
    assert field.boot(code, "[name[:6] for name in app.journal.names()]") == ["000001", "000003"]


def test_timed_readings_go_in_batches_and_not_while_a_host_follows(field):
    (field.flash / "kurtomax.steps").unlink()
    code = """
def kept():
    kinds = [kind for name in app.journal.names() for kind, _ in journal.entries(open("journal/" + name, "rb").read)]
    return kinds.count(journal.RECORD)

receiver.answers += ["30\\n"] * 1000
app.sampler.set_interval(0.2)
for _ in range(100):
    app.sampler.followed(instrument.ring.last)
    run(app, 200)
followed = instrument.ring.last, kept()
behind = []
for _ in range(200):
    run(app, 200)
    behind.append(instrument.ring.last - followed[0] - kept())"""
    (taken, written), most_behind = field.boot(code, "followed, max(behind)")
    assert taken >= 99 and written == 0
    assert 30 < most_behind <= 42


def test_damaged_steps_are_a_fault_and_the_instrument_still_answers(field):
    steps = field.flash / "kurtomax.steps"
    steps.write_bytes(steps.read_bytes()[:-9] + b"\1" * 9)
    assert field.boot("", "guide, instrument.problems") == (
        None,
        ["plan: the steps are damaged; deploy the plan again"],
    )


def test_only_a_slow_reading_is_announced(field):
    code = """
press()
seen, draw = [], app.display.draw
app.display.draw = lambda lines, last: seen.append((lines[0][-3:], lines[5])) or draw(lines, last)
for ms in (0, 200):
    receiver.answers.append((ms, "30\\n"))
    receiver.answer = lambda line, answer=Receiver.answer: "a,b,c,d\\n" if line == "*IDN?" else answer(receiver, line)
    press(); run(app, 300)"""
    seen = field.boot(code, "[(count, alert == 'READING') for count, alert in seen]")
    assert seen == [("1/4", False), ("1/4", True), ("2/4", False)]


def test_a_long_position_is_named_whole(field, tmp_path):
    names = '["right front horizontal", "left middle 2 vertical"]'
    limit = ("limit.toml", '["left", "right"]', names)
    field.deploy(plans.write(tmp_path, plans.NO_EXPORTS, NO_AMBIENT, limit))
    code = """
seen = [shown()]
press(); seen.append(shown())
read(*[30] * 8); choose("worst margin"); seen.append(shown())
press(); seen.append(shown())
press(); seen.append(shown())"""
    texts = [" ".join(lines) for lines in field.boot(code, "seen")]
    assert all("right front horizontal" in text for text in texts[:3])
    assert all("left middle 2 vertical" in text for text in texts[3:])
