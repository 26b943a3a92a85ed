import ast
import io
import json
import os
import shutil
import signal
import subprocess
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

import kurtomax
from field import Field
from kurtomax import cli as command_line
from kurtomax.instrument import firmware
from kurtomax.instrument.simulator import Simulator
from kurtomax.report import spectrum
from support import DATA, EXAMPLE, RELEASES, ROOT, unix_port

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
# Run in the background, a shell ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


# Or each command that a test starts would compile the whole host again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also the long runs, and a picture in every report")


def pytest_collection_modifyitems(config, items):
    """Without --long, a test marked `long(every=n)` runs only every nth case, and one marked `long` not at all."""
    counts, left_out = Counter(), set()
    for item in () if config.getoption("long") else items:
        if mark := item.get_closest_marker("long"):
            every = mark.kwargs.get("every")
            if not every or counts[item.function] % every:
                left_out.add(item)
            counts[item.function] += 1
    config.hook.pytest_deselected(items=list(left_out))
    items[:] = [item for item in items if item not in left_out]


@pytest.fixture(autouse=True)
def reports_without_a_spectrum(request, monkeypatch):
    """It takes most of a report's time. Tests of the report itself are marked `draws`."""
    if not (request.config.getoption("long") or request.node.get_closest_marker("draws")):
        monkeypatch.setattr(spectrum, "drawn", lambda assessment: ("<svg/>", b""))
        monkeypatch.setattr(spectrum, "sheet", lambda assessment: None)


@pytest.fixture(scope="session", autouse=True)
def own_cache(tmp_path_factory):
    """One for all the workers of a run, and not the user's."""
    base = tmp_path_factory.getbasetemp()
    os.environ["KURTOMAX_CACHE"] = str((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache")


@pytest.fixture(scope="session")
def profile():
    return kurtomax.calibrate(kurtomax.read_budget(EXAMPLE))


@pytest.fixture
def real_exports():
    """Other people's files, which are kept outside the project."""
    folder = ROOT.parent / "shared" / "traces"
    if not folder.is_dir():
        pytest.skip("the real exports are not at hand")
    return folder


@pytest.fixture
def flash(tmp_path):
    """A board's file system, with the firmware as source and the stand-ins for its hardware."""
    folder = tmp_path / "flash"
    firmware.copy_to(folder)
    shutil.copy(firmware.main_file(), folder)
    shutil.copytree(ROOT / "tests" / "board", folder, dirs_exist_ok=True)
    return folder


@pytest.fixture
def on_micropython(flash):
    """Runs code on the unix port, and returns the value that it prints last."""

    def run(code, heap="1M"):
        (flash / "script.py").write_bytes(code.encode())
        environment = {**os.environ, "MICROPYPATH": "."}
        done = subprocess.run(
            [*unix_port(heap), "script.py"], cwd=flash, env=environment, capture_output=True, text=True, timeout=120
        )
        assert done.returncode == 0 and "Traceback" not in done.stdout, done.stdout + done.stderr
        return ast.literal_eval(done.stdout.splitlines()[-1])

    return run


@pytest.fixture
def field(flash, on_micropython):
    return Field(flash, on_micropython)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        got = command_line.run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert got == status or (status is None and got != 2), out + err
        if status == 2:
            assert err.splitlines()[-1].startswith("kurtomax: ") and "Traceback" not in err
        return SimpleNamespace(out=out, err=err, json=json.loads(out) if "--json" in arguments and out else None)

    return run


@pytest.fixture
def shared_demo(cli):
    """`kurtomax demo --out demo`. The first test to ask runs it, and the others get what it wrote and printed."""

    def run():
        home = Path(os.environ["KURTOMAX_CACHE"]).with_name("demo")
        with FileLock(home.with_suffix(".lock")):
            if home.exists():
                shutil.copytree(home / "demo", "demo")
            else:
                printed = cli("demo", "--out", "demo").out
                shutil.copytree("demo", home / "demo")
                (home / "printed").write_bytes(printed.encode())
        return (home / "printed").read_bytes().decode()

    return run


@pytest.fixture
def typing(monkeypatch):
    """Gives the lines that the next command reads from the keyboard."""
    return lambda *keys: monkeypatch.setattr("sys.stdin", io.StringIO("".join(f"{key}\n" for key in keys)))


@pytest.fixture
def file(tmp_path):
    """Writes a file, and returns its path."""

    def write(content, name="input.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture(scope="session")
def releases(tmp_path_factory):
    """By version, a folder with that release's firmware and manual as they were."""
    folder = tmp_path_factory.mktemp("releases")
    for version in RELEASES:
        shutil.unpack_archive(DATA / f"release-{version}.zip", folder / version)
    return {version: folder / version for version in RELEASES}


@pytest.fixture
def released_instruments(releases):
    """By version, a Simulator class that runs that release's firmware."""

    class Released(Simulator):
        def _install(self):
            super()._install()
            shutil.rmtree(self.folder / "ukurtomax")
            shutil.copytree(self.release / "device" / "ukurtomax", self.folder / "ukurtomax")
            shutil.copy(self.release / "host/kurtomax/instrument/board/simulate.py", self.folder)

    unix_port()
    return {version: type("Released", (Released,), {"release": folder}) for version, folder in releases.items()}
