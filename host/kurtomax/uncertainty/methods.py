"""Every method behind one call."""

from collections.abc import Callable
from dataclasses import replace

from kurtomax.errors import InputError, NotApplicable
from kurtomax.uncertainty import exact, gum, johnson, kurtosis, monte_carlo, vector
from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.evaluation import Evaluation, require_probability

METHODS: dict[str, Callable[[Budget, float], Evaluation]] = {
    "kurtosis": kurtosis.evaluate,
    "exact": exact.evaluate,
    "gum": gum.evaluate,
    "monte_carlo": monte_carlo.evaluate,
    "johnson": johnson.evaluate,
    "vector": vector.evaluate,
    "vector_g0": vector.evaluate_orthogonal,
}
LINEARISED = "this takes the model as linear; the monte_carlo method checks that"


def evaluate(budget: Budget, method: str = "kurtosis", p: float = 0.95, *, seed: int = 0) -> Evaluation:
    """The budget's coverage interval at p. A method that does not apply raises NotApplicable."""
    name = method.lower().replace("-", "_")
    if name not in METHODS:
        raise InputError(f"unknown method {method!r}; use one of {', '.join(METHODS)}")
    require_probability(p)
    result = monte_carlo.evaluate(budget, p, seed) if name == "monte_carlo" else METHODS[name](budget, p)
    warnings = list(result.warnings)
    if budget.model and name != "monte_carlo":
        warnings.append(LINEARISED)
    if name not in ("kurtosis", "gum") and (row := budget.bounded_with_dof):
        warnings.append(f"only normal rows take their dof into account, so {row.name!r} stays {row.distribution}")
    return replace(result, warnings=tuple(warnings))


def compare(budget: Budget, p: float = 0.95, *, seed: int = 0) -> dict[str, Evaluation | str]:
    """Each method's result, or its reason for giving none."""
    results: dict[str, Evaluation | str] = {}
    for name in METHODS:
        try:
            results[name] = evaluate(budget, name, p, seed=seed)
        except NotApplicable as reason:
            results[name] = str(reason)
    return results
