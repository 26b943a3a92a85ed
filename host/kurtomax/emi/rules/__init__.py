"""What a pass requires, for exports and live readings alike.

Each rule is a module with its NAME, what it REQUIRES, and a `check` that finds the obstacles in the evidence.
One that the evidence may be silent on also has `could_check`.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Obstacle
from kurtomax.emi.rules import (
    ambient,
    chain,
    coverage,
    decision,
    finals,
    identity,
    independence,
    overload,
    places,
    plausibility,
    record,
    repeats,
    scope,
    settings,
    step,
    time,
    unused,
    video,
)


class Rule(Protocol):
    NAME: str
    REQUIRES: str

    def check(self, evidence: Evidence) -> Iterator[Obstacle]: ...


# In the order in which an operator would mend them.
RULES: tuple[Rule, ...] = (
    identity,
    chain,
    plausibility,
    independence,
    scope,
    places,
    time,
    settings,
    step,
    video,
    overload,
    coverage,
    repeats,
    unused,
    ambient,
    finals,
    record,
    decision,
)


def obstacles(evidence: Evidence) -> list[Obstacle]:
    return list(dict.fromkeys(replace(found, rule=rule.NAME) for rule in RULES for found in rule.check(evidence)))


def unchecked(evidence: Evidence) -> list[str]:
    return [rule.NAME for rule in RULES if not getattr(rule, "could_check", lambda _: True)(evidence)]
