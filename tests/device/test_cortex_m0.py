"""The shipped core with 30-bit floats."""

import math

import pytest

import cortex_m0
from support import MAX_SERIES, require


@pytest.fixture(scope="module")
def board():
    require(cortex_m0.available(), "qemu-system-arm with firmware-microbit-micropython")
    with cortex_m0.CortexM0() as emulated:
        yield emulated


# Compiled first and fed from a file: with the core loaded, the heap has little room for parsing.
RUNNER = """
def cases():
    f = open("cases")
    while True:
        words = f.readline().split()
        if not words:
            return
        if words[0] == "new":
            b = s = None
            b = budget.Budget()
            s = maximum.MaxSeries(b)
        elif words[0] == "x":
            s.add(float(words[1]))
        elif words[0] == "U":
            print(s.result().U)
        else:
            b.add(words[0], float(words[1]))
        gc.collect()
"""


def load(board, module, first="pass"):
    board.reset()
    board.run(first)
    # One at a time: nested imports overflow this board's stack.
    for name in ("kurtomax_tables", "tables", "budget", "series", module):
        board.run(f"import gc, {name}; gc.collect()")


def test_its_floats_have_30_bits(board):
    assert board.run("print(1 + 2 ** -23 == 1, 1 + 2 ** -20 == 1)").split() == ["True", "False"]


@pytest.mark.parametrize("scale", [1, 1e-12, 1e12])
def test_the_reference_cases(board, scale):
    lines = []
    for case in MAX_SERIES["cases"]:
        lines += ["new", *(f"{law} {u * scale:.7e}" for law, u in MAX_SERIES["budgets"][case["budget"]])]
        lines += [*(f"x {x * scale:.7e}" for x in case["readings"]), "U"]
    board.put("cases", "\n".join(lines) + "\n")
    load(board, "maximum", RUNNER)
    expected = [case["U"] * scale for case in MAX_SERIES["cases"]]
    assert list(map(float, board.run("cases()").split())) == pytest.approx(expected, rel=5e-4, abs=0)


def test_a_long_mean(board):
    load(board, "mean")
    board.run("s = mean.MeanSeries(budget.Budget())\nfor i in range(20000): s.add(1000 + i % 5)")
    value, u_a = map(float, board.run("r = s.result(); print(r.value - 1000, r.u_a)").split())
    assert (value, u_a) == pytest.approx((2, math.sqrt(2 / 19999)), rel=5e-4)
