"""The calls of include/latgas/latgas.h, declared for ctypes."""

from __future__ import annotations

import ctypes
import functools
from ctypes import POINTER, c_char, c_char_p, c_double, c_int, c_int64, c_void_p
from typing import Any

from .errors import FAILED, Error
from .installation import HOW_TO_GET, LIBRARY, find


class Message(ctypes.Structure):
    _fields_ = [("text", c_char * 2048)]


class Box(ctypes.Structure):
    _fields_ = [("lattice", c_char_p), ("dimensions", c_int), ("upright", c_int),
                ("size", c_int64 * 3), ("first", c_int64 * 3), ("count", c_int64 * 3)]


class Bit(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("species", c_char_p), ("velocity", c_double * 3),
                ("occupation", c_double), ("species_number", c_int)]


HANDLE, MESSAGE = c_void_p, POINTER(Message)
SIGNATURES: dict[str, tuple[Any, ...]] = {  # the result, and then the arguments
    "lg_setup_serial": (c_int, c_char_p, POINTER(c_char_p), c_int, POINTER(HANDLE), MESSAGE),
    "lg_setup_bits": (c_int, HANDLE),
    "lg_setup_free": (None, HANDLE),
    "lg_simulation_create": (c_int, HANDLE, POINTER(HANDLE), MESSAGE),
    "lg_simulation_start": (c_int, HANDLE, MESSAGE),
    "lg_simulation_free": (None, HANDLE),
    "lg_simulation_step": (c_int, HANDLE, c_int64, MESSAGE),
    "lg_simulation_time": (c_int64, HANDLE),
    "lg_simulation_totals": (c_int, HANDLE, c_void_p, MESSAGE),
    "lg_simulation_get_box": (Box, HANDLE),
    "lg_simulation_get_bit": (Bit, HANDLE, c_int),
    "lg_simulation_read": (c_int, HANDLE, c_int, c_void_p, MESSAGE),
    "lg_simulation_write": (c_int, HANDLE, c_int, c_void_p, MESSAGE),
    "lg_simulation_read_solid": (c_int, HANDLE, c_void_p, MESSAGE)}


@functools.lru_cache(maxsize=None)
def library() -> ctypes.CDLL:
    """Its symbols stay private, so its HDF5 and BLAS do not meet those of h5py and NumPy."""
    path = find(LIBRARY)
    try:
        loaded = ctypes.CDLL(str(path), mode=ctypes.RTLD_LOCAL)
        for name, (result, *arguments) in SIGNATURES.items():
            function = getattr(loaded, name)
            function.restype, function.argtypes = result, arguments
    except (OSError, AttributeError) as error:
        raise Error(f"cannot use {path}: {error}. {HOW_TO_GET}", FAILED) from None
    return loaded


def call(name: str, *arguments: Any) -> None:
    """For the calls that give a status, and take an lg_error last."""
    message = Message()
    status = getattr(library(), name)(*arguments, ctypes.byref(message))
    if status != 0:
        raise Error(message.text.decode(errors="replace"), status)
