"""The host's library: budgets, the methods of summing them, calibration, and the verdict of a test."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from kurtomax.errors import InputError, InstrumentError, KurtomaxError, NotApplicable, VerificationError
from ukurtomax import __version__

if TYPE_CHECKING:
    from kurtomax.files.budgets import read_budget
    from kurtomax.files.profiles import read_profile, write_profile
    from kurtomax.files.readings import read_readings
    from kurtomax.files.traces import read_trace
    from kurtomax.instrument.client import connect
    from kurtomax.report.outcome import assess
    from kurtomax.tables.calibrate import calibrate
    from kurtomax.tables.profile import Profile
    from kurtomax.uncertainty.budget import Budget, Row
    from kurtomax.uncertainty.evaluation import Evaluation
    from kurtomax.uncertainty.learning import learn_drift, learn_scatter
    from kurtomax.uncertainty.methods import evaluate
    from kurtomax.uncertainty.scatter import Scatter
    from kurtomax.uncertainty.series_error import exact_interval

__all__ = [
    "Budget",
    "Evaluation",
    "InputError",
    "InstrumentError",
    "KurtomaxError",
    "NotApplicable",
    "Profile",
    "Row",
    "Scatter",
    "VerificationError",
    "__version__",
    "assess",
    "calibrate",
    "connect",
    "evaluate",
    "exact_interval",
    "learn_drift",
    "learn_scatter",
    "read_budget",
    "read_profile",
    "read_readings",
    "read_trace",
    "write_profile",
]

# Loaded on first use, so that `kurtomax --help` never waits for numpy.
_HOMES = {
    "Budget": "uncertainty.budget",
    "Row": "uncertainty.budget",
    "Evaluation": "uncertainty.evaluation",
    "evaluate": "uncertainty.methods",
    "exact_interval": "uncertainty.series_error",
    "Scatter": "uncertainty.scatter",
    "learn_drift": "uncertainty.learning",
    "learn_scatter": "uncertainty.learning",
    "calibrate": "tables.calibrate",
    "Profile": "tables.profile",
    "read_budget": "files.budgets",
    "read_profile": "files.profiles",
    "write_profile": "files.profiles",
    "read_readings": "files.readings",
    "read_trace": "files.traces",
    "connect": "instrument.client",
    "assess": "report.outcome",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'kurtomax' has no attribute {name!r}")
    return getattr(import_module(f"kurtomax.{_HOMES[name]}"), name)
