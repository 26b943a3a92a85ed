"""The instrument's display as a picture."""

from pathlib import Path

import numpy as np
from matplotlib import image

from kurtomax.files.text import replacing

SCALE = 4


def pixels(frame: bytes) -> np.ndarray:
    """64 rows of 128. In the SSD1306's memory a byte is a column of eight, lowest bit on top."""
    pages = np.frombuffer(frame, np.uint8).reshape(8, 1, 128)
    return np.unpackbits(pages, axis=1, bitorder="little").reshape(64, 128)


def save(frame: bytes, path: Path) -> None:
    lit = np.kron(np.pad(pixels(frame), 4), np.ones((SCALE, SCALE), np.uint8))
    with replacing(path) as draft:
        image.imsave(draft, np.array([[8, 12, 20], [190, 230, 255]], np.uint8)[lit], format="png")
