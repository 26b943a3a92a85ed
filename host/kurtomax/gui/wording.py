"""A message names the plan's key or the command's option that mends it. On the page, it names the control instead."""

import re

_STAND_INS = 'under Exports, at "If a file does not say"'
_CONTROLS = {
    r"give (frequency_)?unit under \[receiver\] in the plan": f"choose it {_STAND_INS}, and drop the file again",
    r"(the plan needs|give) their unit under \[receiver\]( in the plan)?": f"choose their unit {_STAND_INS}",
    r"give --receiver .*under \[method\]": "give the receiver's address under Set up, or drop them under Exports",
    r"(?<=yet; )save it as .*": "drop it under Exports",
    r"add \[\[antenna\]\] to the plan": "drop the antenna's table under Set up",
    r'say holds = "loss" or holds = "gain"': "choose loss or gain on its card under Set up",
    r'(?<=meant = "…" )in its block': "in its block of the lab's or the plan's file",
    r"give each from_mhz and to_mhz, or tie them to scans or positions": "remove the old one, or give each its range",
    r"the budgets' from_mhz and to_mhz": "the budgets' ranges",
    r"Give another --out; or, to amend it, a new number and replaces = (.*) under \[report\]": (
        r'To amend it, give a new report number, and \1 under "Replaces the report"'
    ),
    r"If you take them with that, give live_detector.*": f"Choose the exports' detector again {_STAND_INS}.",
    r"; give another --out": "; move that file away",
    r"Give a new --log.*": "Put the plan back as it was, or start a new test",
}


def for_the_page(message: str) -> str:
    for remedy, control in _CONTROLS.items():
        message = re.sub(remedy, control, message)
    return message
