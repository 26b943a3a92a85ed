"""The methods' results for a budget, as tables and as JSON."""

import math
from dataclasses import asdict
from typing import Any

from kurtomax.report.budget_rows import rows_sheet
from kurtomax.report.document import Cell, Sheet, Shown, shown
from kurtomax.report.statements import between, percent, two_digits
from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.evaluation import Evaluation
from kurtomax.uncertainty.methods import LINEARISED
from ukurtomax.rounding import fixed, places

Results = dict[str, Evaluation | str]
_K_NOTE = "k is U/u_c, except that kurtosis widens u_c by h first, and monte_carlo takes its own deviation."


def deviation(result: Evaluation, results: Results) -> float | None:
    """Of U from the exact method's, in percent."""
    exact = results["exact"]
    return 100 * (result.U / exact.U - 1) if isinstance(exact, Evaluation) and exact.U else None


def methods_sheet(budget: Budget, results: Results, p: float) -> Sheet:
    rows: list[list[Cell]] = []
    for name, r in results.items():
        if isinstance(r, str):
            rows.append([name, None, None, None, "does not apply"])
        else:
            U = Shown(r.U, two_digits(r.U))
            rows.append(
                [
                    name,
                    U,
                    shown(r.k, ".3f"),
                    shown(deviation(r, results), "+z.2f"),
                    between(r.low, r.high, r.U),
                ]
            )
    unit = f" ({budget.unit})" if budget.unit else ""
    columns = {
        "method": "Method",
        "U": f"U{unit}",
        "k": "k",
        "deviation": "From exact %",
        "interval": "Interval",
    }
    widest = max((r.U for r in results.values() if isinstance(r, Evaluation)), default=0)
    estimate = f", about y = {fixed(budget.y, places(widest))}" if budget.y else ""
    return Sheet("methods", f"Expanded uncertainty at p = {percent(p)}{estimate}", columns, rows, _K_NOTE)


def remarks(results: Results) -> list[str]:
    lines = []
    warned: dict[str, list[str]] = {}
    for name, r in results.items():
        if isinstance(r, str):
            lines.append(f"{name}: {r}")
            continue
        d = r.details
        if name == "gum" and d["dof_eff"] < math.inf:
            lines.append(f"gum: ν_eff = {d['dof_eff']:.1f} (Welch–Satterthwaite)")
        if name == "monte_carlo":
            lines.append(
                f"monte_carlo: {d['draws']} draws, seed {d['seed']}, ends stable to ±{d['tolerance']:.1g}; "
                f"shortest interval {between(d['shortest'][0], d['shortest'][1], r.U / 10)}"
            )
        for warning in r.warnings:
            warned.setdefault(warning, []).append(name)
    lines += [f"warning, {', '.join(names)}: {warning}" for warning, names in warned.items() if warning != LINEARISED]
    if LINEARISED in warned:
        lines.append("Only monte_carlo runs through the model. The others, exact among them, take it as linear.")
    return lines


def g_sheet(vector: Evaluation) -> Sheet:
    d = vector.details
    columns = {"row": "Row", "gamma": "γ"} | {f"g{j}": str(j + 1) for j in range(len(d["g"]))}
    rows: list[list[Cell]] = [
        [f"{i + 1} {name[:14]}", shown(gamma, ".3g"), *(shown(g, "z.2f") for g in line)]
        for i, (name, gamma, line) in enumerate(zip(d["rows"], d["gamma"], d["g"], strict=True))
    ]
    return Sheet("g", "Vector summation: each row's own U, and the g matrix", columns, rows)


def as_json(budget: Budget, results: Results, p: float) -> dict[str, Any]:
    methods: dict[str, Any] = {}
    for name, r in results.items():
        if isinstance(r, str):
            methods[name] = {"U": None, "reason": r}
        else:
            fields = asdict(r)
            methods[name] = {**fields.pop("details"), **fields, "deviation_percent": deviation(r, results)}
    sheet = rows_sheet(budget)
    rows = [
        {**asdict(row), "contribution": row.contribution, "share_percent": getattr(cells[-1], "value", None)}
        for row, cells in zip(budget.rows, sheet.rows, strict=True)
    ]
    head = {"name": budget.name, "unit": budget.unit, "p": p, "y": budget.y, "u_c": budget.u_c}
    return head | {
        "model": budget.model or None,
        "rows": rows,
        "methods": methods,
        "notes": list(budget.notes),
    }
