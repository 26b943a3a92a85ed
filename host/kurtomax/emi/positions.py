"""Positions along a vehicle's sides. A name has the side first, the polarisation last, and any place between."""

import math
from collections.abc import Iterable, Sequence
from itertools import count, islice
from typing import NamedTuple

from kurtomax.emi import units
from kurtomax.emi.limits import Limit

SIDES = ("left", "right")
USUAL_BEAMWIDTH = 60.0  # degrees
_PLACES = {1: [""], 2: ["front", "rear"], 3: ["front", "middle", "rear"]}


class Position(NamedTuple):
    """One that names no `place` faces the vehicle's middle."""

    side: str
    place: str
    polarisation: str

    def __str__(self) -> str:
        return " ".join(filter(None, self))


class Vehicle(NamedTuple):
    """Its `length` in metres, if the plan gives that, and the antenna's 3 dB `beamwidth` in degrees."""

    length: float | None = None
    beamwidth: float = USUAL_BEAMWIDTH

    def in_the_beam(self, limit: Limit) -> float:
        """The metres of its side that the antenna takes in from one place."""
        return 2 * limit.distance * math.tan(math.radians(self.beamwidth) / 2)

    def places(self, limit: Limit) -> int | None:
        """How many each side needs, if that can be told."""
        if not (self.length and sides_of(limit)):
            return None
        return math.ceil(self.length / self.in_the_beam(limit) - 1e-9)


def parsed(name: str) -> Position | None:
    side, *words = name.split() or [""]
    if side not in SIDES:
        return None
    last = units.polarisation(words[-1]) if words else None
    return Position(side, " ".join(words[:-1] if last else words), last or "")


def polarisation(name: str) -> str | None:
    """A place may have any name, even one that reads as a polarisation."""
    position = parsed(name)
    return (position and position.polarisation) or units.polarisation(name)


def counts_as(name: str, other: str) -> bool:
    """As "left front vertical" does for "left vertical"."""
    position = parsed(name)
    return name == other or bool(position and position._replace(place="") == parsed(other))


def sides_of(limit: Limit) -> dict[str, list[str]]:
    """The polarisations that it asks for on each side. A sub-assembly's limit has no sides, nor has a conducted one."""
    sides: dict[str, list[str]] = {}
    for position in map(parsed, limit.positions if limit.distance else ()):
        if position and not position.place:
            sides.setdefault(position.side, []).append(position.polarisation)
    return sides


def places_on(side: str, names: Iterable[str]) -> dict[str, set[str]]:
    """Each with its polarisations."""
    places: dict[str, set[str]] = {}
    for position in map(parsed, names):
        if position and position.side == side:
            places.setdefault(position.place, set()).add(position.polarisation)
    return places


def needed(limit: Limit, vehicle: Vehicle, listed: Sequence[str]) -> tuple[str, ...]:
    """For a plan that names no positions. Those that have exports `listed` keep their names, and are never left out."""
    if not (wanted := vehicle.places(limit)):
        return limit.positions
    names = []
    for side, polarisations in sides_of(limit).items():
        own = [name for name in listed if any(counts_as(name, f"{side} {each}") for each in polarisations)]
        spelt = {parsed(name): name for name in own}
        for place in _filled(list(places_on(side, own)), wanted):
            positions = (Position(side, place, each) for each in polarisations)
            names += [spelt.get(position, str(position)) for position in positions]
    others = [name for name in limit.positions if not any(counts_as(own, name) for own in names)]
    return tuple(dict.fromkeys([*names, *others]))


def _filled(given: Sequence[str], wanted: int) -> list[str]:
    """The middle is one of an odd number of places, but of an even number it is a further one."""
    named = [place for place in given if place]
    middle = [""] if "" in given else []
    usual = list(_PLACES.get(wanted) or map(str, range(1, wanted + 1)))
    if middle and wanted % 2 and usual[wanted // 2] not in named:
        usual[wanted // 2] = ""
    if set(named) <= set(usual):
        return list(dict.fromkeys([*usual, *middle]))
    lacking = max(0, wanted - len(named) - (len(middle) if wanted % 2 else 0))
    spare = (str(number) for number in count(len(named) + 1) if str(number) not in named)
    return [*named, *middle, *islice(spare, lacking)]
