import ast

from support import ROOT

LAYERS = [
    "errors",
    "cache",
    "uncertainty",
    "tables",
    "emi",
    "files",
    "instrument",
    "receiver",
    "logbook",
    "simulation",
    "record",
    "live",
    "report",
    "examples",
    "gui",
    "cli",
]


def imports(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            yield node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_imports_run_one_way():
    for rank, layer in enumerate(LAYERS):
        for path in (ROOT / "host" / "kurtomax" / layer).rglob("*.py"):
            used = {name.split(".")[1] for name in imports(path) if name.startswith("kurtomax.")}
            assert used <= set(LAYERS[: rank + 1]), path


def test_the_firmware_imports_nothing_of_the_host():
    board = "array binascii collections framebuf gc machine math micropython os select ssd1306 struct sys time"
    used = {name.split(".")[0] for path in (ROOT / "device").rglob("*.py") for name in imports(path)}
    assert used <= {*board.split(), "typing", "ukurtomax"}


def test_the_exact_method_shares_nothing_with_the_instrument():
    for module in ("exact", "series_error", "pivot", "scatter", "tabulated", "laws", "budget"):
        assert not any("ukurtomax" in name for name in imports(ROOT / "host/kurtomax/uncertainty" / f"{module}.py"))
