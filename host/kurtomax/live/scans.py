"""The pre-scans of a live test, kept whole in its log."""

import base64
import zlib
from collections.abc import Sequence
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np

from kurtomax.emi.measurement import Measurement, Recording, of_file
from kurtomax.emi.plan import Plan
from kurtomax.emi.spans import Span
from kurtomax.files.exports import Export
from kurtomax.live.steps import Scan
from kurtomax.logbook.log import Log

_ARRAYS = ("hz", "readings")


class Stored(NamedTuple):
    """From exports, or from the receiver, whose scan has no checksum. One that was `withdrawn` no longer counts."""

    scan: Scan
    exports: list[Export]
    utc: str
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
                else [Measurement.of(plan, position, each.name, each.recordings[0], live=True)]
            )
        ]


def store(log: Log, scan: Scan, exports: Sequence[Export], settings: dict[str, str]) -> None:
    files = [{**each._asdict(), "recordings": list(map(_packed, each.recordings))} for each in exports]
    log.add_note("scan", {**scan._asdict(), "files": files, "settings": settings})


def withdraw(log: Log, scan: Scan, reason: str) -> None:
    log.add_note("scan withdrawn", {**scan._asdict(), "reason": reason})


def stored(log: Log) -> list[Stored]:
    found: list[Stored] = []
    latest: dict[Scan, int] = {}
    for utc, topic, body in log.notes("scan", "scan withdrawn"):
        scan = Scan(body["position"], Span(*body["span"]), body["when"])
        if topic == "scan":
            files = ({**each, "recordings": list(map(_unpacked, each["recordings"]))} for each in body["files"])
            latest[scan] = len(found)
            found.append(Stored(scan, [Export(**each) for each in files], utc))
        elif scan in latest:
            found[latest[scan]] = found[latest[scan]]._replace(withdrawn=utc, reason=body["reason"])
    return found


def _packed(recording: Recording) -> dict[str, Any]:
    body = {field.name: getattr(recording, field.name) for field in fields(recording)}
    return body | {key: base64.b64encode(zlib.compress(body[key].astype("<f8").tobytes())).decode() for key in _ARRAYS}


def _unpacked(body: dict[str, Any]) -> Recording:
    arrays = {key: np.frombuffer(zlib.decompress(base64.b64decode(body[key])), "<f8") for key in _ARRAYS}
    return Recording(**{**body, **arrays, "overloads": tuple(body["overloads"])})
