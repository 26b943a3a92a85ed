"""Each setting is declared once, and its check, its field and its line in the record follow."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

import plans
from kurtomax.emi import identity
from kurtomax.emi.declared import SETTINGS, Choice, Flag, Number, Range, Several, text_of
from kurtomax.errors import InputError
from kurtomax.files import values
from kurtomax.files.plans import read_plan
from kurtomax.files.settings import Section
from kurtomax.gui.desk import Desk
from kurtomax.gui.folder import Folder
from lab import BUDGET
from small_job import CONDUCTED

# Another value than the small plan has, where its kind does not give one that fits the rest of the plan.
OTHERS = {
    "method.positions": "left, right, roof",
    "method.bands_mhz": "100; 150; 400",
    "method.frequencies_mhz": "110; 200",
    "method.interpolation": "linear",
    "method.transmitters_mhz": "87,5–108",
    "method.ambient": "no",
    "decision.rule": "guard-band",
    "receiver.unit": "dBm",
    "receiver.detector": "peak",
    "receiver.live_detector": "peak",
    "scatter.law": "normal",
    "scatter.from": "test",
}
NEED_ANOTHER = ("scatter.s", "scatter.dof", "limit.production")
BEAR_ON_NOTHING = ("report", "instrument", "receiver.resource", "receiver.dialect")


def another(setting):
    match setting.kind:
        case Choice(options) | Several(Choice(options)):
            return options[-1]
        case Flag():
            return "yes"
        case Number():
            return "7"
    return "2027-03-31"


@pytest.mark.parametrize("name", [name for name in SETTINGS if not name.startswith((*NEED_ANOTHER, *BEAR_ON_NOTHING))])
def test_the_record_tells_of_a_change_to_each(tmp_path, name):
    path = plans.write(tmp_path, plans.NO_EXPORTS)
    before, desk, text = read_plan(path), Desk(Folder(tmp_path)), OTHERS.get(name) or another(SETTINGS[name])
    desk.save("plan.toml", **{name: text})
    assert identity.changes(before, read_plan(path))
    assert desk.form("plan.toml")["values"][name] == text.replace("87,5–", "87.5 to ")


@given(st.sampled_from(list(SETTINGS.values())), st.text('0123456789,.;- to–yesnodBµ"', max_size=14))
def test_what_a_field_takes_the_file_takes_and_gives_back(setting, text):
    try:
        written = values.typed(setting, text)
    except InputError:
        return
    read = values.value(Section({} if written is None else {setting.key: written}, ""), setting)
    assert values.typed(setting, text_of(read, setting.kind)) == written or written is None


@pytest.mark.parametrize(
    ("text", "ranges"),
    [
        ("87.5 to 108", [[87.5, 108]]),
        ("87,5-108; 174–230 MHz", [[87.5, 108], [174, 230]]),
        ("1-2, 3-4", [[1, 2], [3, 4]]),
        ("1-2,3-4", None),
        ("108", None),
    ],
)
def test_ranges_as_people_type_them(text, ranges):
    setting = SETTINGS["method.transmitters_mhz"]
    assert setting.kind.of == Range()
    if ranges:
        assert values.typed(setting, text) == ranges
    else:
        with pytest.raises(InputError, match="no range"):
            values.typed(setting, text)


def test_a_conducted_test_takes_only_its_own_from_the_labs_file(tmp_path, file):
    plans.write(tmp_path)
    file(CONDUCTED.format("average", 50), "lines.toml")
    radiated = f'[receiver]\ntransducers = ["cable"]\n[[antenna]]\ndb = 10\n[[cable]]\ndb = 3\n{BUDGET}'
    conducted = f'[[cable]]\ndb = 10\ntests = "conducted"\n{BUDGET}tests = "conducted"\n'
    lab = '[decision]\nrule = "cispr-16-4-2"\nu_cispr = 6.3\n'
    plan = file('include = "lab.toml"\n[limit]\nfile = "lines.toml"', "lines-plan.toml")
    car = file('include = "lab.toml"\n[limit]\nfile = "limit.toml"\ndistance = 10', "car.toml")
    file(lab + radiated, "lab.toml")
    keys = read_plan(car).keys
    file(lab + radiated + conducted, "lab.toml")
    assert read_plan(car).keys == keys
    with pytest.raises(InputError, match="u_cispr_conducted: this is missing"):
        read_plan(plan)
    file(f"{lab}u_cispr_conducted = 3.4\n{radiated}{conducted}", "lab.toml")
    read = read_plan(plan)
    assert ([part.name for part in read.corrections], read.u_cispr, read.front_end.transducers) == (["10 dB"], 3.4, ())
