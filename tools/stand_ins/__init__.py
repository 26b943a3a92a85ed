"""Strict stand-ins for three families of analyser, for the tests and the figures. The wheel has only the ESR's.

They were written from manuals, public drivers and owners' bench notes. None was compared with a device.
"""

from stand_ins.keysight import Keysight
from stand_ins.rigol import Rigol
from stand_ins.siglent import Siglent

__all__ = ["Keysight", "Rigol", "Siglent"]
