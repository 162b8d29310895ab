"""latgas.Simulation: one lattice in this process, to step, read and write."""

from __future__ import annotations

import ctypes
import math
import os
import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any, NoReturn

import numpy as np
import numpy.typing as npt

from .errors import ArgumentError, Error
from .library import call, library
from .records import Reals
from .request import PathLike, Request, Section

Booleans = npt.NDArray[np.bool_]

CALL_SECONDS = 0.1  # Python sees a Ctrl-C only between two calls of the library
MOST_STEPS = 10**12


def release(setup: ctypes.c_void_p, lattice: ctypes.c_void_p) -> None:
    library().lg_simulation_free(lattice)
    library().lg_setup_free(setup)


def new_array(shape: tuple[int, ...], kind: Any) -> npt.NDArray[Any]:
    """The system would grant more than it has, and end the process as that is filled."""
    needed = math.prod(shape) * np.dtype(kind).itemsize
    if needed > os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2:
        raise Error(f"an array of shape {shape} needs {needed / 1e9:.3g} GB, which is more than "
                    "half of this machine's memory")
    return np.empty(shape, kind)


class Simulation:
    """A lattice that steps at the program's speed, and whose state is an array.

        with latgas.Simulation(model={"name": "hpp"}, lattice={"size": "128x64"}) as gas:
            gas.state = start                 # booleans, [bit, y, x]
            gas.step(100)
            density = gas.state.sum(axis=0)

    The arguments are a deck and sections, as for run(). It reads [model], [lattice], [walls], and
    measure.seed. It starts in equilibrium, unless measure.initial is given.
    """

    def __init__(self, deck: PathLike | None = None, **sections: Section) -> None:
        self._lock, self._busy = threading.RLock(), False
        self._handle, setup = ctypes.c_void_p(), ctypes.c_void_p()
        self._state: Booleans | None = None  # the array that the user may have changed
        self._time, self._steps_in_a_call = 0, 1
        with Request.of(deck, sections).written() as files:
            library()
            self._release = weakref.finalize(self, release, setup, self._handle)
            self._release.atexit = False  # a thread may still be stepping
            settings = (ctypes.c_char_p * len(files.settings))(*map(os.fsencode, files.settings))
            try:
                call("lg_setup_serial", os.fsencode(files.deck), settings, len(settings),
                     ctypes.byref(setup))
                call("lg_simulation_create", setup, ctypes.byref(self._handle))
                call("lg_simulation_start", self._handle)
            except Error as error:
                self._release()
                raise Error(files.tidy(str(error)), error.status) from None
        box = library().lg_simulation_get_box(self._handle)
        bits = [library().lg_simulation_get_bit(self._handle, index)
                for index in range(library().lg_setup_bits(setup))]
        self._shape: tuple[int, ...] = (len(bits), *reversed(box.size[:box.dimensions]))
        self._upright = bool(box.upright)

        self.lattice: str = box.lattice.decode()
        self.bits: tuple[str, ...] = tuple(bit.name.decode(errors="replace") for bit in bits)
        self.velocities: Reals = np.array([bit.velocity[:box.dimensions] for bit in bits])
        self.occupations: Reals = np.array([bit.occupation for bit in bits])
        self.species: dict[str, list[int]] = {}
        for _, index in sorted((bit.species_number, index) for index, bit in enumerate(bits)):
            if name := bits[index].species:
                self.species.setdefault(name.decode(errors="replace"), []).append(index)

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        """The library must never see a lattice that is freed, or that another call is changing.
        Threads take turns, and a signal handler in the middle of a call is turned away."""
        with self._lock:
            if self._busy or not self._release.alive:
                raise Error("this simulation is " + ("in use" if self._busy else "closed"))
            try:
                self._busy = True
                yield
            finally:
                self._busy = False

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the state: the bits, and then the sides, with x last."""
        return self._shape

    @property
    def time(self) -> int:
        """The steps that it has taken."""
        return self._time

    @property
    def state(self) -> Booleans:
        """Which bits are set, before the next collision: [bit, x], [bit, y, x] or [bit, z, y, x].
        Changes to this array count until the next step, which leaves it alone and makes another."""
        with self._in_use():
            if self._state is None:
                state = new_array(self._shape, np.bool_)
                for bit, field in enumerate(state):
                    call("lg_simulation_read", self._handle, bit, field.ctypes.data)
                self._state = state
            return self._state

    @state.setter
    def state(self, values: npt.ArrayLike) -> None:
        with self._in_use():
            self._write(values)
            self._state = None

    def _write(self, values: npt.ArrayLike) -> None:
        try:
            array = np.asarray(values)
        except (ValueError, TypeError) as error:
            raise ArgumentError(f"the state must be an array: {error}") from None
        if array.shape != self._shape:
            axes = ", ".join(["bit", *"zyx"[4 - len(self._shape):]])
            raise ArgumentError(f"the state must have the shape {self._shape}, which is [{axes}], "
                                f"not {array.shape}")
        if array.dtype.kind != "b" and (array.dtype.kind not in "iuf"
                                        or not ((array == 0) | (array == 1)).all()):
            raise ArgumentError("the state must hold booleans, or only 0 and 1; to draw one from "
                                "mean occupations f, use rng.random(gas.shape) < f")
        for bit, field in enumerate(np.ascontiguousarray(array, np.bool_)):
            call("lg_simulation_write", self._handle, bit, field.ctypes.data)

    def _take_changes(self) -> None:
        if self._state is not None:
            self._write(self._state)

    def step(self, steps: int = 1) -> None:
        """Collides and streams. After Ctrl-C the lattice is whole, at the step in `time`."""
        if (isinstance(steps, bool) or not isinstance(steps, Real)
                or not 0 <= steps <= MOST_STEPS or steps != int(steps)):
            raise ArgumentError(f"steps must be a whole number from 0 to 1e12, not {steps!r:.60}")
        with self._in_use():
            self._take_changes()
            self._state = None
            end = self._time + int(steps)
            while self._time < end:
                count = min(self._steps_in_a_call, end - self._time)
                began = time.monotonic()
                try:
                    call("lg_simulation_step", self._handle, count)
                finally:
                    self._time = int(library().lg_simulation_time(self._handle))
                if count == self._steps_in_a_call and time.monotonic() - began < CALL_SECONDS:
                    self._steps_in_a_call *= 4

    @property
    def totals(self) -> npt.NDArray[np.int64]:
        """The particles in each bit on the whole lattice, without the cost of reading the state."""
        totals = np.zeros(self._shape[0], np.int64)
        with self._in_use():
            self._take_changes()
            call("lg_simulation_totals", self._handle, totals.ctypes.data)
        return totals

    @property
    def solid(self) -> Booleans:
        """The solid sites, as [y, x] in a plane. They hold particles too, and turn them back."""
        solid = new_array(self._shape[1:], np.bool_)
        with self._in_use():
            call("lg_simulation_read_solid", self._handle, solid.ctypes.data)
        return solid

    @property
    def positions(self) -> Reals:
        """The Cartesian coordinates of the sites: x, y = gas.positions in a plane."""
        sides = self._shape[1:]
        positions = new_array((len(sides), *sides), np.float64)
        for axis, coordinate in enumerate(reversed(np.indices(sides, sparse=True))):
            positions[axis] = coordinate
        if self.lattice == "hexagonal":
            positions[0] += (positions[1] % 2 if self._upright else positions[1]) / 2
            positions[1] *= math.sqrt(3) / 2
        return positions

    def close(self) -> None:
        """Frees the lattice. Garbage collection does the same, later."""
        if self._release.alive:
            with self._in_use():
                self._state = None
                self._release()

    def __enter__(self) -> Simulation:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise ArgumentError("a Simulation cannot be copied or pickled; keep its state, and give "
                            "that to a new one")

    def __repr__(self) -> str:
        size = "x".join(map(str, reversed(self._shape[1:])))
        return (f"<latgas.Simulation: {self._shape[0]} bits on a {self.lattice} lattice of size "
                f"{size}, " + (f"at step {self._time}>" if self._release.alive else "closed>"))
