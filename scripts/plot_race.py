"""Draw the gap against time, for benchmark.py: plot_race.py CURVES.json PICTURE.svg

The file maps each label to a list of pairs of seconds and gap.
"""

import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt

# Okabe and Ito's, which colour-blind readers can tell apart.
COLOURS = {"1": "#0072b2", "2": "#d55e00", "3": "#009e73", "4": "#cc79a7"}

curves = json.loads(Path(sys.argv[1]).read_text())
plt.rcParams["svg.fonttype"] = "none"
figure, axes = plt.subplots(figsize=(6.4, 4.6), layout="constrained")
for label, points in curves.items():
    style = "o-" if label.startswith("Insula") else "x--"
    axes.loglog(*zip(*points, strict=True), style, label=label, color=COLOURS[label[-1]], ms=4)
axes.set(xlabel="seconds", ylabel="primal-dual gap", title="The mixed L-shape")
axes.grid(color="#e4e4e4")
figure.legend(loc="outside lower center", ncols=3, frameon=False)
figure.savefig(sys.argv[2], metadata={"Date": None})
