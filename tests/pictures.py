"""Writes one mask in every format that people use, with writers that share no code with latgas."""

import io
import struct
import sys
import zlib
from pathlib import Path

import numpy as np
from PIL import Image, PngImagePlugin


def grains(width, height):
    """True where it is solid, with the top row first. No flip or turn leaves it as it is."""
    y, x = np.mgrid[:height, :width]
    return (np.hypot(x - 9, y - 7) < 5) | ((abs(x - width + 12) < 4) & (abs(y - 16) < 2))


def encoded(image, kind="PNG", **options):
    stream = io.BytesIO()
    image.save(stream, kind, **options)
    return stream.getvalue()


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def matrix(values, between=" ", spelling="%d", end="\n"):
    return "".join(between.join(spelling % value for value in row) + end for row in values)


def plain_pbm(solid):
    return f"P1\n# a comment\n{solid.shape[1]} {solid.shape[0]}\n{matrix(solid)}".encode()


def png_chunk(name, data):
    return struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))


def png(width, height, data, interlaced=False):
    header = struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, interlaced)
    return (b"\x89PNG\r\n\x1a\n" + png_chunk(b"IHDR", header)
            + png_chunk(b"IDAT", zlib.compress(data)) + png_chunk(b"IEND", b""))


def interlaced_png(grey):
    passes = [(0, 8, 0, 8), (0, 8, 4, 8), (4, 8, 0, 4), (0, 4, 2, 4), (2, 4, 0, 2), (0, 2, 1, 2),
              (1, 2, 0, 1)]
    data = b"".join(b"\0" + row.tobytes() for y, dy, x, dx in passes for row in grey[y::dy, x::dx])
    return png(grey.shape[1], grey.shape[0], data, interlaced=True)


def tiled_tiff(pages, order="<", photometric=1, description=""):
    """Deflated tiles of 16x16. `pages` is [page, y, x], or [page, channel, y, x] for RGB planes."""
    file = bytearray((b"II" if order == "<" else b"MM") + struct.pack(order + "HI", 42, 0))
    link = 4

    def put(data):
        file.extend(data + b"\0" * (len(data) % 2))
        return len(file) - len(data) - len(data) % 2

    for page in pages.astype(pages.dtype.newbyteorder(order)):
        planes = page.reshape(-1, *page.shape[-2:])
        height, width = page.shape[-2:]
        padded = np.pad(planes, [(0, 0), (0, -height % 16), (0, -width % 16)])
        tiles = [zlib.compress(plane[y:y + 16, x:x + 16].tobytes()) for plane in padded
                 for y in range(0, height, 16) for x in range(0, width, 16)]
        tags = {256: [width], 257: [height], 258: [8 * page.itemsize], 259: [8], 262: [photometric],
                270: description.encode() + b"\0" * 5, 277: [len(planes)], 284: [2], 322: [16],
                323: [16], 324: [put(tile) for tile in tiles], 325: [len(tile) for tile in tiles],
                339: ["uif".index(page.dtype.kind) + 1]}
        entries = b""
        for tag, values in tags.items():
            text = isinstance(values, bytes)
            data = values if text else struct.pack(f"{order}{len(values)}I", *values)
            entries += struct.pack(order + "HHI", tag, 2 if text else 4, len(values))
            entries += data if len(data) == 4 else struct.pack(order + "I", put(data))
        start = put(struct.pack(order + "H", len(tags)) + entries + b"\0" * 4)
        file[link:link + 4] = struct.pack(order + "I", start)
        link = len(file) - 4
    return bytes(file)


def run_length_bmp(grey):
    """Each row is its first three pixels as they are, and then runs of one pixel."""
    rows = b"".join(b"\0\3" + row[:3].tobytes() + b"\0"
                    + b"".join(bytes([1, value]) for value in row[3:]) + b"\0\0"
                    for row in grey[::-1]) + b"\0\1"
    palette = b"".join(bytes([level] * 3 + [0]) for level in range(256))
    info = struct.pack("<IiiHHI20x", 40, grey.shape[1], grey.shape[0], 1, 8, 1)
    return b"BM" + struct.pack("<I4xI", 1078 + len(rows), 1078) + info + palette + rows


