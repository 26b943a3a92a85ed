"""The receiver behind `sim`: a strict stand-in for an ESR, written from manuals, public drivers and owners' bench notes.

They share nothing with our driver, so that they do not share its beliefs. None was compared with a device.
What no source that was opened confirms is marked as a guess.
"""

from kurtomax.simulation.receivers.esr import ESR
from kurtomax.simulation.receivers.stand_in import MISBEHAVIOURS, StandIn, World

__all__ = ["ESR", "MISBEHAVIOURS", "StandIn", "World"]
