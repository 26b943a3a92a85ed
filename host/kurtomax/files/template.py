"""Fits the example plan to a vehicle, and keeps its comments."""

import re
import tomllib

from kurtomax.errors import InputError
from kurtomax.files.plans import beside, limit_of, positions_of
from kurtomax.files.settings import BadKey, Section


def for_a_vehicle(example: str, distance: float, length: float | None) -> str:
    """With a line under [scans] for each position that it needs."""
    text = re.sub(r"(?m)^distance = \S+ +", f"distance = {distance:g} ".ljust(24), example)
    if length is not None:
        text = re.sub(r"(?m)^# (vehicle_length_m) = \S+", rf"\1 = {length:g}", text)
    top, no_scans = Section(tomllib.loads(text), "the plan"), Section({}, "the plan")
    try:
        positions = positions_of(top.section("method"), no_scans, limit_of(top, beside("")))
    except BadKey as error:
        raise InputError(f"{'--length' if error.key == 'vehicle_length_m' else '--distance'}: {error.reason}") from None
    lines = "".join(f'{name.replace(" ", "_")} = ["scans/{name.replace(" ", "-")}-*.csv"]\n' for name in positions)
    return re.sub(r"(?m)(^(left|right)_.*\n)+", lines, text)
