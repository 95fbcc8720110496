"""The meshes' colours, and textures for the ground."""

import struct
import zlib
from pathlib import Path

import numpy as np

from ecoplatoon.core.arrays import Floats

LIBRARY = "materials.mtl"
# In linear red, green and blue, with the roughness.
MATERIALS = {
    "marking": (0.85, 0.85, 0.8, 0.9),
    "concrete": (0.42, 0.41, 0.38, 0.9),
    "steel": (0.35, 0.37, 0.4, 0.5),
    "black": (0.012, 0.012, 0.014, 0.8),
    "glass": (0.01, 0.02, 0.035, 0.15),
    "alloy": (0.6, 0.62, 0.65, 0.35),
    "white": (0.85, 0.85, 0.85, 0.5),
    "sign_red": (0.65, 0.02, 0.02, 0.6),
    "bark": (0.12, 0.07, 0.035, 1.0),
    "leaves_0": (0.07, 0.2, 0.03, 1.0),
    "leaves_1": (0.14, 0.26, 0.035, 1.0),
    "needles": (0.025, 0.11, 0.04, 1.0),
    "tiles": (0.35, 0.09, 0.04, 0.9),
    "wall_0": (0.8, 0.62, 0.35, 0.9),
    "wall_1": (0.8, 0.75, 0.65, 0.9),
    "wall_2": (0.7, 0.35, 0.2, 0.9),
    "paint_0": (0.01, 0.17, 0.62, 0.3),
    "paint_1": (0.85, 0.4, 0.01, 0.3),
    "paint_2": (0.0, 0.38, 0.25, 0.3),
    "paint_3": (0.5, 0.12, 0.35, 0.3),
    "paint_4": (0.12, 0.5, 0.8, 0.3),
    "paint_traffic": (0.45, 0.46, 0.48, 0.3),
}
PAINTS = 5
# The darkest and the lightest colour, in sRGB, and how much of the noise is coarse.
TEXTURES = {
    "asphalt": ((66, 67, 71), (100, 100, 103), 0.5),
    "grass": ((72, 106, 44), (134, 156, 74), 1.0),
}
TEXTURE_SIZES = {"asphalt": 9.0, "grass": 70.0}  # m after which each repeats.
PIXELS = 512


def write_materials(folder: Path) -> None:
    lines = [
        f"newmtl {name}\nKa {r} {g} {b}\nKd {r} {g} {b}\nKs 0.3 0.3 0.3\nPr {roughness}\nPm 0"
        for name, (r, g, b, roughness) in MATERIALS.items()
    ]
    for name, (dark, light, coarseness) in TEXTURES.items():
        shares = _noise(coarseness)[..., None]
        (folder / f"{name}.png").write_bytes(_png(dark + shares * np.subtract(light, dark)))
        lines.append(f"newmtl {name}\nKa 1 1 1\nKd 1 1 1\nKs 0 0 0\nPr 1\nPm 0\nmap_Kd {name}.png")
    (folder / LIBRARY).write_text("\n".join(lines) + "\n")


def _noise(coarseness: float) -> Floats:
    """From 0 to 1. It is made of whole waves, so it repeats without a seam."""
    waves = np.fft.fftfreq(PIXELS, 1 / PIXELS)
    weights = np.maximum(np.hypot(waves[:, None], waves), 3.0) ** -coarseness
    white = np.random.default_rng(0).normal(size=(PIXELS, PIXELS))
    noise = np.fft.ifft2(np.fft.fft2(white) * weights).real
    return np.asarray((noise - noise.min()) / np.ptp(noise))


def _png(pixels: Floats) -> bytes:
    def chunk(content: bytes) -> bytes:
        return (
            struct.pack(">I", len(content) - 4) + content + struct.pack(">I", zlib.crc32(content))
        )

    rows = b"".join(b"\0" + row.tobytes() for row in pixels.astype(np.uint8))
    header = struct.pack(">IIBBBBB", PIXELS, PIXELS, 8, 2, 0, 0, 0)  # 8 bits each of RGB.
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(rows, 1), b"IEND"
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, chunks))
