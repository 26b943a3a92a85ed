import json
import shutil

import pytest

from kurtomax.tables import verify
from support import ROOT
from ukurtomax.tables import checksum

SHIPPED = ROOT / "shared_tables"


@pytest.fixture
def tables(tmp_path):
    shutil.copytree(SHIPPED, tmp_path / "shared_tables")
    return tmp_path / "shared_tables" / "kurtomax_tables.py"


def edit(path, old, new, resealed):
    text = path.read_text(encoding="utf-8")
    module = verify.parse(text)
    assert old in module.ROWS
    if resealed:
        text = text.replace(f"{module.CHECKSUM:06X}", f"{checksum(module.ROWS.replace(old, new)):06X}")
    path.write_text(text.replace(old, new), encoding="utf-8")


def test_the_shipped_tables_and_their_record_are_reproduced(cli, tmp_path):
    cli("tables", "generate")
    assert (tmp_path / "shared_tables" / "kurtomax_tables.py").read_bytes() == (
        SHIPPED / "kurtomax_tables.py"
    ).read_bytes()
    cli("tables", "verify", "--plot", "k.png")
    new, old = (
        json.loads((folder / "verification.json").read_bytes()) for folder in (tmp_path / "shared_tables", SHIPPED)
    )
    assert (new["tables"], new["passed"]) == (old["tables"], True)
    assert new["checks"] == [pytest.approx(check, abs=2e-4) for check in old["checks"]]
    assert (tmp_path / "k.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("old", "new", "resealed", "message"),
    [
        ("1.62373", "1.62374", False, "edited"),
        ("1.62373", "1.62374", True, "stale"),
        ("1.62373", "1.63373", True, "'h against the paper's four digits' is out of bounds"),
        ("k 0.99: 2.575829 0.", "k 0.99: 2.575829 1.", True, "unseen type B budgets' is out of bounds"),
        ("alpha:", "gamma:", True, "incomplete"),
        ("alpha:", '"""', False, "cannot be read"),
    ],
)
def test_verify_fails(cli, tables, old, new, resealed, message):
    edit(tables, old, new, resealed)
    assert message in cli("tables", "verify", status=1).err
