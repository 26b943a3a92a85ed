"""Figures. They use no pyplot and no display, and never take a user's text for mathematics."""

import io
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, PURPLE, RED, SKY, GREY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#D55E00",
    "#56B4E9",
    "#888888",
)
BROWN = "#663300"  # in place of their red, beside a red limit
LEGEND_WIDTH, KEY_WIDTH = 118, 7  # in characters: across a plot, and of the sample before a label
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.grid": True,
    "grid.color": "#e6e6e6",
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.hashsalt": "kurtomax",
}


@contextmanager
def drawing(height: float = 4.2) -> Iterator[Figure]:
    """A figure, to be drawn and saved inside the block."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield Figure(figsize=(7.6, height), layout="constrained")


def svg(figure: Figure) -> str:
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None})
    return text.getvalue()


def legend_above(axes: Axes) -> None:
    """In as many columns as its longest label allows, so that none is cut off."""
    handles, labels = axes.get_legend_handles_labels()
    labels = [textwrap.fill(label, LEGEND_WIDTH // 2 - KEY_WIDTH) for label in labels]
    longest = max((len(line) for label in labels for line in label.splitlines()), default=0)
    columns = min(4, LEGEND_WIDTH // (longest + KEY_WIDTH))
    style: dict[str, Any] = {"fontsize": 8, "handlelength": 1.4, "columnspacing": 1.2, "labelspacing": 0.3}
    legend = axes.legend(handles, labels, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=columns, **style)
    for line in legend.get_lines():
        line.set_linewidth(2.5)  # a hairline's colour cannot be made out


def log_megahertz(axes: Axes, start: float, stop: float) -> None:
    axes.set(xscale="log", xlim=(start, stop), xlabel="Frequency (MHz)")
    marks = [m * 10.0**e for e in range(-3, 6) for m in (1, 2, 3, 5, 7)]
    if sum(start <= m <= stop for m in marks) < 3:
        marks = list(MaxNLocator(7).tick_values(start, stop))
    axes.set_xticks([m for m in marks if start <= m <= stop])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
