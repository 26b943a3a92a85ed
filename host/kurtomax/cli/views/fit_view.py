"""What `kurtomax fit` finds in a sample, gathered as JSON and shown from that."""

import csv
import io
import math
from dataclasses import asdict
from typing import Any

import numpy as np

from kurtomax.cli.views import law_view
from kurtomax.errors import NotApplicable
from kurtomax.report.document import Cell, Sheet, Shown, shown
from kurtomax.report.log_csv import as_text
from kurtomax.uncertainty import goodness, johnson
from kurtomax.uncertainty.goodness import Candidate
from kurtomax.uncertainty.laws import Floats
from kurtomax.uncertainty.resolution import step_of
from kurtomax.uncertainty.robust import Characteristics
from ukurtomax.rounding import fixed, places

_NAMES = ("rho", "location", "s", "bound")


def as_json(x: Floats, found: Characteristics, ranking: list[Candidate], name: str, referenced: bool) -> dict[str, Any]:
    data: dict[str, Any] = {"n": found.n}
    for key in _NAMES:
        estimate = getattr(found, key)
        data |= {key: estimate.value, f"{key}_interval": [estimate.low, estimate.high]}
    uniform = next(c for c in ranking if c.distribution == "rectangular")
    return data | {
        "systematic_error": found.location.value if referenced else None,
        "laws": [{**asdict(c), "psi": c.psi, "accepted": c.psi > 1} for c in ranking],
        "resolution": step_of(x) or None,
        "uniform_contradicted": uniform.psi <= 1,
        "supported_probability": goodness.supported_probability(found.n),
        "supported_probability_approximation": 1 - 5.4 / (found.n - 2) if found.n >= 30 else None,
        "johnson": _johnson(x),
        "budget_row": _budget_row(x, found, ranking, name),
    }


def sheets(data: dict[str, Any]) -> list[Sheet]:
    referenced = data["systematic_error"] is not None
    labels = ("shape ρ", "systematic error Δ_s" if referenced else "location", "deviation s")
    rows: list[list[Cell]] = []
    for key, label in zip(
        _NAMES, (*labels, "95 % bound of the " + ("error" if referenced else "scatter")), strict=True
    ):
        low, high = data[f"{key}_interval"]
        decimals = 1 if key == "rho" else places((high - low) / 2)
        rows.append([label, *(Shown(v, fixed(v, decimals)) for v in (data[key], low, high))])
    laws: list[list[Cell]] = [
        [
            c["distribution"],
            shown(c["u"], ".3g"),
            *(shown(c[k], ".2f") for k in ("psi_chi2", "psi_omega2", "psi")),
            "accepted" if c["accepted"] else "rejected",
        ]
        for c in data["laws"]
    ]
    return [
        Sheet(
            "estimates",
            f"Robust l^p estimates from {data['n']} readings",
            {"what": "", "value": "Estimate", "low": "95 % from", "high": "to"},
            rows,
            "ρ = 1 is Laplace's law, 2 is normal, and the largest fitted, 50, is uniform.",
        ),
        Sheet(
            "laws",
            "Candidate laws",
            {"law": "Law", "u": "u", "chi": "Ψ of χ²", "omega": "Ψ of ω²", "psi": "Ψ", "verdict": ""},
            laws,
        ),
    ]


def remarks(data: dict[str, Any]) -> list[str]:
    supported = math.floor(1000 * data["supported_probability"]) / 1000
    rough = data["supported_probability_approximation"]
    lines = [
        f"{data['n']} readings support statements up to p = {supported:.3f} "
        "(Wilks, at 95 % confidence"
        + (
            f"; the rule 1 − 5.4/(N − 2) gives {rough:.3f})."
            if rough
            else "). Under 30, the tests can hardly tell laws apart."
        )
    ]
    if (data["resolution"] or 0) > 0.4 * data["s"]:
        lines.append(
            f"warning: the readings come in steps of {data['resolution']:.3g}, which is coarse beside their scatter. "
            "The estimates describe the rounded readings, and their intervals can be too narrow."
        )
    curve = data["johnson"]
    if "reason" in curve:
        lines.append(f"Johnson S_B does not apply: {curve['reason']}.")
    else:
        low, high = (fixed(q, places(curve["standard_error"])) for q in curve["quantiles"])
        lines.append(
            f"Johnson S_B: δ = {curve['delta']:.3g}; its 2.5 % and 97.5 % quantiles are {low} and {high}, "
            f"where a sample quantile's standard error is {curve['standard_error']:.2g}."
        )
    if data["uniform_contradicted"]:
        lines.append("warning: these readings contradict the uniform scatter that the maximum's u_A assumes.")
    else:
        lines.append("These readings do not contradict the uniform scatter that the maximum's method assumes.")
    return [
        *lines,
        *law_view.remarks(data["scatter"]),
        "",
        "A budget row for the scatter of one reading:",
        data["budget_row"],
    ]


def _johnson(x: Floats) -> dict[str, Any]:
    try:
        curve = johnson.from_samples([x])
    except NotApplicable as reason:
        return {"reason": str(reason)}
    quantiles = [curve.quantile(0.025), curve.quantile(0.975)]
    return {**asdict(curve), "quantiles": quantiles, "standard_error": curve.standard_error(0.975, x.size)}


def _budget_row(x: Floats, found: Characteristics, ranking: list[Candidate], name: str) -> str:
    """The best accepted law that a budget can have and that has a variance, or else the l^p fit itself."""
    best = next((c for c in ranking if c.psi > 1 and c.distribution not in ("cauchy", "gumbel")), None)
    law = best.distribution if best else f"exponential-power (rho={found.rho.value:.3g})"
    # The readings' deviation, because a bounded law's own estimate rests on two readings.
    u = float(np.std(x, ddof=1)) if best else found.s.value
    text = io.StringIO()
    row = (as_text(name), law, f"{u:#.4g}", x.size - 1 if law == "normal" else "")
    csv.writer(text, lineterminator="\n").writerows([("name", "distribution", "u", "dof"), row])
    return text.getvalue().strip()
