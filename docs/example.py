"""The Python interface at work: invent a gas, sweep it, set theory beside measurement, and then ask
a question that no method foresaw. It takes some seconds, and writes results/ and two figures."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import latgas

# Particles on a line stop and start. They do so readily in company, and rarely alone.
Path("sociable.rules").write_text("""
[gas]
lattice = line
symmetry = reflections

[velocities]
L = -1
Z = 0
R = 1

[parameters]
alone = 1/16
together = 3/8
f = 1/2

[collisions]
L <-> Z = alone
L Z <-> L R = together
""")
print("conserved:", [one["formula"] for one in latgas.model("sociable.rules").invariants])

# The diffusivity against the density, measured and computed.
gas = {"file": "sociable.rules", "f": [0.2, 0.35, 0.5, 0.65, 0.8]}
measured = latgas.run(model=gas, lattice={"size": 256}, measure={"replicas": 256}, ranks=2)
computed = latgas.theory(model=gas, theory={"ring": True, "bbgky": [2, 3], "tolerance": 1e-3})
both = (measured + computed).select(quantity="diffusivity")
print(both.select(f=0.5))
both.plot().savefig("diffusivity.png")

# How does a single changed bit spread? Two lattices with one seed draw the same random numbers, so
# they differ only where that change has reached.
STEPS, SIZE, COPIES = 200, 512, 128
line = {"model": {"file": "sociable.rules", "f": 0.5}, "lattice": {"size": SIZE * COPIES}}
with latgas.Simulation(**line) as one, latgas.Simulation(**line) as other:
    other.state[one.bits.index("Z"), SIZE // 2::SIZE] ^= True  # many changes, far apart
    damage = np.empty((STEPS, SIZE))
    for step in range(STEPS):
        one.step()
        other.step()
        damage[step] = (one.state != other.state).sum(axis=0).reshape(COPIES, SIZE).mean(axis=0)

x = np.arange(SIZE) - SIZE // 2
width = np.sqrt(damage @ x**2 / damage.sum(axis=1))
print(f"after {STEPS} steps {damage[-1].sum():.1f} bits differ, within {width[-1]:.1f} sites")

figure, axes = plt.subplots(figsize=(5, 3.5), layout="constrained")
picture = axes.pcolormesh(x, np.arange(1, STEPS + 1), damage, cmap="magma_r")
axes.set(xlabel="distance from the change", ylabel="step")
figure.colorbar(picture, label="bits that differ at a site")
figure.savefig("damage.png", dpi=130)
