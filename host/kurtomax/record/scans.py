"""The pre-scans of a live test, kept whole in its log."""

import base64
import zlib
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from kurtomax.emi.choice import of_file
from kurtomax.emi.measurement import Measurement, Recording
from kurtomax.emi.plan import Plan
from kurtomax.emi.spans import Span
from kurtomax.emi.steps import Scan
from kurtomax.files.exports import Export
from kurtomax.logbook.log import Log, utc_text
from kurtomax.receiver.driver import Taken

_ARRAYS = ("hz", "readings")


class Searched(NamedTuple):
    """For the line that the scan showed at `hz`."""

    hz: float
    found: float | None
    sweeps: int
    recording: Recording

    def trace(self, plan: Plan, position: str) -> Measurement:
        return Measurement.of(plan, position, "a search", self.recording, live=True)


class Stored(NamedTuple):
    """From exports, or from the receiver, whose scan has no checksum. One that was `withdrawn` no longer counts.

    The broadband noise of one that is `sampled` gets more finals than a pass needs. Release 0.2 took none of those.
    """

    scan: Scan
    exports: list[Export]
    utc: str
    searches: list[Searched]
    sampled: bool
    withdrawn: str = ""
    reason: str = ""

    def measurements(self, plan: Plan) -> list[Measurement]:
        position = self.scan.position
        return [
            m
            for each in self.exports
            for m in (
                of_file(plan, position, each.name, each.recordings)
                if each.sha256
                else [Measurement.of(plan, position, each.name, recording, live=True) for recording in each.recordings]
            )
        ]


def store(log: Log, scan: Scan, exports: list[Export], taken: Sequence[Taken], sampled: bool) -> Stored:
    files = list(map(packed, exports))
    settings = {"settings": taken[0].replies if taken else {}, "words": [each.words for each in taken]}
    log.add_note("scan", {**scan._asdict(), "files": files, **settings, "sampled": sampled})
    return Stored(scan, exports, utc_text(), [], sampled)


def add_search(log: Log, to: Stored, searched: Searched) -> None:
    log.add_note("search", {**to.scan._asdict(), **searched._asdict(), "recording": _packed(searched.recording)})
    to.searches.append(searched)


def withdraw(log: Log, scan: Scan, reason: str) -> None:
    log.add_note("scan withdrawn", {**scan._asdict(), "reason": reason})


def stored(log: Log) -> list[Stored]:
    found: list[Stored] = []
    latest: dict[Scan, int] = {}
    for utc, topic, body in log.notes("scan", "scan withdrawn", "search"):
        scan = Scan(body["position"], Span(*body["span"]), body["when"])
        if topic == "scan":
            latest[scan] = len(found)
            found.append(Stored(scan, list(map(unpacked, body["files"])), utc, [], body.get("sampled", False)))
        elif topic == "search":
            searched = Searched(body["hz"], body["found"], body["sweeps"], _unpacked(body["recording"]))
            found[latest[scan]].searches.append(searched)
        elif scan in latest:
            found[latest[scan]] = found[latest[scan]]._replace(withdrawn=utc, reason=body["reason"])
    return found


def packed(export: Export) -> dict[str, Any]:
    return {**export._asdict(), "recordings": list(map(_packed, export.recordings))}


def unpacked(body: dict[str, Any]) -> Export:
    return Export(**{**body, "recordings": list(map(_unpacked, body["recordings"]))})


def _packed(recording: Recording) -> dict[str, Any]:
    body = {field.name: getattr(recording, field.name) for field in fields(recording)}
    return body | {key: base64.b64encode(zlib.compress(body[key].astype("<f8").tobytes())).decode() for key in _ARRAYS}


def _unpacked(body: dict[str, Any]) -> Recording:
    arrays = {key: np.frombuffer(zlib.decompress(base64.b64decode(body[key])), "<f8") for key in _ARRAYS}
    return Recording(
        **{**body, **arrays, "overloads": tuple(body["overloads"]), "unread": tuple(map(tuple, body.get("unread", ())))}
    )
