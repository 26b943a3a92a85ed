"""An antenna takes in only a part of a long vehicle. For example, a beam of 60° at 3 m takes in 3.5 m of it."""

from collections.abc import Iterator

from kurtomax.emi import positions
from kurtomax.emi.evidence import Evidence
from kurtomax.emi.obstacle import Obstacle, Remark
from kurtomax.emi.plan import Plan
from kurtomax.emi.positions import Position

NAME = "places"
REQUIRES = "Each side has enough places, with all polarisations, for the antenna's beam to take in the whole vehicle."
CLOSE = 3.0  # metres. From further off, the usual beam takes in any car.
_POSITIONS, _LENGTH = ("method.positions",), ("method.vehicle_length_m",)


def check(evidence: Evidence) -> Iterator[Obstacle]:
    return of_plan(evidence.plan)


def of_plan(plan: Plan) -> Iterator[Obstacle]:
    wanted, sides = plan.vehicle.places(plan.limit), positions.sides_of(plan.limit)
    places = {side: positions.places_on(side, plan.positions) for side in sides}
    # Without a length, a side that has no position at the middle shows by its places how many it takes.
    implied = max((len(named) for named in places.values() if "" not in named), default=1)
    for side, polarisations in sides.items():
        whole = complete_on(side, plan)
        is_left_out = not set(polarisations) <= set().union(*places[side].values())  # which the scope rule tells of
        if is_left_out or len(whole) >= (wanted or implied):
            continue
        lacking = [
            Position(side, place, each)
            for place, has in places[side].items()
            for each in polarisations
            if each not in has
        ]
        if lacking:
            finding = f"the plan leaves out {', '.join(map(str, lacking))}"
            yield Obstacle("position-left-out", finding, "Add that position, and measure it.", settings=_POSITIONS)
        if len(places[side]) < (wanted or implied):
            yield _too_few(plan, side, len(places[side]), wanted or implied)


def could_check(evidence: Evidence) -> bool:
    return bool(evidence.plan.vehicle.places(evidence.plan.limit))


def complete_on(side: str, plan: Plan) -> list[str]:
    """The places that have all the polarisations."""
    wanted = set(positions.sides_of(plan.limit)[side])
    return [place for place, has in positions.places_on(side, plan.positions).items() if wanted <= has]


def remarks(evidence: Evidence) -> Iterator[Remark]:
    plan = evidence.plan
    limit, sides = plan.limit, positions.sides_of(plan.limit)
    if sides and limit.distance <= CLOSE and not plan.vehicle.length:
        reach = max(1, min(len(complete_on(side, plan)) for side in sides)) * plan.vehicle.in_the_beam(limit)
        yield Remark(
            "length-not-stated",
            f"The number of places was not checked. With a beam of {plan.vehicle.beamwidth:g}°, they take in a vehicle "
            f"of up to {reach:.2f} m. Give the vehicle's length.",
            _LENGTH,
        )


def _too_few(plan: Plan, side: str, has: int, wanted: int) -> Obstacle:
    vehicle = plan.vehicle
    if vehicle.length:
        why = f"a vehicle of {vehicle.length:g} m needs at {plan.limit.distance:g} m"
        why += f", with a beam of {vehicle.beamwidth:g}°"
        remedy = f'Add positions, such as "{side} rear vertical", and measure them.'
    else:
        why, remedy = "the other side has", "Add the positions of its other places; or give the vehicle's length."
    return Obstacle(
        "too-few-places",
        f"the {side} side has {has} of the {wanted} places that {why}",
        remedy,
        settings=(*_POSITIONS, *_LENGTH),
    )
