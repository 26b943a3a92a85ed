"""Results in words, rounded as the GUM asks: U to two significant digits, the value to match, with k and p."""

from kurtomax.logbook.log import Entry
from kurtomax.report.document import Cell, Shown, shown
from ukurtomax import Result
from ukurtomax.records import ENTERED, OUT_OF_RANGE
from ukurtomax.rounding import fixed, places
from ukurtomax.series import IDENTICAL, NO_BUDGET, ONE_READING

FLAGS = {
    ONE_READING: "one reading: type B only",
    IDENTICAL: "identical readings: u_A = 0",
    NO_BUDGET: "no budget: type A only",
    OUT_OF_RANGE: "a level out of range is missing from this series",
    ENTERED: "with readings entered by the host",
}


def flags(bits: int) -> str:
    return "; ".join(text for bit, text in FLAGS.items() if bits & bit)


def percent(p: float) -> str:
    return f"{p * 100:g} %"


def two_digits(u: float) -> str:
    return fixed(u, places(u))


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}".strip()


def plus_minus(value: float, U: float, unit: str = "") -> str:
    return with_unit(f"{fixed(value, places(U))} ± {two_digits(U)}", unit)


def interval(low: float, high: float, U: float, unit: str = "") -> str:
    return with_unit(f"{fixed(low, places(U))} … {fixed(high, places(U))}", unit)


def result_cells(r: Result) -> list[Cell]:
    """Value, U, k, low and high, for a table."""
    value, low, high = (None if x is None else Shown(x, fixed(x, places(r.U))) for x in (r.value, r.low, r.high))
    return [value, Shown(r.U, two_digits(r.U)), shown(r.k, ".2f"), low, high]


def series_lines(r: Result, statistic: str, unit: str) -> list[str]:
    lines = [
        f"{'Maximum' if statistic == 'max' else 'Mean'} of {r.n} reading{'s' * (r.n != 1)}",
        f"  kurtosis method       {plus_minus(r.value, r.U, unit)}  (k = {r.k:.2f}, p = {percent(r.p)})",
    ]
    if r.low is not None:
        lines.append(f"  calibrated interval   {interval(r.low, r.high, r.U, unit)}  (p = {percent(r.p)})")
    parts = f"u_A = {two_digits(r.u_a)}, u_B = {two_digits(r.u_b)}, u_c = {two_digits(r.u_c)}"
    lines.append(f"  {parts}, h = {r.h:.3f}, η = {r.excess:z.3f}")
    return lines + [f"  flagged: {flags(r.flags)}"] * bool(r.flags)


def live_line(entry: Entry, unit: str) -> str:
    """One line of the live view."""
    record, r = entry.record, entry.record.result
    head = f"{entry.utc[11:19]}Z {'' if record.kind == 'gap' else record.seq:>5}"
    if r is None:
        return f"{head}  " + (f"GAP: {entry.note}" if record.kind == "gap" else f"FAULT: {record.kind}")
    text = f"{head} {record.reading:>8.7g}  n={r.n:<3} {record.kind} {plus_minus(r.value, r.U, unit)}"
    text += f"  k={r.k:.2f} p={percent(r.p)}"
    if r.low is not None:
        text += f"  calibrated {interval(r.low, r.high, r.U)}"
    return text + (f"  [{flags(r.flags)}]" if r.flags else "")
