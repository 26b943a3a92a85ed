"""Cells and headings that could be read in more than one way."""

import math

import pytest

import plans
from kurtomax import InputError, read_budget
from kurtomax.files.plans import read_plan


@pytest.mark.parametrize(
    ("headings", "cells", "half_width", "y"),
    [
        ("Lower limit,Upper limit", "15,25", 5, 20),
        ("Lower,Upper", "-30,-20", 5, -25),
        ("Lower,Upper", "-1,2", 1.5, 0),
        ("Lower (dB),Upper (dB)", "0.5,0.5", 0.5, 0),
        ("Lower (dB),Upper (dB)", "0,1", 0.5, 0),
        ("Lower (dB),Upper (dB)", "+0.5,+0.7", 0.1, 0.6),
        ("Lower,Upper,u", "0.5,0.7,0.35", 0.6, 0),
        ("Lower,Upper,estimate", "0.5,0.7,100", 0.6, 100),
        ("Lower,Upper,estimate", "0.5,0.7,0.55", 0.1, 0.55),
        ("Min.,Max.", "4.9 V,5.1 V", 0.1, 5),
        ("From,To", "1,2", 0.5, 1.5),
        ("Untere Grenze,Obere Grenze", "15,25", 5, 20),
        ("Untergrenze,Obergrenze", "15,25", 5, 20),
        ("Minus,Plus", "15,25", 20, 0),
        ("From,To,value", "30,200,2", 2, 0),
        ("value", '"+0.3, -0.7 dB"', 0.5, 0),
        ("value", '"+0,3,-0,7"', 0.5, 0),
        ("value", '"+0,3 dB, -0,7 dB"', 0.5, 0),
        ("value", '"[-0.3, 0.7]"', 0.5, 0),
        ("value", '"+1,0"', 1, 0),
    ],
)
def test_limits(file, headings, cells, half_width, y):
    budget = read_budget(file(f"name,distribution,{headings}\na,rectangular,{cells}\n"))
    assert (budget.u_c * 3**0.5, budget.y) == pytest.approx((half_width, y))


def angled(model, row="60,0.2,deg"):
    return f"model,{model}\nname,distribution,estimate,u,unit\na,normal,{row}\n"


@pytest.mark.parametrize(
    "text",
    [
        *map(angled, ["cos(a)", "cos(a*pi/180)", "cos(2*pi*a/360)", "cos(a/57.29578)", "sin(90-a)", "sin(pi/2-a)"]),
        *(angled("cos(a)", row) for row in ["60°,0.2,", "60,0.2°,", "60°,0.2 deg,", "60,0.2,°"]),
    ],
)
def test_degrees(file, text):
    budget = read_budget(file(text))
    assert (budget.y, budget.u_c) == pytest.approx((0.5, 3**0.5 / 2 * math.radians(0.2)))
    assert budget.function({"a": 180.0}) == pytest.approx(-1)  # as Monte Carlo calls it


def test_celsius_is_no_angle(file):
    assert read_budget(file(angled("cos(a)", "60,0.2,°C"))).y == pytest.approx(math.cos(60))


@pytest.mark.parametrize("gain", [0.3, 7.7, 31.6, 47, 1234.5])
def test_an_input_that_cancels(file, gain):
    rows = f"a,normal,3,0.09\nb,normal,7,0.28\ng,normal,{gain},1\n"
    budget = read_budget(file(f"model,ln(a*g)-ln(b*g)\nname,distribution,estimate,u\n{rows}"))
    assert budget.u_c == pytest.approx(0.05)


def test_a_row_with_its_u_may_name_any_law(file):
    budget = read_budget(file("name,distribution,value,divisor,u\na,Repeats,,,0.6\nb,Maker's data,1.6,2,0.8\n"))
    assert budget.u_c == pytest.approx(1) and "normal was taken on line 3" in budget.notes[1]


@pytest.mark.parametrize(
    "header",
    [
        "Name,Distribution,k,Value H (dB),Value V (dB)",
        "Name,Distribution,k,Horizontal,Vertical",
        "Name,Distribution,k,value_h,value_v",
        'Name,Distribution,k,"Value (hor., dB)","Value (vert., dB)"',
        "Name,Distribution,k,Value (dB),\n,,,H,V",
        ",,,Horizontal polarisation,Vertical polarisation\nName,Distribution,k,Value,Value",
    ],
)
def test_polarisations(file, header):
    path = file(f"{header}\na,normal,2,2,4\n")
    assert [read_budget(path, column=name).u_c for name in ("1", "2", "H", "vertical")] == [1, 2, 1, 2]


@pytest.mark.parametrize(
    "header",
    [
        "Name,Distribution,k,30-200 MHz,,200-1000 MHz,\n,,,H,V,H,V",
        "Name,Distribution,k,Value H 30-200 MHz,Value V 30-200 MHz,Value H 200-1000 MHz,Value V 200-1000 MHz",
    ],
)
def test_polarisations_and_ranges(file, header):
    path = file(f"{header}\na,normal,2,2,4,6,8\n")
    assert [read_budget(path, column=name).u_c for name in ("1", "30-200 V", "3", "V 200-1000 MHz")] == [1, 2, 3, 4]


def test_a_plan_gives_each_position_its_polarisation(tmp_path):
    path = plans.write(tmp_path, ("budget.csv", None, "Name,Distribution,u H,u V\na,normal,1,2\n"))
    text = path.read_text("utf-8").split("[scans]")[0]
    lines = [line for line in text.splitlines() if not line.startswith("positions")]
    rest = "" if "[[budget]]" in text else '\n[[budget]]\nfile = "budget.csv"\n'

    def with_positions(names):
        path.write_text("\n".join(lines).replace("[method]", f"[method]\npositions = {names}") + rest, "utf-8")
        return read_plan(path)

    served = {part.serves.positions: part.budget.u_c for part in with_positions(["left H", "left vertical"]).budgets}
    assert served == {("left h",): 1, ("left vertical",): 2}
    with pytest.raises(InputError, match="'front' names none"):
        with_positions(["left H", "front"])


TWO = "name,distribution,u\na,normal,1\nb,normal,1\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("distribution,lower,upper\nrect,1.0,0.9", "line 2: .* could be the ends"),
        ("distribution,lower (dB),upper (dB)\nrect,0.5,0.7", "line 2: .* could be the ends"),
        ("distribution,lower,upper\nrect,-1,-2", "line 2: .* above the upper"),
        (angled("cos(a+1)"), "line 1: a is in deg"),
        (angled("sin(a)/a"), "line 1: a is in deg"),
        (angled("sin(a)", "5,1,mrad"), "line 1: a is in mrad"),
        (angled("sqrt(a)", "0,1,"), "line 3: .* no derivative"),
        ("name,distribution,value,k\na,Repeats,1,1", "line 2: unknown distribution"),
        ("| Name | Value | Law |\n|---|---|---|\n| a b c | 1 | R |\n| d | 2 K → 3 or 4 | R |", "line 4: .* not a"),
        ("name,distribution,u\na,N,1 %\nb,N,1 dB\nc,N,1 dB", "line 2: this row is in %"),
        ("name,distribution,u\na,N,1\nb,N,1\nc,N,1 %", "line 4: this row is in %"),
        (TWO + "model,a", "line 3: the model leaves out"),
        (TWO + "model,a+c", "line 4: the model uses c"),
        (TWO + "correlation,a,b,2", "line 4: a correlation coefficient"),
    ],
)
def test_refusals_name_the_line(file, text, message):
    with pytest.raises(InputError, match=message):
        read_budget(file(text))
