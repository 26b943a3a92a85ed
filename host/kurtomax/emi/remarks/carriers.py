"""A failure on a declared transmitter may be its fading."""

from collections.abc import Iterator

import numpy as np

from kurtomax.emi.decision import FAIL
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Remark
from kurtomax.emi.units import megahertz


def remarks(evidence: Evidence) -> Iterator[Remark]:
    for peak in (s.peak for s in evidence.shown if s.verdict == FAIL):
        m = peak.source
        if np.isfinite(above := peak.level - evidence.ambient.declared_carriers(m)[m.hz.searchsorted(peak.hz)]):
            yield Remark(
                "fails-on-a-carrier",
                f"{megahertz(peak.hz)} MHz, {peak.position}, is on a declared carrier, but {above:.1f} dB above the "
                "ambient's level. If the carrier fades, take the ambient again in this position.",
            )
