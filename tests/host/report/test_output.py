import csv
import hashlib
import io
import os
import re
import shutil
import subprocess

import openpyxl
import pytest

import kurtomax
import plans
from kurtomax.instrument.simulator import Simulator
from kurtomax.report import workbook
from kurtomax.report.document import Document, Sheet
from support import budget, require

pytestmark = pytest.mark.draws
HOSTILE = "=1+1 <script>alert(1)</script> $x^$ {{7*7}}"


@pytest.fixture
def written(cli, tmp_path):
    edits = [("plan.toml", "Test car", HOSTILE), ("budget.csv", "all", HOSTILE)]
    cli("assess", plans.write(tmp_path, *edits))
    return tmp_path


def test_users_text_stays_text(written):
    html = (written / "plan-report.html").read_text(encoding="utf-8")
    assert "<script" not in html and html.count("=1+1 &lt;script&gt;alert(1)&lt;/script&gt; $x^$ {{7*7}}") == 3
    cell = openpyxl.load_workbook(written / "plan-report.xlsx")["test"]["B3"]
    assert (cell.value, cell.data_type) == (HOSTILE, "s")


@pytest.mark.parametrize("text", ["<r><t>x</t></r>", "{=1+1}", "_x0041_", "http://example.org"])
def test_text_that_a_workbook_has_a_meaning_for_stays_text(text):
    sheet = Sheet("test", "Test", {"value": "Value"}, [[text]])
    book = workbook.of(Document("Title", None, [], [], "", "", [sheet]), "mark")
    cell = openpyxl.load_workbook(io.BytesIO(book))["test"]["A3"]
    assert (cell.value, cell.data_type, cell.hyperlink) == (text, "s", None)


def test_an_export_holds_no_formula(cli):
    with Simulator(kurtomax.calibrate(budget(("normal", 1), name=HOSTILE, unit="@x")), [-5], 100) as simulator:
        cli("log", "--port", simulator.port, "--out", "a.db", "--count", 1)
    (row,) = csv.DictReader(io.StringIO(cli("export", "a.db").out))
    assert (row["profile_name"], row["unit"], row["reading"]) == ("'" + HOSTILE, "'@x", "-5.0")


def test_the_three_formats_agree(written):
    data, book = plans.report(written), openpyxl.load_workbook(written / "plan-report.xlsx")
    html = (written / "plan-report.html").read_text(encoding="utf-8")
    assert re.findall(r'<section id="(\w+)"', html) == list(data["titles"])[:-1]
    assert book.sheetnames == ["summary", *data["titles"], "spectrum"]
    assert [cell.value for cell in book["bands"][4]] == pytest.approx(list(data["bands"][1].values()))
    assert not re.search(r'(src|href)="(?!data:)', html)
    checksums = {row["name"]: row["checksum"] for row in data["checksums"]}
    assert all(checksums[name] == hashlib.sha256((written / name).read_bytes()).hexdigest() for name in plans.FILES)


def test_a_report_never_replaces_an_input(cli, tmp_path):
    plan = plans.write(tmp_path, ("plan.toml", "budget.csv", "b.json"), ("b.json", None, plans.FILES["budget.csv"]))
    assert "would overwrite" in cli("assess", plan, "--out", "b.html", status=2).err


def test_it_prints_on_a4_in_chromium(written):
    browser = shutil.which("chromium")
    require(browser, "chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync"
    flags += " no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    files = [
        f"--user-data-dir={written / 'browser'}",
        f"--print-to-pdf={written / 'r.pdf'}",
        (written / "plan-report.html").as_uri(),
    ]
    subprocess.run(
        [browser, *(f"--{flag}" for flag in flags.split()), *files], check=True, capture_output=True, timeout=120
    )
    pages = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (written / "r.pdf").read_bytes())
    assert 2 <= len(pages) <= 4
    assert [float(points) / 72 * 25.4 for points in pages[0]] == pytest.approx([210, 297], abs=0.5)