def files_of(solid):
    """Files that need no `solid` key, by their names."""
    grey = np.where(solid, 0, 255).astype(np.uint8)
    deep = grey.astype(np.uint16) * 257
    size = f"{solid.shape[1]} {solid.shape[0]}"
    bits, shades = Image.fromarray(~solid), Image.fromarray(grey)

    def colours(inside, outside):
        return Image.fromarray(np.where(solid[..., None], inside, outside).astype(np.uint8))

    tags = PngImagePlugin.PngInfo()
    tags.add(b"sRGB", b"\0")
    tags.add(b"gAMA", struct.pack(">I", 45455))
    magenta = colours([255, 0, 255], [255, 255, 255])
    return {
        "plain.pbm": plain_pbm(solid), "packed.pbm": encoded(bits, "PPM"),
        "marked.pbm": b"\xef\xbb\xbf" + plain_pbm(solid).replace(b"\n", b"\r\n"),
        "plain.pgm": f"P2 {size} 15\n{matrix(grey // 17)}".encode(),
        "deep.pgm": f"P5 {size} 65535\n".encode() + deep.tobytes(),
        "colour.ppm": encoded(magenta, "PPM"),
        "bits.png": encoded(bits), "interlaced.png": interlaced_png(grey),
        "deep.png": encoded(Image.fromarray(np.where(solid, 30000, 35000).astype(np.int32))),
        "colour.png": encoded(colours([0, 0, 255], [255, 255, 0])),
        "tagged.png": encoded(magenta, pnginfo=tags),
        "palette.png": encoded(colours([90, 20, 20], [200, 220, 255]).quantize(2)),
        "clear.png": encoded(colours([0, 0, 0, 255], [0, 0, 0, 0])),
        "bits.bmp": encoded(bits, "BMP"), "grey.bmp": encoded(shades, "BMP"),
        "colour.bmp": encoded(magenta, "BMP"), "runs.bmp": run_length_bmp(grey),
        "fax.tif": encoded(bits, "TIFF", compression="group4"),
        "lzw.tif": encoded(shades, "TIFF", compression="tiff_lzw"),
        "colour.tif": encoded(magenta.convert("RGBA"), "TIFF", compression="packbits"),
        "palette.tif": encoded(magenta.quantize(2), "TIFF"),
        "tiles.tif": tiled_tiff(deep[None], ">"),
        "inverted.tif": tiled_tiff(255 - grey[None], photometric=0),
        "planes.tif": tiled_tiff(np.moveaxis(np.array(magenta), -1, 0)[None], photometric=2),
        "mask.npy": npy(solid[::-1]), "reals.npy": npy(solid[::-1].astype(">f2")),
        "fortran.npy": npy(np.asfortranarray(solid[::-1].astype(np.int64))),
        "numpy.txt": ("# a header\n" + matrix(solid, spelling="%.18e")).encode(),
        "sheet.csv": matrix(solid, ";", "%d,0", "\r\n").encode("utf-16"),
        "digits.txt": matrix(solid, "").encode(),
        "bytes.raw": solid[::-1].tobytes(), "words.dat": solid[::-1].astype("<u2").tobytes()}


def volumes_of(solid):
    """The same for a volume [z, y, x], with the top row of each layer first."""
    grey = np.where(solid, 0, 255).astype(np.uint8)
    pages = [Image.fromarray(layer) for layer in grey]
    array = solid[:, ::-1]
    return {
        "stack.tif": encoded(pages[0], "TIFF", save_all=True, append_images=pages[1:]),
        "tiles.tif": tiled_tiff(grey, description=f"ImageJ=1.53\nimages={len(grey)}\n"),
        "stack.pgm": b"".join(encoded(page, "PPM") for page in pages),
        "mask.npy": npy(array), "fortran.npy": npy(np.asfortranarray(array.astype(np.float32))),
        "layers.txt": "\n".join(matrix(layer) for layer in solid).encode(),
        "bytes.raw": array.tobytes()}


if __name__ == "__main__":
    # The first inputs of the fuzzer, each after the byte that chooses its keys.
    volume = np.random.default_rng(1).random((2, 5, 6)) < 0.4
    files = [*files_of(volume[0]).values(), *volumes_of(volume).values()]
    for number, contents in enumerate(files):
        Path(sys.argv[1], str(number)).write_bytes(b"\0" + contents)
