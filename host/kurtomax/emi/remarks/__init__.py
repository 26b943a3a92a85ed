"""What a verdict tells of, though it bars no pass.

Each kind of remark is a module with a function `remarks`, which finds them in the evidence. A rule may have one too,
for what it lets through. `misfiling` also names the file that each of its remarks is about, for the page.
"""

from collections.abc import Iterator
from typing import Protocol

from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Remark
from kurtomax.emi.remarks import carriers, limit, no_ambient, notes, referred, settings, uncertainty, unsteady, watch
from kurtomax.emi.rules import chain, finals, identity, independence, places, step, time, video


class Source(Protocol):
    def remarks(self, evidence: Evidence) -> Iterator[Remark]: ...


# In the report's order: from what may be a mistake to what is only stated.
SOURCES: tuple[Source, ...] = (
    identity,
    independence,
    unsteady,
    finals,
    referred,
    watch,
    carriers,
    chain,
    settings,
    time,
    step,
    video,
    places,
    uncertainty,
    no_ambient,
    limit,
    notes,
)


def of(evidence: Evidence) -> list[Remark]:
    return [remark for source in SOURCES for remark in source.remarks(evidence)]
