"""Budgets as labs lay them out."""

import re
import zipfile

import openpyxl
import pytest

import plans
from kurtomax import InputError, read_budget, read_readings
from support import DATA, EXAMPLE

RANGES = (
    "Name,Distribution,Divisor,Value 30-200 MHz (dB),Value 200-1000 MHz (dB)\nA,normal,2,0.6,1.2\nB,normal,2,0.8,1.6\n"
)


@pytest.mark.parametrize(
    "text",
    [
        'Name,Distribution,Divisor,u(xi)\nA,"Normal (U, k)",k = 2,0.3\nB,Rectangular,√12 (=2√3),0.4\n',
        "Name,Type,u(xi)\nA,A,0.3\nB,B,0.4\n",
        "Model,y = p + q\nName,Symbol,Distribution,u(xi)\nA,u(p),Normal,0.3\nB,u(q),Normal,0.4\n",
        "Name,Value + (dB),Value - (dB),Distribution,Divisor\nA,0.5,0.7,normal,2\nB,+0.8,-0.8,normal,2\n",
        "Name,+,-,Distribution,Divisor\nA,5E-01,-7E-01,normal,2\nB,0.8,0.8,normal,2\n",
    ],
)
def test_cells_and_columns(file, text):
    assert [row.u for row in read_budget(file(text)).rows] == pytest.approx([0.3, 0.4])


def test_a_column_for_each_range(cli, file):
    path = file(RANGES)
    assert "--column" in cli("budget", path, status=2).err
    assert [read_budget(path, column=column).u_c for column in ("1", "2")] == pytest.approx([0.5, 1])


def test_a_plan_takes_each_range_its_own_column(cli, tmp_path):
    plan = plans.write(tmp_path, ("budget.csv", None, RANGES.replace("200", "150")))
    cli("assess", plan, status=None)
    page = (tmp_path / "plan-report.html").read_text("utf-8")
    assert re.findall(r"Budget for (\d+).*?u_c = (\S+)", page, re.DOTALL) == [("100", "0.50"), ("150", "1.0")]


def xlsx(path):
    book = openpyxl.Workbook()
    for row in (["Name", "Distribution", "u"], ["Gain", "Rectangular", 0.003], ["Дрейф", None, 0.004]):
        book.active.append(row)
    book.active.merge_cells("B2:B3")
    book.active["C2"].number_format = book.active["C3"].number_format = "0.0%"
    book.save(path / "budget.xlsx")
    return path / "budget.xlsx"


def ods(path):
    def cell(text, more=""):
        return f"<table:table-cell {more}><text:p>{text}</text:p></table:table-cell>"

    share = 'office:value-type="percentage" office:value="{}"'
    rows = [
        cell("Name") + cell("Distribution") + cell("u"),
        cell("Gain") + cell("Rectangular", 'table:number-rows-spanned="2"') + cell("0%", share.format(0.003)),
        cell("Дрейф") + "<table:covered-table-cell/>" + cell("0%", share.format(0.004)),
    ]
    names = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
    with zipfile.ZipFile(path / "budget.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("content.xml", f"<office:body {names}><table:table>{table}</table:table></office:body>")
    return path / "budget.ods"


def with_the_rest_merged(make):
    """To the sheet's last cell. A reader that made a cell for each place would need gigabytes."""
    xlsx_range = '<mergeCell ref="A6:XFD1048576"/></mergeCells>'
    spans = 'table:number-rows-spanned="1048570" table:number-columns-spanned="16384"'
    covered = '<table:covered-table-cell table:number-columns-repeated="16384"/>'
    ods_range = (
        f"<table:table-row><table:table-cell {spans}/></table:table-row>"
        f'<table:table-row table:number-rows-repeated="1048569">{covered}</table:table-row></table:table>'
    )

    def made(path):
        with zipfile.ZipFile(file := make(path)) as archive:
            parts = {name: archive.read(name).decode() for name in archive.namelist()}
        with zipfile.ZipFile(file, "w") as archive:
            for name, text in parts.items():
                archive.writestr(name, text.replace("</mergeCells>", xlsx_range).replace("</table:table>", ods_range))
        return file

    return made


@pytest.mark.parametrize(
    "make", [xlsx, ods, *map(with_the_rest_merged, (xlsx, ods)), lambda _: DATA / "workbooks" / "budget.xls"]
)
def test_merged_cells_and_percentages(tmp_path, make):
    budget = read_budget(make(tmp_path))
    assert [(row.name, row.distribution) for row in budget.rows] == [("Gain", "rectangular"), ("Дрейф", "rectangular")]
    assert (budget.u_c, budget.unit) == (pytest.approx(0.5), "%")


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Калибровка антенны", "cp1251"), ("アンテナ係数の校正", "cp932"), ("Dämpfung, Meßempfänger", "cp1252")],
)
def test_code_pages(file, name, encoding):
    assert read_budget(file(f"Name;Distribution;u\n{name};normal;0,5\n", encoding=encoding)).rows[0].name == name


@pytest.mark.parametrize("name", ["Бюджет неопределённости.csv", "a long name " * 12 + ".csv"])
def test_any_file_name(cli, tmp_path, file, name):
    plan = plans.write(tmp_path, ("plan.toml", "budget.csv", name), (name, None, plans.FILES["budget.csv"]))
    assert cli("assess", plan, "--json", status=None).json["positions"][0]["level"] == 31.5
    assert "41.5" in cli("series", "38.2", "41.5", "36.9", "--budget", name).out


def test_a_file_that_is_no_table(file):
    with pytest.raises(InputError, match="not a table"):
        read_budget(file("- mode: budget\n  name: x\n  inputs:\n  - name: a\n    unc: 0.1\n", "budget.yaml"))


def test_no_column_of_a_workbook_is_cut_off_in_silence(tmp_path):
    def saved(count):
        book = openpyxl.Workbook()
        book.active.append([30.5] * count + [60])
        book.save(tmp_path / "a.xlsx")
        cell = '<table:table-cell office:value-type="float" office:value="{}" table:number-columns-repeated="{}"/>'
        row = cell.format(30.5, count) + cell.format(60, 1) + '<table:table-cell table:number-columns-repeated="9999"/>'
        names = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table"))
        table = f"<table:table><table:table-row>{row}</table:table-row></table:table>"
        with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
            archive.writestr("content.xml", f"<office:body {names}>{table}</office:body>")
        return tmp_path / "a.xlsx", tmp_path / "a.ods"

    for path in saved(300):
        assert read_readings(path).values == [30.5] * 300 + [60]
    for path in saved(1000):
        with pytest.raises(InputError, match="line 1: the row is over the limit of 1,000 columns"):
            read_readings(path)


def test_a_report_tells_of_the_example_budget(cli, tmp_path):
    own = cli("assess", plans.write(tmp_path), "--json").json["remarks"]
    plan = plans.write(tmp_path, ("budget.csv", None, EXAMPLE.read_text(encoding="utf-8")))
    assert "the example budget" in str(cli("assess", plan, "--json").json["remarks"]) and "example" not in str(own)
