"""Runs the examples in the README and docs/.

A `console` block's commands must succeed and print its other lines. A Python block must print what its `print`
lines' comments say. A comment above a block can name it as a file, a config, a wire dialogue or MicroPython code.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

from kurtomax import __version__
from kurtomax.emi.rules import RULES
from kurtomax.instrument import firmware
from kurtomax.instrument.deploy import check_config
from kurtomax.instrument.simulator import Simulator
from support import DATA, EXAMPLE, RELEASES, ROOT, Terminal, unix_port

pytestmark = pytest.mark.draws
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
RELEASED_PAGES = []
for release in RELEASES:
    with zipfile.ZipFile(DATA / f"release-{release}.zip") as archive:
        with_examples = (name for name in archive.namelist() if name.endswith(".md") and b"```" in archive.read(name))
        RELEASED_PAGES += [(release, name) for name in with_examples]
# All that their examples print differently.
REWORDED = {
    **{f"simulated,{release}": f"simulated,{__version__}" for release in RELEASES},
    "current series: read in a secondary source": "series 07: read in two secondary sources that agree",
}
BLOCK = re.compile(r"(?:<!-- (.*) -->\n)?```(\w+)\n((?s:.*?))```")


def run_console(cli, shared_demo, text):
    printed = ""
    for line in text.splitlines():
        if line == "$ kurtomax demo --out demo":
            printed = shared_demo().replace(os.sep, "/")
        elif line.startswith("$ kurtomax "):
            printed = cli(*shlex.split(line)[2:]).out.replace(os.sep, "/")
        else:
            assert line in printed


def run_python(text, label):
    expected = re.findall(r"print\(.*\)  # (.*)", text)
    commands = [[sys.executable]] * (label != "only on MicroPython")
    if "MicroPython" in label:
        firmware.copy_to(Path("lib"))
        commands.append(unix_port("320k"))
    for command in commands:
        options = {"env": {**os.environ, "MICROPYPATH": "lib"}, "input": "", "text": True}
        assert subprocess.check_output([*command, "-c", text], **options).splitlines() == expected


def run_wire(text):
    with Simulator() as simulator, Terminal(simulator.port) as terminal:
        for line in text.splitlines():
            if line.startswith(">"):
                terminal.send(line[2:])
            else:
                assert terminal.read() == line[2:]


@pytest.mark.parametrize("page", [p for p in PAGES if "```" in p.read_text(encoding="utf-8")], ids=lambda p: p.name)
def test_examples(cli, shared_demo, file, page):
    run_page(cli, shared_demo, file, page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(("release", "name"), RELEASED_PAGES)
def test_a_released_manuals_examples(cli, shared_demo, file, releases, release, name):
    page = (releases[release] / name).read_text(encoding="utf-8")
    for then, now in REWORDED.items():
        page = page.replace(then, now)
    run_page(cli, shared_demo, file, page)


def run_page(cli, shared_demo, file, page):
    shutil.copy(EXAMPLE, ".")
    shutil.copy(DATA / "formats" / "log-1.db", ".")
    shutil.copy(DATA / "formats" / "profile-1.kxp", "lab.kxp")
    for label, language, text in BLOCK.findall(page):
        if label.startswith("file: "):
            file(text, label.removeprefix("file: "))
        elif label == "config":
            assert check_config(text)
        elif label == "wire":
            run_wire(text)
        elif language == "console":
            run_console(cli, shared_demo, text)
        elif language == "toml":
            assert tomllib.loads(text)
        elif language == "python":
            run_python(text, label)
        else:
            # These need a board or never end, so only their options are checked.
            assert language == "sh"
            for command, rest in re.findall(r"(?m)^kurtomax (\w+)(.*)", text):
                assert set(re.findall(r"--\w+", rest)) <= set(re.findall(r"--\w+", cli(command, "--help").out))


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links(page):
    for target, anchor in re.findall(r'(?:\]\(|src=")([\w./-]*)#?([\w-]*)[)"]', page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_the_manual_names_every_rule_of_a_pass():
    listed = re.findall(r"(?m)^\| `(\w+)` \|", (ROOT / "docs" / "verdict.md").read_text(encoding="utf-8"))
    assert listed[: len(RULES)] == [rule.NAME for rule in RULES]
