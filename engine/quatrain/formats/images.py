"""Decoding texture images with Pillow."""

import io
import warnings

import numpy as np

from ..model.material import ImageFile
from . import limits


class BadImage(Exception):
    """An image cannot be found or decoded. Readers warn, and load the model without that texture."""


class Images:
    """Decodes the images of one model, within the size limits. `formats` are Pillow's names for those allowed."""

    def __init__(self, formats: tuple[str, ...] = ("PNG", "JPEG", "WEBP")) -> None:
        self._formats = formats
        self._pixel_count = 0  # the total decoded so far

    def decode(self, data: bytes | memoryview, name: str = "") -> ImageFile:
        """An image file's bytes together with its RGBA pixels. Raises `BadImage`."""
        from PIL import Image

        encoded = bytes(data)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                image: Image.Image = Image.open(io.BytesIO(encoded), formats=self._formats)
                area = image.width * image.height
                if max(image.size) > limits.IMAGE_SIDE or self._pixel_count + area > limits.IMAGE_PIXELS:
                    raise ValueError(f"{image.width} by {image.height} pixels is over the limit")
                if image.mode.startswith("I"):  # 16-bit grey, which Pillow would clip to 8 bits instead of scaling
                    image = Image.fromarray((np.asarray(image) >> 8).astype(np.uint8))
                pixels = np.asarray(image.convert("RGBA"))
        except Image.UnidentifiedImageError:
            *others, last = (kind.replace("WEBP", "WebP") for kind in self._formats)
            raise BadImage(f"it is not a {', '.join(others)} or {last} image") from None
        except Exception as problem:  # Pillow's decoders raise many types of exception.
            raise BadImage(f"it cannot be decoded: {problem or type(problem).__name__}") from None
        self._pixel_count += area
        return ImageFile(encoded, pixels, name)
