import os
import re
import subprocess
import sys

import numpy as np
import pytest

import kurtomax
from kurtomax.instrument.simulator import Simulator
from support import EXAMPLE, KURTOMAX, READINGS


@pytest.mark.parametrize("where", [(), ("--port", "sim")])
def test_series(cli, where):
    r = cli("series", *READINGS, "--budget", EXAMPLE, *where, "--json").json
    assert [r[key] for key in ("n", "value", "u_a", "k", "U")] == pytest.approx(
        [4, 41.5, 1.14949, 1.94907, 6.03134], rel=1e-5
    )
    assert [r["low"], r["high"]] == pytest.approx([36.199, 49.691], abs=0.005)
    out = cli("series", "-61,8", -58.5, -63.1, -59.9, "--budget", EXAMPLE, *where).out
    assert "-58.5 ± 6.0 dB  (k = 1.95, p = 95 %)" in out and "calibrated interval   -63.8 … -50.3 dB" in out


@pytest.mark.parametrize("where", [(), ("--port", "sim")])
def test_a_mean_at_another_p_with_no_budget(cli, file, where):
    r = cli("series", "--readings", file("1\n2\n3"), "--statistic", "mean", "--p", 0.99, *where, "--json").json
    assert (r["value"], r["U"], r["low"], r["flags"]) == (2, pytest.approx(9.92484 / 3**0.5, rel=1e-5), None, 4)


def test_calibrate_upload_and_use(cli):
    made = cli("calibrate", EXAMPLE, "--out", "a.kxp", "--name", "Horn 1", "--unit", "dBµV/m", "--json").json
    assert len(made["tables"]) == 8 and made["worst_error"] < 1e-3
    exact = kurtomax.exact_interval(READINGS, kurtomax.read_budget(EXAMPLE), p=0.99)
    with Simulator() as simulator:
        assert "Horn 1  (in use)" in cli("profiles", "--port", simulator.port, "--upload", "a.kxp").out
        r = cli("series", *READINGS, "--port", simulator.port, "--p", 0.99, "--json").json
    assert [r["low"], r["high"]] == pytest.approx(exact, abs=0.007)


def test_budget(cli, tmp_path):
    data = cli("budget", EXAMPLE, "--plot", "b.svg", "--json").json
    assert 2 * data["u_c"] == pytest.approx(4.94, abs=0.005)
    assert sum(row["share_percent"] for row in data["rows"]) == pytest.approx(100)
    for name in ("kurtosis", "gum", "monte_carlo", "johnson"):
        assert data["methods"][name]["U"] == pytest.approx(data["methods"]["exact"]["U"], rel=0.01)
    assert "many rows" in data["methods"]["vector"]["warnings"][0]
    assert b"<svg" in (tmp_path / "b.svg").read_bytes()


def test_budget_with_a_model_shows_the_matrix_and_warns(cli, file):
    rows = "".join(f"{name},rect,{a},1\n" for name, a in zip("VCSh", (0.05, 0.05, 0.03, 0.01), strict=True))
    out = cli("budget", file("name,distribution,value,estimate\n" + rows), "--model", "V*C*S/h**2").out
    assert "g matrix" in out and "fails JCGM 101's validation" in out


@pytest.mark.long(every=2)
@pytest.mark.parametrize(("law", "contradicted"), [("normal", True), ("rectangular", False)])
def test_fit_gives_a_row_that_can_be_used(cli, file, tmp_path, law, contradicted):
    rng = np.random.default_rng(1)
    x = 40.3 + (rng.normal(0, 0.5, 500) if law == "normal" else rng.uniform(-0.866, 0.866, 500))
    path = file("\n".join(f"{v:.2f}" for v in x))
    data = cli("fit", path, "--reference", 40, "--plot", "f.png", "--json").json
    assert (data["location"], data["s"]) == pytest.approx((0.3, 0.5), abs=0.06)
    assert data["uniform_contradicted"] == contradicted and (tmp_path / "f.png").exists()
    (row,) = kurtomax.read_budget(file(data["budget_row"], "row.csv")).rows
    assert (row.distribution, row.u) == (law, pytest.approx(0.5, abs=0.06))
    assert ("warning: these readings contradict" in cli("fit", path).out) == contradicted


