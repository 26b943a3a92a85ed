"""How a limit's standard asks for its levels to be taken. Each fact says where it comes from."""

from dataclasses import dataclass
from typing import NamedTuple

NO_PROCEDURE = "no procedure stated: not checked"


class Basis(NamedTuple):
    """Where the standard states a fact, and how far that was checked: one of the limits' STATUSES."""

    clause: str
    status: str


class ScanTime(NamedTuple):
    """A receiver stays at least `dwell` seconds on steps of at most `step` Hz. An analyser takes `seconds_per_mhz`."""

    detectors: tuple[str, ...]
    dwell: float
    step: float
    seconds_per_mhz: float
    basis: Basis


class VideoBandwidth(NamedTuple):
    """For the peak detector, at least so many `times` the resolution bandwidth."""

    times: float
    basis: Basis


class AntennaHeight(NamedTuple):
    """At the limit's distance."""

    metres: float
    tolerance: float
    basis: Basis


class AmbientDue(NamedTuple):
    when: str
    basis: Basis


@dataclass(frozen=True)
class Procedure:
    """None stands for what is not stated. The limit holds the figures for `margin` and `production`."""

    source: str = ""
    margin: Basis | None = None
    production: Basis | None = None
    scans: tuple[ScanTime, ...] = ()
    video: VideoBandwidth | None = None
    height: AntennaHeight | None = None
    ambient: AmbientDue | None = None
    places: Basis | None = None

    @property
    def is_stated(self) -> bool:
        return self != Procedure()

    def scan(self, detector: str) -> ScanTime | None:
        return next((scan for scan in self.scans if detector in scan.detectors), None)
