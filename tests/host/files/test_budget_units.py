"""No unit of a budget is dropped, and the usual spellings are known. Expected values are closed forms."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from kurtomax import read_budget
from kurtomax.errors import InputError

HEAD = "name,estimate,unit,u,distribution\n"
PREFIXES = {"": 1, "m": 1e-3, "k": 1e3, "µ": 1e-6, "u": 1e-6, "M": 1e6}


def modelled(file, model, *rows, unit=""):
    lines = f'model,"{model}"\n' + (f"unit,{unit}\n" if unit else "")
    return read_budget(file(lines + HEAD + "".join(f"{row},normal\n" for row in rows)))


@given(st.lists(st.sampled_from(list(PREFIXES)), min_size=4, max_size=4), st.sampled_from(["ohm", "Ω"]))
def test_any_prefixes_give_the_same_resistance(tmp_path_factory, prefixes, ohm):
    def file(text):
        (path := tmp_path_factory.getbasetemp() / "prefixes.csv").write_bytes(text.encode())
        return path

    (a, b, c, d), size = prefixes, [PREFIXES[prefix] for prefix in prefixes]
    rows = [f"V,{8 / size[0]:e},{a}V,{0.024 / size[1]:e} {b}V", f"I,{0.02 / size[2]:e},{c}A,0.4 %"]
    budget = modelled(file, "V/I", *rows, unit=d + ohm)
    assert (budget.y * size[3], budget.u_c * size[3]) == pytest.approx((400, 400 * 0.005))


@pytest.mark.parametrize(
    ("model", "rows", "unit", "y", "u_c"),
    [
        ("a*b", ["a,50,,3 %", "b,4,,4 %"], "", 200, 10),
        ("a*b", ["a,50,,30 ppm", "b,4,,40 ppm"], "", 200, 0.01),
        ("a*(1+d)", ["a,50,V,0", "d,0,,2 %"], "V", 50, 1),
        ("a*(1+d)", ["a,50,,0", "d,0,%,2"], "", 50, 1),
        ("a*(1+d/100)", ["a,50,V,0", "d,0,,2 %"], "V", 50, 1),
        ("a*b", ["a,50,W,0", "b,90,%,2"], "W", 45, 1),
        ("a*b", ["a,50,W,0", "b,90,%,2"], "", 45, 1),
        ("a+b", ["a,50,%,3", "b,10,%,4"], "", 60, 5),
        ("a+b", ["a,2,m,0.003", "b,0,mm,4"], "", 2, 0.005),
        ("a+b", ["a,2,mm,0.3", "b,1,mm,0.4"], "mm", 3, 0.5),
        ("a/b*1000", ["a,8,V,0.08", "b,20,mA,0"], "ohm", 400, 4),
        ("300/f", ["f,150,MHz,1.5"], "m", 2, 0.02),
        ("20*log10(a/b)", ["a,1,V,0", "b,1,mV,0.01"], "dB", 60, 0.2 / math.log(10)),
        ("20*log10(a)", ["a,100,µV,1"], "dBµV", 40, 0.2 / math.log(10)),
        ("a*(1+b*t)", ["a,100,mm,0", "b,1e-5,1/K,0", "t,2,°C,1"], "mm", 100.002, 0.001),
        ("a+b", ["a,0,%,3", "b,0,,4"], "%", 0, 5),
        ("a/10", ["a,50,mm,1"], "cm", 5, 0.1),
        ("a+b", ["a,50,%RH,3", "b,0,%,4"], "%RH", 50, 5),
        ("l*a*t", ["l,100,mm,0", "a,11.5,1e-6/K,0", "t,1,K,1"], "µm", 1.15, 1.15),
        ("2*pi*n*M", ["n,3000,rpm,0", "M,10,Nm,0.1"], "kW", math.pi, math.pi / 100),
        ("1/n", ["n,3000,min⁻¹,30"], "ms", 20, 0.2),
        ("a+b", ["a,1,MHz,0", "b,1,KHz,1"], "MHz", 1.001, 0.001),
        ("a+b", ["a,1,Vrms,0", "b,10,mVrms,1"], "V", 1.01, 0.001),
        ("a*(1+d)", ["a,10,V,0", "d,0,ppb,5"], "V", 10, 5e-8),
        ("m*a", ["m,500,g,5", "a,4,m/s2,0"], "N", 2, 0.02),
        ("atan2(y, x)", ["y,-12,,0.13", "x,-5,,0.13"], "", math.atan(12 / 5) - math.pi, 0.01),
    ],
)
def test_a_models_units(file, model, rows, unit, y, u_c):
    budget = modelled(file, model, *rows, unit=unit)
    assert (budget.y, budget.u_c) == pytest.approx((y, u_c))


@pytest.mark.parametrize(
    ("model", "rows", "unit", "named"),
    [
        ("a/b", ["a,8,,0.1", "b,20,mA,0.1"], "ohm", "mA, and its result in ohm"),
        ("a*b", ["a,8,m,1 V", "b,2,m,0.1"], "", "in m and its uncertainty in V"),
        ("a*b", ["a,50,%,1", "b,90,%,2"], "", "give its unit"),
    ],
)
def test_what_cannot_be_converted_is_refused(file, model, rows, unit, named):
    with pytest.raises(InputError, match=named):
        modelled(file, model, *rows, unit=unit)


def test_a_unit_that_is_not_converted_is_told_of(file):
    assert "f in MHz as written" in modelled(file, "300/f", "f,150,MHz,1.5", unit="m").notes[0]
    assert "digits is not known" in modelled(file, "a*b", "a,8,digits,1", "b,2,mV,0.1").notes[0]
    assert "the result is in V/mA" in modelled(file, "a/b", "a,8,V,0.1", "b,20,mA,0.1").notes


def test_units_without_a_model(file):
    assert read_budget(file(HEAD + "a,2,m,3 mm,normal\nb,1,m,0.004,normal\n")).u_c == pytest.approx(0.005)
    with pytest.raises(InputError, match="in mV and the result in V"):
        read_budget(file("unit,V\n" + HEAD + "a,,mV,3,normal\nb,,mV,4,normal\n"))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("l,50 mm,15 nm,normal,1\nt,0 K,0.03 K,normal,-575", "in mm and its uncertainty in nm"),
        ("a,,0.1 dB,normal,1\nd,,10 cm,normal,0.87 dB/m", "per m, and the row is in cm"),
        ("a,,1 mm,normal,1\nt,,1 K,normal,1.7 µm/K", "gives µm, and the result is in mm"),
    ],
)
def test_a_sensitivity_holds_only_for_its_own_units(file, rows, cause):
    with pytest.raises(InputError, match=cause):
        read_budget(file("name,estimate,u,distribution,ci\n" + rows))


def test_a_column_of_relative_uncertainties(file):
    budget = read_budget(file("model,a*b\nname,estimate,unit,u (%),distribution\na,50,V,3,normal\nb,4,A,4,normal\n"))
    assert budget.u_c == pytest.approx(10)


@pytest.mark.parametrize(
    ("law", "divisor", "dof", "by"),
    [
        ("triangular", "√6 = 2.449", "", 6**0.5),
        ("u-shaped", "1.41 ≈ sqrt(2)", "", 2**0.5),
        ("normal", "t(95 %; ν=9) = 2.26", "9", 2.26),
        # GUM tables G.1 and G.2
        ("normal at 99 %", "", "", 2.576),
        ("Gaussian (95.45% confidence)", "", "", 2),
        ("Normal (95 %)", "", "9", 2.262),
        ("Normal (95 %)", "2", "", 2),
    ],
)
def test_spellings_of_a_divisor(file, law, divisor, dof, by):
    budget = read_budget(file(f"name,value,distribution,divisor,dof\na,1,{law},{divisor},{dof}\n"))
    assert budget.u_c == pytest.approx(1 / by, rel=2e-4)


def test_the_sides_of_a_divisor_must_agree(file):
    with pytest.raises(InputError, match="differ"):
        read_budget(file("name,value,distribution,divisor\na,1,rectangular,√3 = 2.45\n"))


@pytest.mark.parametrize(
    "text",
    [
        "Source,Distribution,Divisor,u\nCable,normal,see the certificate,0.6\nMeter,rectangular,,0.8",
        "Model,E = V + AF + δ\nSource,Distribution,u,ci\nReading,normal,0.3,2\nAntenna,normal,0.8,1",
        "Source,Standard uncertainty\nCable,0.6\nMeter,0.8\nTotal,1.0",
        "Source,Assumption,u\nCable,normal,0.6\nMeter,rectangular,0.8",
        "Source,Worst case,Distribution,Divisor\nCable,±1.2,normal,2\nMeter,±2.4,normal,3",
        "Source,Spec,Distribution,u_i\nCable,2 counts,normal,0.6\nMeter,1 count,normal,0.8",
    ],
)
def test_a_column_is_known_by_its_cells_and_needless_text_refuses_nothing(file, text):
    assert read_budget(file(text)).u_c == pytest.approx(1)


@pytest.mark.parametrize(
    "text", ["Source,U\nCable,0.6", "Source,Value\nCable,0.6", "Source,Distribution,ci,u_i\nCable,normal,2,0.6"]
)
def test_what_could_be_another_quantity_is_not_taken_for_u(file, text):
    with pytest.raises(InputError, match="no header row"):
        read_budget(file(text))


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Tłumienie kabla, współczynnik anteny", "cp1250"),
        ("Útlum kabelu přijímače", "cp1250"),
        ("Alıcı doğruluğu", "cp1254"),
        ("Συντελεστής κεραίας", "cp1253"),
        ("안테나 계수", "cp949"),
        ("天线系数校准", "gb18030"),
    ],
)
def test_names_in_windows_code_pages(file, name, encoding):
    budget = read_budget(file(f"name;distribution;u\n{name};normal;0,5\n", encoding=encoding))
    assert budget.rows[0].name == name and encoding in budget.notes[0]


def test_a_title_that_looks_like_a_pictures_first_bytes(file):
    assert read_budget(file("BMW i3\nname,distribution,u\nDämpfung,normal,0.5\n")).rows[0].name == "Dämpfung"


def test_no_row_vanishes_from_a_budget_without_laws(file):
    with pytest.raises(InputError, match="line 2"):
        read_budget(file("Source,u\nCable,NaN\nMeter,0.4"))
    assert "line 2 has no uncertainty, and was left out" in read_budget(file("Source,u\nCable,\nMeter,0.4")).notes


def test_constants_that_may_or_may_not_convert_are_asked_about(file):
    with pytest.raises(InputError, match="tr in ns, and its result in MHz"):
        modelled(file, "0.35/tr", "tr,2,ns,0.1", unit="MHz")
    assert modelled(file, "0.35/tr*1000", "tr,2,ns,0.1", unit="MHz").y == pytest.approx(175)
    with pytest.raises(InputError, match="L in mm, d in µm"):
        modelled(file, "L*(1+11.5e-6*T)+d", "L,50,mm,0.001", "T,1,K,0.1", "d,3,µm,0.1", unit="mm")


def test_a_blank_estimate_in_a_model_is_told_of(file):
    assert "takes 0 on line" in modelled(file, "a+b", "a,8,V,0.1", "b,,V,0.1").notes[0]
    assert not modelled(file, "a+b", "a,8,V,0.1", "b,0,V,0.1").notes


def test_a_constant_that_turns_per_cent_into_decibels_stays(file):
    budget = modelled(file, "a+0.087*b", "a,0,dB,0.1", "b,0,%,1", unit="dB")
    assert budget.u_c == pytest.approx((0.1**2 + 0.087**2) ** 0.5)
