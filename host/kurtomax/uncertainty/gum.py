"""The GUM's law of propagation, with k from Welch–Satterthwaite (JCGM 100, G.4)."""

import math

from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.evaluation import Evaluation, symmetric
from kurtomax.uncertainty.laws import Law


def evaluate(budget: Budget, p: float) -> Evaluation:
    budget.require_variance("the GUM method")
    u_c, rows = budget.u_c, budget.rows
    spent = math.fsum((row.contribution / u_c) ** 4 / row.dof for row in rows) if u_c else 0
    dof = 1 / spent if spent else math.inf
    least = min((rows[i].dof for pair in budget.correlations for i in pair[:2]), default=math.inf)
    warnings: tuple[str, ...] = ()
    if least < math.inf:
        independent = set(range(len(rows))) - {i for pair in budget.correlations for i in pair[:2]}
        spent = math.fsum((rows[i].contribution / u_c) ** 4 / rows[i].dof for i in independent) if u_c else 0
        dof = min(least, 1 / spent if spent else math.inf)
        warnings = ("Welch–Satterthwaite does not cover correlated rows, so ν_eff is at most their smallest dof",)
    # G.4.1 truncates. The small lift keeps 3.9999999 from becoming 3.
    law = Law("student", max(1, math.floor(dof + 1e-9))) if dof < 1e9 else Law("normal")
    k = float(law.bound(p))
    return symmetric("gum", budget, p, k * u_c, k=k, warnings=warnings, dof_eff=dof)
