"""Small tests that release 0.2.0 got wrong. They are kept outside the project; the others here have their kinds."""

import shutil

import pytest

from support import ROOT

CASES = ROOT.parent / "shared" / "cases"
STATUS = {"pass": 0, "fail": 1, "inconclusive": 3}
pytestmark = pytest.mark.skipif(not CASES.is_dir(), reason="the cases are not at hand")


@pytest.fixture
def case(tmp_path):
    def copy(name):
        for file in (CASES / name).iterdir():
            shutil.copyfile(file, tmp_path / file.name)

    return copy


@pytest.mark.parametrize(
    ("name", "verdict", "margin", "text"),
    [
        ("carrier-on-hump", "inconclusive", None, "217 MHz: a line"),
        ("drifted-carrier", "inconclusive", None, "nothing shows that they were on it"),
        ("retuned-final-ignored", "pass", 4, "216.1 MHz"),
        ("ignition-noise-finals", "pass", 4.09, "sampled frequencies"),
        ("headline-margin-from-prescan", "pass", 6.92, "215.15 MHz"),
        ("ambient-carrier-fails-vehicle", "inconclusive", None, "the ambient shows about as much"),
    ],
)
def test_verdicts(cli, case, name, verdict, margin, text):
    case(f"verdicts/{name}")
    report = cli("assess", "plan.toml", "--json", status=STATUS[verdict]).json
    assert text in " ".join(report["summary"]) and (margin is None or report["margin"] == pytest.approx(margin))
