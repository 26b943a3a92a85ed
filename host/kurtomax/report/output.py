"""Writes a report three times over: as one HTML file, as XLSX and as JSON."""

import base64
import re
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from kurtomax import __version__
from kurtomax.files.text import write_together
from kurtomax.logbook.log import utc_minute, utc_text
from kurtomax.report import json_text, replacing, workbook
from kurtomax.report.destination import MARK, SIMULATED
from kurtomax.report.document import Document, text_of, value_of

FORMAT = 1


def write(document: Document, files: list[Path]) -> None:
    book = workbook.of(document, f"{MARK} {FORMAT}")
    contents = [html(document).encode(), book, json_of(document)]
    number, replaces = (document.cover.number, document.cover.replaces) if document.cover else ("", "")
    write_together(replacing.guarded(dict(zip(files, contents, strict=True)), number, replaces))


def json_of(document: Document) -> bytes:
    return f"{json_text.dumps(as_json(document))}\n".encode()


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("kurtomax.report", "."), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["base64"] = lambda data: base64.b64encode(data).decode()
    environment.filters["css"] = lambda text: re.sub(r"[^\w ./:,-]", lambda char: f"\\{ord(char[0]):06x} ", text)
    return environment.get_template("report.html")


def html(document: Document) -> str:
    return _template().render(
        d=document,
        text=text_of,
        numeric=lambda sheet, i: all(not isinstance(row[i], str) for row in sheet.rows),
        made=utc_minute(utc_text()),
        version=__version__,
        mark=f"{MARK} {FORMAT}",
        simulated=SIMULATED,
    )


def as_json(d: Document) -> dict[str, Any]:
    head = {"format": FORMAT, "title": d.title, "verdict": d.verdict, "simulated": d.simulated, **d.facts}
    sheets = [*d.sheets, *d.annex, *d.data]
    tables = {s.key: [dict(zip(s.columns, map(value_of, row), strict=True)) for row in s.rows] for s in sheets}
    whole: dict[str, Any] = {
        **head,
        "summary": d.summary,
        "remarks": [*d.remarks, *d.file_notes],
        **tables,
        "titles": {s.key: s.title for s in sheets},
        "scope": d.scope,
    }
    if c := d.cover:
        whole |= {"number": c.number, "issued": c.issued, "authorised_by": c.authorised_by, "replaces": c.replaces}
        whole |= {"draft": bool(c.draft), "missing": c.missing, "unfit": c.unfit}
    if d.parts:
        whole["parts"] = [as_json(part) for part in d.parts]
    findings = list(map(asdict, d.findings))
    return whole | {"fingerprint": d.fingerprint, "log": d.log and d.log._asdict(), "findings": findings}