def test_fit_from_a_log_and_from_its_export(cli):
    with Simulator(readings=np.linspace(1, 2, 20).tolist(), rate=500) as simulator:
        cli("log", "--port", simulator.port, "--out", "a.db", "--count", 20)
    cli("export", "a.db", "--out", "a.csv")
    for source in ("a.db", "a.csv"):
        assert cli("fit", source, "--json").json["location"] == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["series", "nan"], "not a number"),
        (["series", "1e30"], "-1e18 to 1e18"),
        (["series"], "give the readings"),
        (["series", "1", "--budgt", "x"], "no option --budgt"),
        (["series", "1", "--p", "0.8"], "tables for p"),
        (["series", "1", "--port", "no-such-port"], "no such port"),
        (["budget", "missing.csv"], "no such file"),
        (["budget", "."], "folder"),
        (["budget", EXAMPLE, "--p", "x"], "--p"),
        (["budget", EXAMPLE, "--plot", "a.doc"], ".png"),
        (["calibrate", EXAMPLE, "--out", EXAMPLE], "this is the input"),
        (["calibrate", "joined.csv", "--out", "a.kxp"], "needs independent rows"),
        (["export", "missing.db"], "no such log"),
        (["fit", "few.csv"], "8 or more"),
        (["limits", "x"], "r10-broadband"),
        (["nonsense"], "No such command"),
    ],
)
def test_a_mistake_is_one_line(cli, file, arguments, message):
    file("name,distribution,u\na,normal,1\nb,normal,1\ncorrelation,a,b,0.5", "joined.csv")
    file("1\n2\n3", "few.csv")
    error = cli(*arguments, status=2).err
    assert message in error and error.count("\n") == 1


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
def test_consoles_that_are_not_utf8(file, encoding):
    path = file("name,distribution,u,dof\nШум [bold] µ,normal,1,2\n")
    environment = {**os.environ, "PYTHONIOENCODING": encoding, "PYTHONWARNDEFAULTENCODING": "1"}
    out = subprocess.check_output([*KURTOMAX, "budget", str(path)], env=environment).decode(encoding)
    assert "[bold]" in out and "nu_eff = 2.0" in out and "-4.3 " in out


def test_help_loads_nothing_heavy():
    code = "import sys; from kurtomax.cli import run; run(['--help'])\n"
    code += "print({'numpy', 'serial', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("set()\n")


@pytest.mark.draws
@pytest.mark.parametrize("engine", ["micropython", pytest.param("cpython", marks=pytest.mark.long)])
def test_the_demo(cli, shared_demo, monkeypatch, tmp_path, engine):
    monkeypatch.setenv("KURTOMAX_SIMULATOR", engine)
    out, folder = (shared_demo(), "demo") if engine == "micropython" else (cli("demo").out, "kurtomax-demo")
    readings = [float(reading) for reading in re.findall(r"(\S+)  n=\d", out)]
    # The example budget's u_c is 2.47 dB, and the scatter adds next to nothing.
    assert f"kurtosis method       {max(readings):.1f} ± 4.8 dBµV/m" in out and "UNUSUAL" not in out.upper()
    assert "for Gumbel scatter, known s" in out and "PASS (simulated data)" in out
    assert engine == "micropython" or "on CPython" in out
    assert "SIMULATED" in (tmp_path / folder / "report.html").read_text(encoding="utf-8")


def test_the_demo_keeps_off_other_files(cli, file):
    file("mine", "plan.toml")
    assert "would overwrite" in cli("demo", "--out", ".", status=2).err
