"""The page's server in a process of its own. It is forked with its imports done, as they take longer than a test."""

import multiprocessing
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

PROCESSES = multiprocessing.get_context("spawn" if sys.platform == "win32" else "forkserver")
PROCESSES.set_forkserver_preload(["kurtomax.gui.server", "scipy.stats"])


@contextmanager
def served(folder):
    """The page's address, and the process behind it. That must print no traceback."""
    ours, theirs = PROCESSES.Pipe()
    with tempfile.TemporaryDirectory() as scratch:
        said = Path(scratch, "said")
        process = PROCESSES.Process(target=_serve, args=(folder, theirs, said))
        process.start()
        theirs.close()
        try:
            yield ours.recv(), process
            assert "Traceback" not in (text := said.read_text(encoding="utf-8")), text
        finally:
            process.kill()
            process.join()


def _serve(folder, pipe, said):
    from kurtomax.gui.server import Server

    tempfile.tempdir = str(said.parent)  # so that what it leaves as it is killed goes too
    with said.open("w", buffering=1, encoding="utf-8") as sys.stderr, Server(folder) as server:
        pipe.send(server.address)
        server.serve()
