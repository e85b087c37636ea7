"""The ONERA M6 beside the pressures that Schmitt and Charpin measured on it."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from wilw_plot.drawing import WIDTH
from wilw_plot.results import Array, read_surface
from runner import DATA, Job, Runner, Size
from shapes import M6_SPAN, onera_m6_stations

TAPS = np.loadtxt(DATA / "onera_m6_taps.csv", delimiter=",")
DYNAMIC_PRESSURE = 0.7 * 0.8395**2


def _section(wall: dict[str, Array], share: float, is_upper: bool) -> tuple[Array, Array]:
    """Along the chord at this share of the span: x over the chord, and the pressure coefficient."""
    _, nose, chord = onera_m6_stations(wall["y"]).T
    near = (abs(wall["y"] - share * M6_SPAN) < 0.008) & ((wall["z"] > 0) == is_upper)
    along = ((wall["x"] - nose) / chord)[near]
    order = np.argsort(along)
    return along[order], (wall["pressure"][near][order] - 1) / DYNAMIC_PRESSURE


def misses_at_taps(directory: Path) -> dict[float, float]:
    """For each measured section, the root mean square on its upper side."""
    wall = read_surface(directory)["wing"]
    misses = {}
    for share in np.unique(TAPS[:, 0]):
        _, along, measured = TAPS[TAPS[:, 0] == share].T
        miss = np.interp(along, *_section(wall, share, True)) - measured
        misses[float(share)] = float(np.sqrt(np.mean(miss**2)))
    return misses


def onera_m6(runner: Runner, size: Size) -> Figure:
    """The pressure on its upper side, and along three sections."""
    job = Job("onera_m6", "onera_m6", [f"h=1/{(32, 128, 256)[size]}", "Output/Fields=false"])
    runner.run([job])
    return draw_onera_m6(runner.directory(job))


def draw_onera_m6(directory: Path) -> Figure:
    wall = read_surface(directory)["wing"]
    figure = Figure(figsize=(WIDTH, 5.6), layout="constrained")
    axes = figure.subplot_mosaic([["plan", "0.9"], ["plan", "0.65"], ["plan", "0.44"]])
    upper = wall["z"] > 0
    shades = axes["plan"].tricontourf(
        wall["x"][upper], wall["y"][upper], (wall["pressure"][upper] - 1) / DYNAMIC_PRESSURE,
        np.linspace(-1.3, 0.5, 37), cmap="turbo", extend="both")
    axes["plan"].set(aspect=1, title="pressure coefficient on the upper side", xlabel="x",
                     ylabel="y")
    figure.colorbar(shades)
    for share in np.unique(TAPS[:, 0]):
        panel = axes[f"{share:g}"]
        for is_upper in (True, False):
            panel.plot(*_section(wall, share, is_upper), "C0", linewidth=1,
                       label="wilw" if is_upper else None)
        panel.plot(*TAPS[TAPS[:, 0] == share, 1:].T, "ko", mfc="none", markersize=4,
                   label="measured")
        panel.set(ylim=(1, -1.5), ylabel=f"at {share:.0%} of the span")
    axes["0.44"].set(xlabel="x / chord")
    axes["0.9"].legend(loc="lower right", ncols=2)
    return figure
