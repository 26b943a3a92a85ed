"""Which law the scatter within a log's series follows, and why."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from kurtomax.uncertainty import learning, pivot
from kurtomax.uncertainty.laws import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DRAWS = 200_000
_NAMES = {"uniform": "uniform", "normal": "normal", "gumbel": "Gumbel"}


def as_json(series: Sequence[Sequence[float]]) -> dict[str, Any]:
    try:
        shapes = learning.shapes(series)
    except learning.TooLittle as reason:
        return {"reason": str(reason)}
    likelihoods = learning.log_likelihoods(shapes)
    law = learning.recommended(likelihoods)
    # The uniform law takes no known deviation.
    known = {"s": None, "dof": 0} if law == "uniform" else asdict(learning.learn_scatter(series, law))
    odds = {name: (value - likelihoods["gumbel"]) / math.log(10) for name, value in likelihoods.items()}
    return known | {"law": law, "series": sum(len(each) > 1 for each in series), "log10_odds_against_gumbel": odds}


def remarks(data: dict[str, Any]) -> list[str]:
    if "reason" in data:
        return [f"No law is recommended for the scatter: {data['reason']}."]
    law, odds = data["law"], data["log10_odds_against_gumbel"]
    rival = max((name for name in odds if name != law), key=odds.get)
    lead = odds[law] - odds[rival]
    if lead > learning.DECISIVE / math.log(10):
        times = f"{10**lead:.0f}" if lead < 3 else f"10^{lead:.0f}"
        why = f"It makes the shapes of {data['series']} series {times} times as likely as the {_NAMES[rival]} law does."
    elif law == "gumbel":
        why = "No other law fits clearly better, and this one errs on the safe side."
    else:
        why = f"It fits clearly better than Gumbel's, and a little better than the {_NAMES[rival]} law."
    known = f" --scatter-s {data['s']:g} --scatter-dof {data['dof']:g}" if data["s"] else ""
    return [
        f"Recommended for the scatter: the {_NAMES[law]} law. {why}",
        f"To calibrate with it: --scatter {law}{known}",
    ]


def draw(
    left: "Axes", right: "Axes", series: Sequence[Sequence[float]], data: dict[str, Any], colours: dict[str, str]
) -> None:
    """The readings about their own series' mean, beside what each law gives for series of the same lengths."""
    shapes = learning.shapes(series)
    if shapes:
        own = np.concatenate([_standardised(x) for x in shapes])
        edges = np.linspace(-1, 1, int(np.clip(np.sqrt(own.size), 8, 40)) + 1) * 1.05 * np.abs(own).max()
        left.hist(own, edges.tolist(), density=True, color="#d5d5d5")
        rng = np.random.default_rng(0)
        sizes, counts = np.unique([x.size for x in shapes], return_counts=True)
        for law, colour in colours.items():
            draws = (rng.random((count * DRAWS // own.size + 1, n)) for n, count in zip(sizes, counts, strict=True))
            simulated = [_standardised(u if law == "uniform" else pivot.reading(law, np.log(u))).ravel() for u in draws]
            left.stairs(
                np.histogram(np.concatenate(simulated), edges, density=True)[0],
                edges,
                color=colour,
                linewidth=1.3,
                label=_NAMES[law],
            )
        left.legend(loc="lower center", ncols=3)
    left.set(xlabel="(Reading − its series' mean) / s", ylabel="Probability density")
    odds = data["log10_odds_against_gumbel"]
    bars = right.barh([_NAMES[law] for law in odds], list(odds.values()), color=[colours[law] for law in odds])
    right.bar_label(bars, fmt="%.1f", padding=3)
    right.axvline(
        learning.DECISIVE / math.log(10), color="black", linestyle="--", linewidth=0.8, label="clearly better"
    )
    right.legend(loc="best")
    right.margins(x=0.25)
    right.use_sticky_edges = False
    right.set(xlabel="log₁₀ of the likelihood over Gumbel's", title=f"Recommended: {_NAMES[data['law']]}")


def _standardised(x: Floats) -> Floats:
    return (x - x.mean(axis=-1, keepdims=True)) / x.std(axis=-1, ddof=1, keepdims=True)
