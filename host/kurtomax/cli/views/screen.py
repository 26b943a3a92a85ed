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


def save(frames: bytes, path: Path) -> None:
    """Several stand side by side."""
    panels = [np.pad(pixels(frames[start : start + 1024]), 4) for start in range(0, len(frames), 1024)]
    row = np.hstack([np.pad(panel, ((0, 0), (0, 4)), constant_values=2) for panel in panels])[:, :-4]
    lit = np.kron(row, np.ones((SCALE, SCALE), np.uint8))
    with replacing(path) as draft:
        image.imsave(draft, np.array([[8, 12, 20], [190, 230, 255], [255, 255, 255]], np.uint8)[lit], format="png")
