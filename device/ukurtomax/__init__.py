"""The maximum or mean of a series of readings and its uncertainty, on MicroPython and CPython."""

from ukurtomax.budget import Budget as Budget
from ukurtomax.maximum import MaxSeries as MaxSeries
from ukurtomax.mean import MeanSeries as MeanSeries
from ukurtomax.series import Result as Result

__version__ = "0.4.0"
