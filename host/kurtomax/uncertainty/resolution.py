"""Readings that a display has rounded."""

import numpy as np

from kurtomax.uncertainty.laws import Floats


def step_of(sample: Floats) -> float:
    """The resolution that ties reveal, or 0 if there are none."""
    levels = np.unique(sample)
    return float(np.diff(levels).min()) if 1 < levels.size < sample.size else 0.0


def spread_ties(sample: Floats) -> Floats:
    """Each group of equal readings laid out evenly over its step, with the mean and deviation kept.

    Ties would otherwise pass for a sharp peak, and pin a fit to the display's grid.
    """
    step = step_of(sample)
    if not step:
        return sample
    levels, counts = np.unique(sample, return_counts=True)
    within = np.concatenate([(np.arange(count) + 0.5) / count - 0.5 for count in counts])
    spread = np.repeat(levels - sample.mean(), counts) + step * within
    return sample.mean() + spread * sample.std() / spread.std()
