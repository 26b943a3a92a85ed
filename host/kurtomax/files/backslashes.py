"""Windows paths in a TOML file. TOML itself reads the \\t and \\n of "D:\\tests\\new" as a tab and a line end."""

import re
from collections.abc import Iterator

_FILE_KEYS = ("file", "include", "logo", "photos", "from", "scans", "recheck_scans", "dialect")
_TOKEN = re.compile(
    r"""
      \#.* | \"{3}(?s:\\.|[^\\])*?\"{3,5} | '{3}(?s:.)*?'{3,5} | '[^'\n]*'  # these are left as they are
    | ^[ \t]* \[+ [ \t]* (?P<table>[\w-]+) [ \t]* \]
    | (?<![\w-]) (?P<key>[\w-]+) [ \t]* =
    | "(?P<text>(?:\\.|[^"\\\n])*)" (?=[ \t]*(?:[,\]}\#=.]|$))
    | "(?P<folder>[^"\n]*\\)"  # its last backslash would escape its quote
    """,
    re.MULTILINE | re.VERBOSE,
)
_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.|$)")
_A_PATH = re.compile(r"^\S*$|\b[A-Za-z]:\\|(^|\s)(\\|\.\.?|~)\\|\.[A-Za-z]\w{1,3}$")


def as_meant(toml: str) -> str:
    """With each path's backslashes kept: as slashes in a file's name, and as they are in any other text."""
    return "".join(_pieces(toml)) if "\\" in toml else toml


def _pieces(toml: str) -> Iterator[str]:
    table, key, done = "", "", 0
    for token in _TOKEN.finditer(toml):
        table, key = (token["table"] or table).casefold(), (token["key"] or key).casefold().replace("-", "_")
        text, names_a_file = token["text"] or token["folder"] or "", table == "scans" or key in _FILE_KEYS
        if _is_literal(text, names_a_file):
            yield toml[done : token.start()]
            yield '"' + text.replace("\\", "/" if names_a_file else "\\\\").replace('"', '\\"') + '"'
            done = token.end()
    yield toml[done:]


def _is_literal(text: str, names_a_file: bool) -> bool:
    """Text whose backslashes are all doubled was written for TOML. So was a line end between two sentences."""
    doubtful = {escape for escape in _ESCAPE.findall(text.replace("\\r\\n", "\\n")) if len(escape) < 2} - {"\\", '"'}
    return bool(doubtful) and (names_a_file or not doubtful <= {"n", "t"} or bool(_A_PATH.search(text)))
