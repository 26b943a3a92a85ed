"""Deploying over a main.py that is running, on the unix port. tests/pico has the same with a soft reset."""

import os
import select
import subprocess
import threading
from contextlib import contextmanager

import pytest

import kurtomax
from support import behind_a_pty, unix_port, until

IDLE = "\nopen(home + '/running', 'w').close()\nwhile True:\n    time.sleep(0.05)\n"
START = "import _thread, os, sys, time\nhome = os.getcwd()\n"
CHATTER = """
def chatter(write, sleep):
    while True:
        write('OK> Traceback OSError: no sensor\\n')
        sleep(0.002)
_thread.start_new_thread(chatter, (sys.stdout.write, time.sleep))
"""
PROGRAMS = {
    "moves into a folder": "os.chdir('data/today'); sys.path.insert(0, os.getcwd())",
    "moves out of its folder": "os.chdir('..')",
    "prints from a thread": "def tell():\n  while 1: print(20); time.sleep(0.1)\n_thread.start_new_thread(tell, ())",
    "prints from a thread that nothing stops": CHATTER,
    "holds a buffer": "kept = bytearray(240000)",
    "holds a buffer in a module": "import hoard",
    "fills the heap": "kept = None\ntry:\n  while 1: kept = [kept, bytes(900)]\nexcept MemoryError: kept = kept[0][0]",
    "takes the names of built-ins": "repr = print = bytearray = sys = os = None",
    "catches the first Ctrl-C": "try:" + IDLE.replace("\n", "\n  ") + "\nexcept KeyboardInterrupt: pass",
}


@contextmanager
def running(folder, program):
    """As `behind_a_pty`, but Ctrl-C interrupts, for which the process needs a terminal of its own."""
    command = [*unix_port(), "-i", "main.py"]
    import fcntl
    import termios
    import tty

    (folder / "data" / "today").mkdir(parents=True)
    (folder / "data" / "today" / "main.py").write_bytes(b"# a backup")
    (folder / "hoard.py").write_bytes(b"kept = bytearray(240000)")
    (folder / "main.py").write_bytes((START + program + IDLE).encode())
    (inner, console), (outer, port) = os.openpty(), os.openpty()
    for end in (console, port):
        tty.setraw(end)
    mode = termios.tcgetattr(console)
    mode[3] |= termios.ISIG | termios.NOFLSH
    termios.tcsetattr(console, termios.TCSANOW, mode)
    over = threading.Event()

    def relay():
        while not over.is_set():
            for end in select.select([inner, outer], [], [], 0.05)[0]:
                os.write(outer if end == inner else inner, os.read(end, 4096))

    cable = threading.Thread(target=relay)
    with subprocess.Popen(
        command,
        cwd=folder,
        env={**os.environ, "MICROPYPATH": ".:lib"},
        stdin=console,
        stdout=console,
        stderr=console,
        start_new_session=True,
        preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
    ) as process:
        cable.start()
        try:
            until((folder / "running").exists)
            yield os.ttyname(port)
        finally:
            process.kill()
            over.set()
            while cable.is_alive():  # it may be waiting for a reader
                termios.tcflush(port, termios.TCIFLUSH)
                cable.join(0.05)
            for end in (inner, console, outer, port):
                os.close(end)


@pytest.mark.long(every=3)
@pytest.mark.parametrize("kind", PROGRAMS)
def test_the_instrument_answers_after_a_power_cycle(cli, tmp_path, kind):
    folder = tmp_path / "board"
    with running(folder, PROGRAMS[kind]) as port:
        assert "self-test passed" in cli("deploy", "--port", port, "--replace-main").out
    assert (folder / "main.py.bak").read_bytes() == (START + PROGRAMS[kind] + IDLE).encode()
    with behind_a_pty(folder, "main.py") as port, kurtomax.connect(port) as instrument:
        instrument.add(41.5)
        assert instrument.result().value == 41.5


def test_memory_that_cannot_be_freed_is_explained(cli, tmp_path):
    program = "def hold(kept, sleep):\n  while 1: sleep(1)\n_thread.start_new_thread(hold, (bytes(250000), time.sleep))"
    with running(tmp_path / "board", program) as port:
        error = cli("deploy", "--port", port, "--replace-main", status=1).err
    assert "too little free memory" in error and "rename main.py" in error and error.count("\n") == 1
    assert program.encode() in (tmp_path / "board" / "main.py").read_bytes()


@pytest.mark.long
def test_a_program_that_ignores_ctrl_c_is_explained(cli, tmp_path):
    program = CHATTER + "while 1:\n  try:" + IDLE.replace("\n", "\n    ") + "\n  except KeyboardInterrupt: pass"
    with running(tmp_path / "board", program) as port:
        assert "though the board sends" in cli("deploy", "--port", port, status=2).err
