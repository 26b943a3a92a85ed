"""The plots that --plot writes."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from kurtomax.cli.views import law_view
from kurtomax.errors import InputError
from kurtomax.files.text import replacing
from kurtomax.report.plots import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, SKY, drawing
from kurtomax.tables.cloud import Cloud
from kurtomax.uncertainty import exact, goodness, monte_carlo, robust
from kurtomax.uncertainty.budget import Budget
from kurtomax.uncertainty.evaluation import Evaluation
from kurtomax.uncertainty.laws import Floats


def save(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: name a plot .png, .svg or .pdf")
    with replacing(path) as draft:
        figure.savefig(draft, dpi=130)


def coverage_factors(path: Path, cloud: Cloud, terms: dict[float, list[float]]) -> None:
    """k against η at each p: the polynomial, over the exact values of budgets that no fit saw."""
    eta = np.linspace(-1.5, 0, 200)
    with drawing(5.6) as figure:
        for axes, p in zip(figure.subplots(2, 2).flat, terms, strict=True):
            axes.plot(
                cloud.excess,
                cloud.k[p],
                ".",
                color=SKY,
                markersize=3,
                label=f"exact, {cloud.excess.size} budgets",
            )
            axes.plot(eta, np.polynomial.polynomial.polyval(eta, terms[p]), color=RED, label="polynomial")
            axes.set(title=f"p = {p:g}", xlabel="Excess kurtosis η", ylabel="Coverage factor k")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2)
        save(figure, path)


def distribution(path: Path, budget: Budget, results: dict[str, Evaluation | str]) -> None:
    """The sum's density, above each method's interval."""
    found = {name: r for name, r in results.items() if isinstance(r, Evaluation)}
    if not any(r.U for r in found.values()):
        raise InputError("there is no distribution to plot")
    reach = 1.6 * max(r.U for r in found.values())
    edges = np.linspace(-reach, reach, 241)
    with drawing(5) as figure:
        top, bottom = figure.subplots(2, sharex=True, height_ratios=[3, 1.6])
        if "exact" in found and budget.active:
            density = np.diff(exact.distribution(exact.terms_of(budget), 1e-4).cdf(edges)) / np.diff(edges)
            top.plot(
                budget.y + (edges[1:] + edges[:-1]) / 2,
                density,
                color=BLUE,
                label="exact" + (", linearised" if budget.model else ""),
            )
        if "monte_carlo" in found:
            y = monte_carlo.sampler(budget)(np.random.default_rng(0))
            counts, bins = np.histogram(y, edges[::4])
            top.stairs(
                counts / y.size / np.diff(bins), budget.y + bins, fill=True, color=SKY, alpha=0.35, label="Monte Carlo"
            )
        top.set(title=budget.name, ylabel="Probability density", ylim=(0, None))
        top.legend()
        for i, (name, r) in enumerate(found.items()):
            bottom.plot([r.low, r.high], [i, i], "|-", color=BLUE if name == "exact" else GREY, markersize=8)
        bottom.set_yticks(range(len(found)), list(found))
        bottom.set(ylim=(len(found) - 0.4, -0.6), xlabel=f"Output ({budget.unit})" if budget.unit else "Output")
        save(figure, path)


def fit(
    path: Path,
    x: Floats,
    found: robust.Characteristics,
    ranking: Sequence[goodness.Candidate],
    label: str,
    series: Sequence[Sequence[float]],
    scatter: dict[str, Any],
) -> None:
    """The sample's histogram and distribution function, with its best fits. Below, the scatter's law."""
    margin = 0.15 * np.ptp(x)
    grid = np.linspace(x.min() - margin, x.max() + margin, 601)
    curves = {
        f"l^p fit, ρ = {found.rho.value:.2g}": robust.cdf(
            (grid - found.location.value) / found.s.value, found.rho.value
        )
    }
    curves |= {
        f"{c.distribution}, Ψ = {c.psi:.2g}": goodness.cdf(c.distribution, (grid - c.location) / c.u)
        for c in ranking[:2]
    }
    rows = 1 if "reason" in scatter else 2
    with drawing(0.6 + 3 * rows) as figure:
        (left, right), *below = figure.subplots(rows, 2, squeeze=False)
        for shapes, odds in below:
            law_view.draw(shapes, odds, series, scatter, {"uniform": PURPLE, "normal": SKY, "gumbel": ORANGE})
        heights = left.hist(x, int(np.clip(np.sqrt(x.size), 5, 60)), density=True, color="#d5d5d5")[0]
        right.ecdf(np.sort(x)[:: max(1, x.size // 2000)], color=GREY, label=f"{x.size} readings")
        for (name, F), colour in zip(curves.items(), (RED, BLUE, GREEN), strict=True):
            left.plot((grid[1:] + grid[:-1]) / 2, np.diff(F) / np.diff(grid), color=colour)
            right.plot(grid, F, color=colour, label=name)
        left.set(xlabel=label, ylabel="Probability density", ylim=(0, 1.5 * np.max(heights)))
        right.set(xlabel=label, ylabel="Cumulative probability")
        figure.legend(*right.get_legend_handles_labels(), loc="outside upper center", ncols=4)
        save(figure, path)
