"""latgas.Simulation against lattices that are stepped in NumPy, and the C calls beneath it."""

import copy
import signal
import subprocess
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import latgas as module
from driver import BUILD, ROOT


def streamed(state, velocities):
    """On a square or cubic lattice, or a line."""
    return np.array([np.roll(field, velocity[::-1].astype(int), range(field.ndim))
                     for field, velocity in zip(state, velocities)])


def hpp_collided(state, solid):
    east, north, west, south = state
    turns = (east == west) & (north == south) & (east != north)
    return np.where(solid, state[[2, 3, 0, 1]], state ^ turns)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(width=st.integers(1, 700), height=st.integers(1, 9), steps=st.integers(0, 70))
def test_a_written_state_steps_as_hpp_does_in_numpy(width, height, steps):
    state = np.random.default_rng(width).random((4, height, width)) < 0.4
    with module.Simulation(model={"name": "hpp"}, lattice={"size": (width, height)}) as gas:
        gas.state = np.asfortranarray(state)
        gas.step(steps)
        for _ in range(steps):
            state = streamed(hpp_collided(state, False), gas.velocities)
        assert gas.state.dtype == bool and np.array_equal(gas.state, state) and gas.time == steps
        assert np.array_equal(gas.totals, state.sum(axis=(1, 2)))


def test_walls_turn_particles_back():
    with module.Simulation(model="hpp", lattice={"size": "70x20"},
                           walls={"channel": True, "disks": [(30, 10, 4)]}) as gas:
        x, y = gas.positions
        distance = np.hypot(x - 30, y - 10)
        assert gas.solid[(y == 0) | (distance < 4)].all()
        assert not gas.solid[(y > 0) & (distance > 4)].any()
        state = gas.state.copy()
        gas.step(50)
        for _ in range(50):
            state = streamed(hpp_collided(state, gas.solid), gas.velocities)
        assert np.array_equal(gas.state, state)


def test_a_volume_steps_as_3d6p_does_in_numpy():
    """Without head-on pairs that turn, it is deterministic."""
    with module.Simulation(model={"name": "3d6p", "p": 0}, lattice={"size": (70, 5, 3)},
                           walls={"spheres": [(9, 2, 1, 1.2)]}) as gas:
        x, y, z = gas.positions
        assert np.array_equal(gas.solid, (x - 9)**2 + (y - 2)**2 + (z - 1)**2 < 1.2**2)
        gas.state = state = np.random.default_rng(1).random((6, 3, 5, 70)) < 0.3
        gas.step(30)
        opposite = (gas.velocities @ gas.velocities.T).argmin(axis=1)
        for _ in range(30):
            turns = gas.solid | (state.sum(axis=0) == 2)
            state = streamed(np.where(turns, state[opposite], state), gas.velocities)
        assert np.array_equal(gas.state, state)


def test_a_reacting_gas_starts_as_its_rule_file_says():
    with module.Simulation(model={"file": ROOT / "input/fisher.rules", "f": 0.1}) as gas:
        assert gas.species == {"A": [0, 1, 2, 3]}
        assert gas.state.mean() == pytest.approx(0.1, abs=0.01)
        gas.step(1000)
        assert gas.state.all()


@pytest.mark.parametrize("name, lattice", [
    ("1d3p", {"size": 77}), ("fhp3", {"size": "9x6"}), ("fchc", {"size": "7x6x5"}),
    (ROOT / "input/thermal19.rules", {"size": "9x6", "shape": "rectangle"})])
def test_a_lone_particle_moves_by_its_velocity(name, lattice):
    with module.Simulation(model=name, lattice=lattice) as gas:
        for bit, velocity in enumerate(gas.velocities):
            for place in (2, 3):
                site = (place,) * (len(gas.shape) - 1)
                gas.state = np.zeros(gas.shape, int)
                gas.state[(bit, *site)] = True
                gas.step()
                (moved, *there), = np.argwhere(gas.state)
                assert moved == bit and velocity == pytest.approx(
                    gas.positions[(..., *there)] - gas.positions[(..., *site)])


