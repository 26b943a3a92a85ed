"""What a pass requires. A module of this folder checks each rule, for exports and live readings alike."""

from dataclasses import dataclass
from enum import Enum

from kurtomax.emi.spans import Span

WHO = "<position>"
EVERYWHERE = (Span(0.0, float("inf")),)


class Rule(Enum):
    """A rule's value is what it requires. The order is that in which an operator would mend them."""

    IDENTITY = "All readings were taken for this vehicle, distance, limit and correction chain."
    CHAIN = "Every level has the corrections of the parts that it passed through, each of its own kind and once."
    PLAUSIBILITY = "Levels vary as measured ones do, and are not under a receiver's own noise."
    INDEPENDENCE = "The same data counts once, and belongs to one position or to the ambient."
    SCOPE = "The plan takes in all the positions and frequencies of the limit."
    SETTINGS = "Only a detector, bandwidth and trace mode that read no lower than the limit's can clear a frequency."
    OVERLOAD = "The receiver was not overloaded."
    COVERAGE = 'Every position was measured over every band; with coverage = "full", at every frequency.'
    REPEATS = "What no pre-scan clears was measured as often as the plan asks."
    UNUSED = "No trace that was passed over, nor the point nearest an edge of the range, is over the limit."
    AMBIENT = "A planned ambient covers every band, and is 6 dB under the limit outside the declared transmitters."
    FINALS = "Each separate excess of a pre-scan has a final at its peak, with the limit's detector and bandwidth."
    DECISION = "Every series is under the limit by the plan's decision rule."

    @property
    def label(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Doubt:
    """A rule that is not met. It bars a pass in the bands that `where` touches.

    A `finding` may have WHO for its subject, so that positions with the same finding can share a sentence.
    """

    rule: Rule
    finding: str
    remedy: str
    where: tuple[Span, ...] = EVERYWHERE
    position: str = ""
