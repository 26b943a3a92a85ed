"""A budget's rows as a table."""

import math

from kurtomax.report.document import Cell, Sheet, Shown, shown
from kurtomax.report.statements import two_digits
from kurtomax.uncertainty.budget import SHAPES, Budget, Row


def law_text(row: Row) -> str:
    """As a budget file spells it."""
    return row.distribution + (
        f" ({SHAPES[row.distribution][0]}={row.shape:.3g})" if row.distribution in SHAPES else ""
    )


def rows_sheet(budget: Budget, key: str = "budget", title: str = "") -> Sheet:
    u_c = budget.u_c
    # With correlations, the rows' variances no longer add up to the whole.
    whole = math.nan if budget.correlations or not 0 < u_c < math.inf else u_c
    rows: list[list[Cell]] = [
        [
            row.name,
            law_text(row),
            shown(row.u, ".3g"),
            shown(row.sensitivity, "z.4g"),
            Shown(row.dof, "∞" if math.isinf(row.dof) else f"{row.dof:g}"),
            shown(row.contribution, ".3g"),
            None if math.isnan(whole) else shown(100 * (row.contribution / whole) ** 2),
        ]
        for row in budget.rows
    ]
    columns = {"name": "Source", "distribution": "Distribution", "u": "u(x)", "sensitivity": "c", "dof": "ν"}
    columns |= {"contribution": "Contribution |c|·u", "share": "Share %"}
    notes = [
        f"u_c = {two_digits(u_c)} {budget.unit}".strip() + f" ({u_c:.4g} before rounding)"
        if u_c < math.inf
        else "A Cauchy row has no variance: there is no u_c"
    ]
    if budget.model:
        notes.append(f"model: {budget.model}")
    notes += [f"r({budget.rows[i].name}, {budget.rows[j].name}) = {r:g}" for i, j, r in budget.correlations]
    return Sheet(key, title or f"Budget: {budget.name}", columns, rows, "; ".join(notes))
