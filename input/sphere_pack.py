#!/usr/bin/env python3
"""Makes the sample of sphere_pack.ini: overlapping spheres in a periodic box, as a TIFF stack in
which the grains are dark. A segmented scan has the same form."""

import sys
from pathlib import Path

import numpy as np
from PIL import Image  # type: ignore

SIDES = np.array([32, 40, 64])  # along z, y and x
RADIUS, POROSITY, SEED = 8, 0.55, 1


def main(path: Path) -> None:
    chance = np.random.default_rng(SEED)
    sites = np.moveaxis(np.indices(tuple(SIDES)), 0, -1)
    solid = np.zeros(tuple(SIDES), dtype=bool)
    while solid.mean() < 1 - POROSITY:
        apart = (sites - chance.random(3) * SIDES + SIDES / 2) % SIDES - SIDES / 2
        solid |= np.linalg.norm(apart, axis=-1) <= RADIUS
    first, *rest = (Image.fromarray(np.where(layer, 0, 255).astype(np.uint8)) for layer in solid)
    first.save(path, save_all=True, append_images=rest, compression="tiff_adobe_deflate")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_suffix(".tif"))
