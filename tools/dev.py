#!/usr/bin/env python3
"""Sets up .venv as needed, then runs one job. Needs only Python 3.11 or later.

python3 tools/dev.py demo      the whole job on a simulated instrument
python3 tools/dev.py test      the tests; --long adds the long runs, and other arguments go to pytest
python3 tools/dev.py lint      ruff on all Python, mypy on the source, and Biome on the JavaScript
python3 tools/dev.py pico      an emulated Pico to deploy to; it needs Node.js
python3 tools/dev.py bench     speed and memory, beside the peers
python3 tools/dev.py figures   the accuracy and coverage figures in docs/
python3 tools/dev.py pictures  the pictures of the page in docs/; it needs Chromium
python3 tools/dev.py windows   the host under Wine; it needs Wine, Chromium and Node.js
"""

import contextlib
import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
STUBS = VENV / "micropython-stubs"
BIOME = "@biomejs/biome@2.6.11"
STUBS_RELEASE = "micropython-rp2-stubs==1.28.0.post4"


def python(*arguments: object, **environment: str) -> None:
    status = subprocess.call([str(PYTHON), *map(str, arguments)], cwd=ROOT, env={**os.environ, **environment})
    if status:
        sys.exit(status)


def install(name: str, *arguments: object) -> None:
    """Run pip, unless it already ran for this checkout and this pyproject.toml."""
    stamp = VENV / f"installed-{name}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + repr((ROOT, arguments)).encode()).digest()
    if not PYTHON.exists():
        try:
            venv.create(VENV, with_pip=True, symlinks=os.name != "nt", clear=True)
        except (subprocess.CalledProcessError, SystemExit):
            PYTHON.unlink(missing_ok=True)
            sys.exit("This Python cannot make a virtual environment. On Debian and Ubuntu, install python3-venv.")
    relate_paths()
    if not stamp.exists() or stamp.read_bytes() != wanted:
        print(f"Installing the {name} packages into .venv ...", flush=True)
        python("-m", "pip", "install", "--quiet", "--disable-pip-version-check", *arguments)
        relate_paths()
        stamp.write_bytes(wanted)


def relate_paths() -> None:
    """The editable install names this checkout in UTF-8, which Python on Windows reads in the system's code page.

    Under C:\\Users\\Jürgen it would then find nothing. Relative paths have no such letters.
    """
    for file in (*VENV.glob("Lib/site-packages/*kurtomax*.pth"), *VENV.glob("lib/*/site-packages/*kurtomax*.pth")):
        folders = [os.path.relpath(ROOT / name, file.parent) for name in ("host", "device", "shared_tables")]
        file.write_text("\n".join(folders) + "\n", encoding="ascii")


def lint_javascript() -> None:
    if not (npm := shutil.which("npm")):
        why = "The JavaScript was not linted, as that needs Node.js with npm."
        return sys.exit(why) if os.environ.get("CI") else print(why)
    command = [npm, "exec", "--yes", "--cache", str(VENV / "npm"), "--", BIOME, "lint", "--error-on-warnings"]
    if status := subprocess.call(command, cwd=ROOT):
        sys.exit(status)


def lint() -> None:
    lint_javascript()
    # Apart from the rest, because these stubs replace CPython's own library.
    install("stubs", "--upgrade", "--target", STUBS, STUBS_RELEASE)
    python("-m", "ruff", "check")
    python("-m", "ruff", "format", "--check")
    python("-m", "mypy")
    board = (
        "device/ukurtomax",
        "device/main.py",
        "shared_tables",
        "host/kurtomax/instrument/board",
        "tools/board",
    )
    files = [
        path for name in board for path in ([ROOT / name] if name.endswith(".py") else (ROOT / name).rglob("*.py"))
    ]
    paths = os.pathsep.join(map(str, (STUBS, ROOT / "device", ROOT / "shared_tables")))
    python(
        "-m",
        "mypy",
        "--config-file",
        "device/mypy.ini",
        "--custom-typeshed-dir",
        STUBS,
        *files,
        MYPYPATH=paths,
    )


def test(arguments: list[str]) -> None:
    is_all = arguments in ([], ["--long"])
    in_parallel = ["-n", "auto", "--maxprocesses=4", "--dist=worksteal", *(["--ignore=tests/pico"] if is_all else [])]
    python("-m", "pytest", *in_parallel, *arguments, OMP_NUM_THREADS="1")
    if is_all:  # the emulated Pico needs a core to itself, so its tests come afterwards
        python("-m", "pytest", "tests/pico", *arguments)


def main() -> None:
    job, rest = "".join(sys.argv[1:2]), sys.argv[2:]
    if job not in ("demo", "test", "lint", "pico", "bench", "figures", "pictures", "windows"):
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("kurtomax needs Python 3.11 or later.")
    extra = {"test": "dev", "lint": "dev", "pictures": "dev", "windows": "dev", "bench": "dev,bench"}.get(job)
    install(extra or "run-time", "--editable", f".[{extra}]" if extra else ".")
    if job == "lint":
        lint()
    elif job == "test":
        test(rest)
    elif job in ("pico", "windows"):
        with contextlib.suppress(KeyboardInterrupt):
            python("-m", job, *rest, PYTHONPATH=str(ROOT / "tools"))
    else:
        python(*(["-m", "kurtomax", "demo"] if job == "demo" else [f"tools/{job}.py"]), *rest)


if __name__ == "__main__":
    main()
