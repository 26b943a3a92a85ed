"""Decision rules. A level must be below the limit: equality fails, unless the limit says otherwise."""

from collections.abc import Iterable
from typing import Any

from kurtomax.emi.plan import Plan

PASS, INCONCLUSIVE, FAIL = VERDICTS = ("pass", "inconclusive", "fail")
GRAIN = 1e-4  # dB. Closer than this is equal: 20.1 + 11.9 must fail at 32 on any board's floats.


def worst(verdicts: Iterable[str]) -> str:
    return max(verdicts, key=VERDICTS.index)


def penalty(plan: Plan, u_budget: float) -> float:
    """What CISPR 16-4-2 adds to a level. Its U_lab is the budget's own 2·u_c, without the vehicle's scatter."""
    return max(0.0, 2 * u_budget - plan.u_cispr) if plan.rule == "cispr-16-4-2" and plan.u_cispr else 0.0


def is_over(plan: Plan, over: Any) -> Any:
    """For a level relative to the limit, or an array of them."""
    return over >= (GRAIN if plan.limit.equality_passes else -GRAIN)


def decide(plan: Plan, over: float, low: float, high: float, added: float) -> str:
    """The verdict on one series. Its value and ends are relative to the limit, and `added` is its penalty."""
    if plan.rule == "guard-band":
        return FAIL if is_over(plan, low) else INCONCLUSIVE if is_over(plan, high) else PASS
    return FAIL if is_over(plan, over + added) else PASS


def describe(plan: Plan) -> str:
    below = "at or below" if plan.limit.equality_passes else "below"
    if plan.rule == "guard-band":
        return (
            f"Guard band on the calibrated {plan.p * 100:g} % interval. A band passes if the whole interval is {below} "
            "the limit, fails if none of it is, and is otherwise inconclusive. "
            "A series also fails if its highest readings would fail by themselves."
        )
    if plan.rule == "cispr-16-4-2":
        return (
            f"CISPR 16-4-2, with U_cispr = {plan.u_cispr:g} dB. U_lab is twice the budget's combined standard "
            "uncertainty. Where it exceeds U_cispr, the difference is added to the level, "
            f"which must then be {below} the limit."
        )
    return f"Plain comparison. The level must be {below} the limit. Its uncertainty does not enter the verdict."
