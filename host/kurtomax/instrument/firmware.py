"""The firmware's files, from a checkout and in an installed wheel alike."""

import importlib.util
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import ukurtomax
from kurtomax.errors import VerificationError
from kurtomax.tables.profile import Profile
from ukurtomax.store import Store

BOARD = Path(__file__).parent / "board"
_PACKAGE = Path(ukurtomax.__file__).parent


def tables_file() -> Path:
    spec = importlib.util.find_spec("kurtomax_tables")  # found, not run: it may be damaged
    return Path(spec.origin) if spec and spec.origin else _PACKAGE.parent / "kurtomax_tables.py"


def main_file() -> Path:
    return _PACKAGE.parent / ("main.py" if _PACKAGE.parent.name == "device" else "kurtomax_board/main.py")


def library() -> dict[str, Path]:
    """The modules, by their path under a board's lib folder."""
    files = {path.relative_to(_PACKAGE.parent).as_posix(): path for path in sorted(_PACKAGE.rglob("*.py"))}
    return {**files, "kurtomax_tables.py": tables_file()}


def contents(compiled: bool, extra: dict[str, Path] | None = None) -> dict[str, bytes]:
    """The modules as source, or as bytecode, which every board of that .mpy version loads."""
    files = library() | (extra or {})
    if not compiled:
        return {name: path.read_bytes() for name, path in files.items()}
    return {name.removesuffix(".py") + ".mpy": _compiled(path, path.read_bytes()) for name, path in files.items()}


@cache
def _compiled(path: Path, source: bytes) -> bytes:
    import mpy_cross

    with tempfile.TemporaryDirectory() as folder:
        # On Windows, mpy-cross cannot open a path with letters outside the system's code page, so it is given none.
        Path(folder, "in.py").write_bytes(source)
        # -O3 leaves out line numbers: a running instrument prints no traceback.
        process = mpy_cross.run("-O3", "-s", path.name, "-o", "out.mpy", "in.py", cwd=folder, stderr=subprocess.PIPE)
        message = process.communicate()[1].decode(errors="replace").split()
        if process.returncode:
            raise VerificationError(f"{path}: mpy-cross failed: {' '.join(message)}")
        return Path(folder, "out.mpy").read_bytes()


def copy_to(folder: Path, compiled: bool = False, extra: dict[str, Path] | None = None) -> None:
    for name, data in contents(compiled, extra).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)


def store_profile(folder: Path, profile: Profile) -> None:
    """Put a profile in force in a folder that stands for a board's file system."""
    store = Store(str(folder / "profiles"))
    store.begin()
    store.append(0, profile.text.encode())
    store.commit()
