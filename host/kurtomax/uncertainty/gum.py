"""The GUM's law of propagation, with k from Welch–Satterthwaite (JCGM 100, G.4)."""

import math

from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.evaluation import Evaluation, symmetric
from kurtomax.uncertainty.laws import Law


def evaluate(budget: Budget, p: float) -> Evaluation:
    budget.require_variance("the GUM method")
    u_c, rows = budget.u_c, budget.rows
    joined = budget.correlated
    terms = [(row.contribution**2, row.dof) for i, row in enumerate(rows) if i not in joined]
    least = min((rows[i].dof for i in joined), default=math.inf)
    terms.append((max(0.0, u_c**2 - math.fsum(variance for variance, _ in terms)), least))
    spent = math.fsum((variance / u_c**2) ** 2 / nu for variance, nu in terms) if u_c else 0
    dof = 1 / spent if spent else math.inf
    warnings = ("the correlated rows enter ν_eff as one term, with their smallest dof",) * (least < math.inf)
    # G.4.1 truncates. The small lift keeps 3.9999999 from becoming 3.
    law = Law("student", max(1, math.floor(dof + 1e-9))) if dof < 1e9 else Law("normal")
    k = float(law.bound(p))
    return symmetric("gum", budget, p, k * u_c, k=k, warnings=warnings, dof_eff=dof)
