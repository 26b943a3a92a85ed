"""Results in words, rounded as the GUM asks: U to two significant digits, the value to match, with k and p."""

from dataclasses import replace

from kurtomax.logbook.log import Entry
from kurtomax.report.document import Cell, Shown, shown
from kurtomax.tables.profile import Profile
from kurtomax.uncertainty.scatter import UNIFORM, Scatter
from ukurtomax import Result
from ukurtomax.records import ENTERED, OUT_OF_RANGE, REPEATED
from ukurtomax.rounding import fixed, grain, places, too_wide
from ukurtomax.series import IDENTICAL, NO_BUDGET, ONE_READING, UNUSUAL_SPREAD

FLAGS = {
    ONE_READING: "one reading: type B only",
    IDENTICAL: "identical readings: u_A = 0",
    NO_BUDGET: "no budget: type A only",
    OUT_OF_RANGE: "a level out of range is missing from this series",
    ENTERED: "with readings entered by the host",
    UNUSUAL_SPREAD: "the spread contradicts the known scatter",
    REPEATED: "an earlier reading, recorded again to carry its series on",
}


def flags(bits: int, scatter: Scatter) -> str:
    texts = (
        FLAGS | {ONE_READING: "one reading: U is type B only, and the interval has the known scatter"}
        if scatter.s
        else FLAGS
    )
    return "; ".join(text for bit, text in texts.items() if bits & bit)


def percent(p: float) -> str:
    return f"{p * 100:g} %"


def two_digits(u: float) -> str:
    return fixed(u, places(u))


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}".strip()


def plus_minus(value: float, U: float, unit: str = "") -> str:
    return with_unit(f"{fixed(value, places(U))} ± {two_digits(U)}", unit)


def is_too_wide(r: Result, unit: str) -> bool:
    return r.low is not None and too_wide(r.n, r.u_c, max(r.value - r.low, r.high - r.value), unit)


def interval(r: Result, unit: str, show_unit: bool = False) -> str:
    if is_too_wide(r, unit):
        return "too wide to mean anything"
    return with_unit(between(r.low, r.high, _grain(r)), unit if show_unit else "")


def between(low: float, high: float, U: float) -> str:
    return f"{fixed(low, places(U))} … {fixed(high, places(U))}"


def _grain(r: Result) -> float:
    return grain(r.U, max(r.value - r.low, r.high - r.value))


def assumed(scatter: Scatter, statistic: str = "max") -> Scatter:
    """What an interval takes the scatter for. A mean's rests on Student's t, and so on the normal law."""
    return scatter if statistic == "max" else replace(scatter, law="normal")


def result_cells(r: Result, unit: str) -> list[Cell]:
    """Value, U, k, low and high, for a table."""
    value = Shown(r.value, fixed(r.value, places(r.U)))
    low, high = (None if x is None else Shown(x, fixed(x, places(_grain(r)))) for x in (r.low, r.high))
    if is_too_wide(r, unit):
        low, high = Shown(r.low, "too"), Shown(r.high, "wide")
    return [value, Shown(r.U, two_digits(r.U)), shown(r.k, ".2f"), low, high]


def series_lines(r: Result, statistic: str, unit: str, scatter: Scatter) -> list[str]:
    lines = [
        f"{'Maximum' if statistic == 'max' else 'Mean'} of {r.n} reading{'' if r.n == 1 else 's'}",
        f"  kurtosis method       {plus_minus(r.value, r.U, unit)}  (k = {r.k:.2f}, p = {percent(r.p)})",
    ]
    if r.low is not None:
        lines.append(f"  calibrated interval   {interval(r, unit, True)}  (p = {percent(r.p)})")
        advice = ": take more readings, or give a known scatter" if is_too_wide(r, unit) and not scatter.s else ""
        lines.append(f"                        for {assumed(scatter, statistic)}{advice}")
    parts = f"u_A = {two_digits(r.u_a)}, u_B = {two_digits(r.u_b)}, u_c = {two_digits(r.u_c)}"
    lines.append(f"  {parts}, h = {r.h:.3f}, η = {r.excess:z.3f}")
    return [*lines, f"  flagged: {flags(r.flags, scatter)}"] if r.flags else lines


def unit_and_scatter(profile: Profile | None) -> tuple[str, Scatter]:
    return (profile.unit, profile.scatter) if profile else ("", UNIFORM)


def live_line(entry: Entry, profile: Profile | None) -> str:
    """One line of the live view."""
    record, r = entry.record, entry.record.result
    unit, scatter = unit_and_scatter(profile)
    head = f"{entry.utc[11:19]}Z {'' if record.kind == 'gap' else record.seq:>5}"
    if r is None:
        return f"{head}  " + (
            f"GAP: {entry.note}"
            if record.kind == "gap"
            else "UNDO"
            if record.kind == "undo"
            else f"FAULT: {record.kind}"
        )
    text = f"{head} {record.reading:>8.7g}  n={r.n:<3} {record.kind} {plus_minus(r.value, r.U, unit)}"
    text += f"  k={r.k:.2f} p={percent(r.p)}"
    if r.low is not None:
        # The instrument may be ahead of the download of its profile.
        law = assumed(scatter, record.kind).law + (", s known" if scatter.s else "") if profile else "its profile's law"
        text += f"  calibrated {interval(r, unit)} ({law})"
    return text + (f"  [{flags(r.flags, scatter)}]" if r.flags else "")
