from hypothesis import given, settings
from hypothesis import strategies as st

import plans
from kurtomax import InputError
from kurtomax.files.plans import read_plan

SETTINGS = [
    (name, line) for name in ("plan.toml", "limit.toml") for line in plans.FILES[name].split("\n") if "=" in line
]
VALUES = [
    "0",
    "-1",
    "1.5",
    "nan",
    "inf",
    "true",
    '""',
    '"x"',
    "[]",
    "[1]",
    "[[1]]",
    '["a", 1]',
    "{a = 1}",
    "2026-12-19",
]


@settings(max_examples=400)
@given(st.sampled_from(SETTINGS), st.sampled_from(VALUES))
def test_any_value_is_read_or_refused(tmp_path_factory, setting, value):
    name, line = setting
    edit = (name, f"\n{line}\n", f"\n{line.split('=')[0]}= {value}\n")
    try:
        assert read_plan(plans.write(tmp_path_factory.mktemp("plan"), edit)).bands
    except InputError as error:
        assert "\n" not in str(error)


def test_any_encoding(tmp_path):
    path = plans.write(tmp_path)
    for encoding in ("utf-8-sig", "utf-16", "cp1252"):
        path.write_bytes(plans.PLAN.replace("Test car", "Citroën").replace("\n", "\r\n").encode(encoding))
        assert read_plan(path).details == {"vehicle": "Citroën"}
