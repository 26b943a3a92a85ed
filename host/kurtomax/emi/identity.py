"""What makes two plans the same test, and what may be amended once readings have been taken."""

import re
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from kurtomax.emi.chain import Chain
from kurtomax.emi.declared import SETTINGS, Stake
from kurtomax.emi.parts import KINDS
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.emi.units import megahertz
from kurtomax.errors import InputError

# [test] is free text. A line is taken to name the item tested unless it is known to describe something else.
_ITEM = re.compile(r"(?i)vehicle|\bvin\b|\bmodel?\b|serial|chassis|\b(item|eut|dut|sample)\b")
_STATE = re.compile(r"(?i)\bmode\b|condition|state|speed|receiver|antenna")
_DESCRIPTIVE = re.compile(
    r"(?i)\blab|operator|engineer|tester|\bby\b|witness|date|time|customer|client|address|contact|place|site|location"
    r"|note|comment|remark|report|order|project|temperature|humidity|pressure|weather|conditions"
)


class Change(NamedTuple):
    what: str
    before: str
    after: str
    stake: Stake

    def __str__(self) -> str:
        return f"{self.what} was {self.before or 'not given'}, and is now {self.after or 'not given'}"


class Amendment(NamedTuple):
    """A change to the plan after readings had been taken."""

    change: Change
    reason: str
    utc: str

    @property
    def allowed(self) -> bool:
        return self.change.stake is Stake.DESCRIPTION or (self.change.stake is Stake.ITEM and bool(self.reason))


def changes(old: Plan, new: Plan) -> list[Change]:
    """What matters most comes first."""
    found = [*_differences(_meaning(old), _meaning(new), Stake.MEANING)]
    if dropped := [position for position in old.positions if position not in new.positions]:
        found.append(Change(f"the position {dropped[0]}", "planned", "left out", Stake.MEANING))
    if not found and not np.allclose(_chains(old, old), _chains(new, old), rtol=0, atol=1e-4, equal_nan=True):
        before, after = (", ".join(c.name for c in plan.corrections) for plan in (old, new))
        found.append(
            Change("the chain of corrections", before, after if after != before else "other values", Stake.MEANING)
        )
    for change in _differences(_folded(old.details), _folded(new.details), Stake.DESCRIPTION):
        if change.before:
            is_item = _ITEM.search(change.what) or not _DESCRIPTIVE.search(change.what)
        else:
            is_item = _names_the_item(change.what)
        found.append(change._replace(stake=Stake.ITEM) if is_item else change)
    found += _differences(_description(old), _description(new), Stake.DESCRIPTION)
    return sorted(found, key=lambda change: -change.stake.value)


def require_one_vehicle(named: Sequence[tuple[str, dict[str, str]]]) -> None:
    """Each file's name comes with its lines that name the vehicle. Every line that two of them have must agree."""
    for (first, one), (second, other) in combinations(named, 2):
        shared = [label for label in one if label in other]
        for label in shared:
            if one[label].casefold().split() != other[label].casefold().split():
                raise InputError(
                    f"one report is for one vehicle, but {label} is {one[label]!r} in {first} "
                    f"and {other[label]!r} in {second}"
                )
        if (one or other) and not shared:
            raise InputError(
                f"{first} and {second} may be of different vehicles",
                "give both the same vehicle in [test]",
                "two-vehicles",
            )


def item_of(details: dict[str, str]) -> dict[str, str]:
    """Those of the lines of [test] that name the vehicle."""
    lines = _folded(details).items()
    return {label: text for label, text in lines if text and _names_the_item(label)}


def test_of(plan: Plan) -> dict[str, str]:
    """The lines of [test] that tell it from another test: the item, and the state that it is in."""
    lines = _folded(plan.details).items()
    return {label: text for label, text in lines if text and (_ITEM.search(label) or not _DESCRIPTIVE.search(label))}


def _names_the_item(label: str) -> bool:
    return bool(_ITEM.search(label)) and not _STATE.search(label)


def _differences(old: dict[str, str], new: dict[str, str], stake: Stake) -> Iterator[Change]:
    for what in old | new:
        if old.get(what, "") != new.get(what, ""):
            yield Change(what, old.get(what, ""), new.get(what, ""), stake)


def _folded(details: dict[str, str]) -> dict[str, str]:
    return {label.casefold(): text for label, text in details.items()}


def _declared(plan: Plan, stake: Stake) -> dict[str, str]:
    at_stake = (setting for setting in SETTINGS.values() if setting.stake is stake)
    return {setting.noun: setting.stated(plan.settings.get(setting.name, setting.default)) for setting in at_stake}


def _meaning(plan: Plan) -> dict[str, str]:
    limit = plan.limit
    line = ", ".join(
        f"{s.level - limit.margin + limit.production:g} from {megahertz(s.start)} MHz" for s in limit.segments
    )
    return {
        "the distance": f"{limit.distance:g} m",
        "the limit": f"{limit.title} ({limit.detector}, {limit.unit})",
        "the limit line": line,
        "the limit's slope and end": ", ".join(f"{s.slope:g} to {megahertz(s.stop)} MHz" for s in limit.segments),
        "the list of bands": ", ".join(map(str, plan.bands)),
        **_declared(plan, Stake.MEANING),
        "the detector": plan.detector or limit.detector,
        "the live readings' detector": plan.live_detector or plan.detector or limit.detector,
    }


def _chains(plan: Plan, measured: Plan) -> np.ndarray:
    """What each kind of part adds at each of the measured plan's positions and frequencies."""
    hz, terms = np.array(measured.spots or np.geomspace(*measured.span, 2000), dtype=float), []
    for position in (*measured.positions, AMBIENT):
        try:
            terms += [Chain.of(plan, position).term(kind, hz) for kind in KINDS]
        except InputError:
            terms += [np.full(hz.size, np.nan)] * len(KINDS)
    # Parts that are tied to files serve no live reading, but do serve pre-scans from exports.
    tied = [part.at(hz, plan.interpolation) for part in plan.corrections if part.serves.scans and not measured.spots]
    return np.array([*terms, np.nansum([np.zeros(hz.size), *tied], axis=0)])


def _description(plan: Plan) -> dict[str, str]:
    return {
        **{f"equipment: {label}": text for label, text in _folded(plan.equipment).items()},
        **{f"the {c.kind} {c.name}": ", ".join(filter(None, c.identification)) for c in plan.corrections},
        "the budget": ", ".join(f"{b.budget.name} (u_c = {b.budget.u_c:.3f}, {b.reach} MHz)" for b in plan.budgets),
        "the scatter": f"{plan.scatter}, learned from the test" if plan.scatter_from_test else str(plan.scatter),
        "positions": ", ".join(plan.positions),
        **_declared(plan, Stake.DESCRIPTION),
        "the wanted emissions": ", ".join(f"{wanted.name} ({wanted.span} MHz)" for wanted in plan.wanted),
        "what is explained": "; ".join(f"{e.what} of {', '.join(e.scans)}: {e.reason}" for e in plan.explained),
        "what is vouched for": "; ".join(f"{v.position}, {megahertz(v.hz)} MHz: {v.reason}" for v in plan.vouched),
        "what is meant": "; ".join(f"{c.name}: {c.meant}" for c in plan.corrections if c.meant),
    }
