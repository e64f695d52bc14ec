"""Try a marking rule of one's own against Dörfler's, and plot both: own_marking.py [PICTURE]"""

import sys

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import ArrayLike

import insula


def above_the_mean(level: insula.Level, theta: float) -> ArrayLike:
    return np.flatnonzero(level.indicators > level.indicators.mean())


study = insula.run(
    {
        "mesh": {"shape": "lshape"},
        "problem": {"mass": 3, "source": 1},
        "boundary": [{"kind": "dirichlet", "group": "notch"}],
        "stop": {"gap": 1e-4},
        "run": [{"name": "Dörfler"}, {"name": "above the mean", "marking": above_the_mean}],
    }
)
print(study)

figure, (gaps, mesh) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for run in study.runs:
    gaps.loglog(run.convergence["dofs"], run.convergence["gap"], "o-", label=run.name)
gaps.set(xlabel="degrees of freedom", ylabel="gap")
gaps.legend()

last = study.run("above the mean").last
colours = mesh.tripcolor(*last.points.T, last.elements, last.temperature, shading="gouraud")
mesh.set_aspect("equal")
figure.colorbar(colours, label="temperature")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "own_marking.png")
