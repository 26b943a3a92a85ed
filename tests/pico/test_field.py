"""A test that the emulated Pico leads with no host. `dev.py figures standalone power_cuts` does so at full size."""

from math import log

import pytest

import bench_field
import bench_pico
from pico import Pico
from pico.parts import Unavailable
from support import require

pytestmark = pytest.mark.long
# R10's limit at 10 m, less the example antenna's factor, which is interpolated in log f.
HIGHEST_DBUV = {
    65_000_000: 32 - (8.1 + 2.5 * log(65 / 60) / log(100 / 60)),
    450_000_000: 43 - (13.6 + 4.1 * log(450 / 300) / log(500 / 300)),
}


@pytest.fixture(scope="module")
def pico():
    try:
        board = Pico()
    except Unavailable as reason:
        require(False, f"the emulated Pico ({reason})")
    with board:
        bench_pico.await_format(board)
        yield board


@pytest.fixture(scope="module")
def operator(pico, tmp_path_factory):
    """Who has taken the whole test."""
    operator = bench_field.Operator(pico, bench_field.SMALL, tmp_path_factory.mktemp("field"))
    bench_field.whole_test(operator)
    return operator


def test_the_uart_keeps_only_its_fifo_during_an_erase(pico):
    receiver, pico.receiver = pico.receiver, lambda data: bytes(1000)  # which take 87 ms
    with bench_pico.repl(pico) as board:
        board.exec("import machine, time\nuart = machine.UART(1, 115200, tx=4, rx=5, rxbuf=1024)")
        board.exec("file = open('scrap', 'wb')\nuart.write('?')\ntime.sleep(0.1)")
        whole = board.eval("len(uart.read())")
        board.exec("uart.write('?')\nfile.write(bytes(2000))\ntime.sleep(0.1)\nfile.close()")
        rest = board.eval("len(uart.read())")
    pico.receiver = receiver
    # An erase takes 45 ms, in which 518 bytes come.
    assert whole == 1000 and rest == pytest.approx(1000 - 518 + 32, abs=16)


def test_through_an_undo_and_three_power_cuts_to_the_verdict_of_typed_levels(operator):
    assert (operator.cuts.made, operator.cuts.in_a_write, operator.cuts.faults) == (3, 1, [])
    assert len(operator.taken) == 2 + 2 * 2 * 2 and operator.fetched() == operator.taken
    fetched, typed = operator.reports()
    margin = min(HIGHEST_DBUV[level.hz] - level.dbuv for level in operator.taken)
    assert (fetched["margin"], typed["margin"]) == pytest.approx((margin, margin), abs=1e-4)
    assert fetched["verdict"] == typed["verdict"]
    for ours, theirs in zip(fetched["bands"], typed["bands"], strict=True):
        assert ours == pytest.approx(theirs, abs=1e-4)


def test_a_press_is_on_the_display_in_time(operator):
    # By the emulator's clock, which does not depend on this machine's speed.
    assert max(max(delays) for delays in operator.delays.values()) <= 0.25


def test_power_cuts_lose_and_double_nothing(operator):
    bench_field.seeded_cuts(operator, 3, seed=2)
    assert operator.cuts.faults == [] and operator.fetched() == operator.taken


def test_the_heap_with_a_plan(operator):
    before, after = bench_pico.on_board(operator.pico, "heap_with_a_plan(2)")
    assert after <= 115_000 and after - before < 1024
