"""What a live level needs at its frequency: its correction, its limit and its budget."""

import numpy as np

from kurtomax.emi import units
from kurtomax.emi.chain import Chain, require_unit
from kurtomax.emi.parts import BudgetRange
from kurtomax.emi.plan import AMBIENT, Plan
from kurtomax.errors import InputError


def correction(plan: Plan, unit: str, position: str, hz: float) -> float:
    """What turns a level in that unit into the limit's."""
    if units.is_linear(unit):
        raise InputError(f"a live test takes levels in decibels, not in {unit}")
    require_unit(plan, unit)
    added = float((units.to_dbuv(np.zeros(1), unit) + Chain.of(plan, position).added(np.array([hz], float)))[0])
    if np.isnan(added):
        raise InputError(f"a correction table does not reach {units.megahertz(hz)} MHz")
    return round(added, 5)  # a record has seven digits, and a series is rebuilt from its records


def source_unit(plan: Plan) -> str:
    """The instrument's source gives dBµV. One that applies the antenna factor itself means a field strength by it."""
    return plan.limit.unit if plan.unit == plan.limit.unit and not plan.has_antenna else plan.front_end.unit


def limit_at(plan: Plan, position: str, hz: float) -> float:
    return float(plan.limit.at(hz)) - (plan.limit.ambient_clearance if position == AMBIENT else 0)


def budget_at(plan: Plan, position: str, hz: float) -> BudgetRange:
    """The ambient's uncertainty decides nothing, so it needs no budget of its own."""
    return Chain.of(plan, plan.positions[0] if position == AMBIENT else position).budget_at(hz)


def no_typed_unit() -> InputError:
    return InputError("typed levels need a unit", "give their unit under [receiver] in the plan", "no-typed-unit")
