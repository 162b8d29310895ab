"""Finds the program and the shared library, which `make` builds and pip does not."""

from __future__ import annotations

import json
import os
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote, urlparse

from .errors import FAILED, Error

PROGRAM, LIBRARY = "bin/latgas", "lib/liblatgas.so.1"
HOW_TO_GET = ("Run `tools/quickstart build` in a clone of latgas, and then either set "
              "LATGAS_PREFIX to the clone, or run `make install PREFIX=...` and put PREFIX/bin on "
              "the PATH.")


def clones_known_to_pip(site: Path) -> Iterator[Path]:
    """pip notes where a package came from, if that was a folder or a URL (PEP 610)."""
    for note in site.glob("latgas-*.dist-info/direct_url.json"):
        try:
            url = urlparse(json.loads(note.read_text())["url"])
        except (OSError, ValueError, KeyError):
            continue
        if url.scheme == "file" and os.path.isdir(unquote(url.path)):
            folder = Path(unquote(url.path))
            yield folder.parent if folder.name == ".git" else folder


def prefixes() -> Iterator[Path]:
    """The folders that may hold bin/latgas, the likeliest first."""
    if chosen := os.environ.get("LATGAS_PREFIX"):
        yield from (Path(chosen).absolute(), Path(chosen).absolute() / "build")
        return
    site = Path(__file__).resolve().parent.parent
    if site.parts[-3:] == ("share", "latgas", "python"):
        yield site.parents[2]
    if site.name == "tools":
        yield site.parent / "build"
    if on_path := shutil.which("latgas"):
        yield Path(on_path).resolve().parent.parent
    yield from (clone / "build" for clone in clones_known_to_pip(site))
    yield from (Path(sys.prefix), Path(os.path.expanduser("~/.local")), Path("/usr/local"))


def find(file: str) -> Path:
    """PROGRAM or LIBRARY."""
    tried = list(dict.fromkeys(prefixes()))
    for prefix in tried:
        if os.path.isfile(prefix / file):
            return prefix / file
    raise Error(f"cannot find {file} under {', '.join(map(str, tried))}. {HOW_TO_GET}", FAILED)
