"""A report's logo and photos: PNG or JPEG, turned upright and made small enough to print."""

import io
from pathlib import Path

from kurtomax.emi.plan import Picture
from kurtomax.errors import InputError
from kurtomax.files.text import MB, read_bytes

MAX_BYTES, MAX_PIXELS, MAX_PHOTOS = 20 * MB, 80_000_000, 12
LONGEST_SIDE = 1400  # pixels: 200 to the inch across a page


def read_picture(path: Path) -> Picture:
    from PIL import Image, ImageOps

    data, saved = read_bytes(path, MAX_BYTES), io.BytesIO()
    try:
        with Image.open(io.BytesIO(data), formats=["PNG", "JPEG"]) as image:
            if image.width * image.height > MAX_PIXELS:
                raise Image.DecompressionBombError
            kind = "png" if image.format == "PNG" else "jpeg"
            image.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
            ImageOps.exif_transpose(image).convert("RGBA" if kind == "png" else "RGB").save(saved, kind, quality=85)
    except Image.DecompressionBombError:
        raise InputError(f"{path}: the picture is over the limit of {MAX_PIXELS // 10**6} megapixels") from None
    except (OSError, SyntaxError, ValueError):
        raise InputError(f"{path}: this is not a whole PNG or JPEG picture") from None
    return Picture(path.stem, f"image/{kind}", saved.getvalue())
