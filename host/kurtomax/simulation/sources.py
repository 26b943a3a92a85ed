"""The kinds of emission of a simulated vehicle. Each `level` is a true level in dBµV/m, before coupling."""

from kurtomax.simulation.broadband import Hump, Ignition, PulsedSource
from kurtomax.simulation.narrowband import Carrier, Comb, DriftingCarrier, IntermittentCarrier
from kurtomax.simulation.source import Source

__all__ = ["Carrier", "Comb", "DriftingCarrier", "Hump", "Ignition", "IntermittentCarrier", "PulsedSource", "Source"]
