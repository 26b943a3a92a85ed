"""The receiver behind `sim`: a strict stand-in for an ESR, written from its manual and public drivers.

It shares nothing with our driver, so that it does not share its beliefs. It was never compared with a device.
What no source that was opened confirms is marked as a guess.
"""

from kurtomax.simulation.receivers.esr import ESR
from kurtomax.simulation.receivers.stand_in import MISBEHAVIOURS, StandIn, World

__all__ = ["ESR", "MISBEHAVIOURS", "StandIn", "World"]