def test_the_history_does_not_depend_on_how_it_is_watched():
    sections = {"model": {"name": "fhp1", "f": 0.2}, "lattice": {"size": "130x8"}}
    with module.Simulation(**sections) as one, module.Simulation(**sections) as other:
        start = one.state
        kept = start.copy()
        assert start.mean() == pytest.approx(0.2, abs=0.02) and one.occupations[0] == 0.2
        for _ in range(30):
            one.step()
            one.state = one.state.astype(float)
        other.step(30)
        assert np.array_equal(one.state, other.state) and np.array_equal(start, kept)
    with module.Simulation(**sections, measure={"seed": 2}) as third:
        assert not np.array_equal(third.state, kept)


def test_whatever_is_passed_raises_and_leaves_the_lattice_alone():
    gas = module.Simulation(model="hpp", lattice={"size": "8x4"})
    before = gas.state.copy()
    for state in (None, 1, "x", before[0], before.transpose(0, 2, 1), before * 2, before * 0.5,
                  before * np.nan, before.astype(object), before.astype(str), [[1], [1, 2]]):
        with pytest.raises(module.Error, match="state must"):
            gas.state = state
    for steps in (-1, 1.5, "3", None, 2**70, np.nan, np.inf, [1]):
        with pytest.raises(module.Error, match="steps must"):
            gas.step(steps)
    with pytest.raises(module.Error, match="copied"):
        copy.deepcopy(gas)
    assert np.array_equal(gas.state, before)
    gas.state.shape = (2, -1)
    with pytest.raises(ValueError, match=r"\(4, 4, 8\)"):
        gas.step()
    gas.close()
    gas.close()
    for use in (gas.step, lambda: gas.state, lambda: gas.solid, lambda: gas.totals):
        with pytest.raises(module.Error, match="closed"):
            use()
    for sections, message in (({"lattice": {"size": 10**7}, "walls": {"channel": 1}}, "memory"),
                              ({"lattice": {"size": [8, 16]}}, "one lattice.size"),
                              ({"lattice": {"size": 0}}, "size"),
                              ({"run": {"grid": (2, 2)}}, "grid")):
        with pytest.raises(module.Error, match=message):
            module.Simulation(model="hpp", **sections)


def test_stepping_can_be_interrupted_and_shared_by_threads():
    def interrupt(*_):
        with pytest.raises(module.Error, match="in use"):
            gas.close()
        raise KeyboardInterrupt

    with module.Simulation(model="fhp1") as gas, module.Simulation(model="fhp1") as other:
        earlier = signal.signal(signal.SIGALRM, interrupt)
        signal.setitimer(signal.ITIMER_REAL, 0.05)
        with pytest.raises(KeyboardInterrupt):
            gas.step(10**12)
        signal.signal(signal.SIGALRM, earlier)
        gas.step(-gas.time % 4)
        threads = [threading.Thread(target=other.step, args=(gas.time // 4,)) for _ in range(4)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        assert gas.time > 0 and np.array_equal(gas.state, other.state)


def test_the_c_interface_on_several_ranks(latgas):
    flags = subprocess.check_output(["make", "-s", "info", f"BUILD={BUILD}"], cwd=ROOT, text=True)
    (mpi,) = (line.split()[1:] for line in flags.splitlines() if line.startswith("MPI:"))
    subprocess.run(["cc", ROOT / "tests/api.c", f"-I{ROOT}/include", BUILD / "lib/liblatgas.so.1",
                    f"-Wl,-rpath,{BUILD}/lib", *mpi, "-o", latgas.folder / "api"], check=True)
    for name, size in (("fhp1", "1100x7"), ("3d6p", "9x17x6")):
        deck = latgas.deck(name, size=size, seed=5)
        with module.Simulation(deck, model={"f": 0.25}) as gas:
            site = np.arange(np.prod(gas.shape[1:])).reshape(gas.shape[1:])
            gas.state[0] = site % 3 == 0
            gas.step(20)
            expected = [str((field * site).sum()) for field in gas.state]
        lines = subprocess.check_output(["mpirun", "-n", "4", "./api", deck], cwd=latgas.folder,
                                        text=True).splitlines()
        assert "did you mean 'size'" in lines[0] and lines[1].split() == expected
        assert lines[2].split() == ["5", "4", "3" if gas.lattice == "cubic" else "1", "-1"]
