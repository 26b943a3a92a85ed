"""The file of a test's steps, which `kurtomax deploy --plan` writes (kurtomax/live/itinerary.py).

It is read a step at a time.
"""

import struct
from collections import namedtuple

from ukurtomax.wire import crc32

FILE = "kurtomax.steps"
MAGIC = b"kurtomax-steps 1"
# The head has the number of steps and of set-ups, the most readings to a step, the steps' id, and their test.
HEAD, STEP = "<16sHHB8s120s", "<QffIBBHHH50s10s"
PLACE = "<HQff10s"  # in the journal: a step's index, frequency and limit, a level, and the step's `where`
MOST_READINGS = 2000  # room for each is on the heap

# A step is the `place`th of its set-up's `places`. `text` says what to set up, and `where` is for the host.
Step = namedtuple(
    "Step",
    (
        "frequency",
        "correction",
        "limit",
        "profile",
        "readings",
        "is_ambient",
        "set_up",
        "place",
        "places",
        "text",
        "where",
    ),
)


def sealed(form: str, *fields: object) -> bytes:
    data = struct.pack(form, *fields)
    return data + struct.pack("<I", crc32(data))


def _read(form: str, offset: int) -> "list":
    size = struct.calcsize(form)
    with open(FILE, "rb") as file:
        file.seek(offset)
        data = file.read(size + 4)
    if data[size:] != struct.pack("<I", crc32(data[:size])):
        raise ValueError("the steps are damaged; deploy the plan again")
    return [field.rstrip(b"\0") if isinstance(field, bytes) else field for field in struct.unpack(form, data[:size])]


def head() -> "list":
    fields = _read(HEAD, 0)
    if fields[0] != MAGIC:
        raise ValueError("the steps are of another format; deploy the plan again")
    return fields[1:]


def step(index: int) -> Step:
    return Step(*_read(STEP, struct.calcsize(HEAD) + 4 + index * (struct.calcsize(STEP) + 4)))
