"""The paper's figures, from our runs. Each function draws one."""

import subprocess
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

from adaptive import double_mach_refined, street_blast
from bodies import aerofoil, aircraft, schardin, sphere
from wilw_plot.drawing import mesh_of, panels, shade
from wilw_plot.results import Array, read_columns, read_fields
from loads import store_release, tnt_wall
from motion import lift_off, pitching
from runner import DATA, Job, Runner, Size
from viscous import viscous_shock_tube, vortex_street
from water import conical_island
from wings import onera_m6

OFFSETS = (0.01, 0.99)


def _burgers(x: Array, t: float, mean: float, amplitude: float) -> Array:
    """The entropy solution from mean + amplitude sin(x), by tracing characteristics."""
    start = np.linspace(0, np.arccos(-1 / max(amplitude * t, 1)), 4000)
    y = (x - mean * t + np.pi) % (2 * np.pi) - np.pi
    speed = amplitude * np.sin(start)
    return np.asarray(mean + np.sign(y) * np.interp(abs(y), start + t * speed, speed))


def offsets(runner: Runner, size: Size) -> Figure:
    """The error against the offset, for all seven inflow schemes."""
    schemes = ("ilw", "silw1", "silw2", "ilw+", "silw1+", "silw2+", "paper")
    etas = np.linspace(0.01, 0.99, (5, 15, 15)[size])
    series = "eta=" + ",".join(f"{eta:.3f}" for eta in etas)
    jobs = {(k, scheme): Job(f"offsets/{scheme}_{k}", "advection_1d",
                             ["n=320", f"Discretization/Degree={k}", "Time/Step formula=paper",
                              f"Discretization/Boundary scheme={scheme}"], series)
            for k in (1, 2, 3) for scheme in schemes if (k, scheme) != (1, "silw2")}
    runner.run(list(jobs.values()))
    figure, axes = panels(1, 3, 3.8)
    for (k, scheme), job in jobs.items():
        study = read_columns(runner.directory(job) / "study.csv")
        style = "k" if scheme == "paper" else f"C{schemes.index(scheme) % 3}"
        axes[0, k - 1].semilogy(study["eta"], study["l2"], "-" if "+" in scheme else "--",
                                color=style, label="WILW" if scheme == "paper" else scheme.upper())
        axes[0, k - 1].set(title=f"degree {k}", xlabel="offset / h", ylabel="L2 error")
    axes[0, 2].legend()
    return figure


def spectra(runner: Runner, _size: Size) -> Figure:
    """The eigenvalues of the inflow block as the offset goes from 0 to 1."""
    figure, axes = panels(1, 3, 3.8)
    table = runner.output / "runs" / "eigenvalues.csv"
    table.parent.mkdir(exist_ok=True)
    for k, panel in zip((1, 2, 3), axes[0]):
        for weight, color in [("0.01", "C0"), ("100", "C3")][:k]:
            for offset in np.linspace(0.01, 0.99, 5):
                table.unlink(missing_ok=True)
                # Status 1 only says that the block is unstable.
                subprocess.run([runner.programs / "wilw-stability", "--scheme", "paper",
                                f"--degree={k}", f"--offset={offset}", f"--weight={weight}",
                                "--eigenvalues", table], stdout=subprocess.DEVNULL, check=False)
                values = read_columns(table)
                panel.plot(values["real"], values["imaginary"], ".", color=color,
                           label=f"weight {weight}" if offset < 0.1 else None)
        panel.axvline(0, color="k", linewidth=0.5)
        panel.set(title=f"degree {k}", xlabel="Re h λ", ylabel="Im h λ")
    axes[0, 2].legend()
    return figure


def _profiles(runner: Runner, case: str, axes: Sequence[Any], exact: tuple[Array, Array]) -> None:
    """A 1D case at both offsets, with our default shock capturing and with the paper's."""
    for offset, panel in zip(OFFSETS, axes):
        kinds = ("local", "OFDG")
        jobs = [Job(f"{case}/{capturing}_{offset}", case,
                    [f"eta={offset}", f"Discretization/Shock capturing={capturing}"])
                for capturing in kinds]
        runner.run(jobs)
        panel.plot(*exact, "k", linewidth=0.8, label="exact or reference")
        for job, label in zip(jobs, kinds):
            x, first, *_ = read_columns(runner.directory(job) / "means.csv").values()
            panel.plot(x, first, ".", markersize=3, label=label)
        panel.set_title(f"{case}, offset {offset} h")
    axes[0].legend()


def shocks_1d(runner: Runner, _size: Size) -> Figure:
    """Examples 1, 2 and 4 with discontinuities."""
    figure, axes = panels(3, 2)
    x = np.linspace(0, 2 * np.pi, 2000)
    step = np.where(x > 5, np.sin(5 - x), 5 - x > np.pi)
    _profiles(runner, "advection_step_1d", axes[0], (x, step))
    sawtooth = _burgers(x - np.pi, 3 * np.pi, 1, 2)
    _profiles(runner, "burgers_shock_1d", axes[1], (x - np.pi, sawtooth))
    blast = read_columns(DATA / "blast_reference.csv")
    _profiles(runner, "blast_wave", axes[2], (blast["x"], blast["rho"]))
    return figure


def burgers_shocks(runner: Runner, size: Size) -> Figure:
    """Example 5 at t = 6: the field, and its cut along the diagonal."""
    cells = f"n={(40, 80, 160)[size]}"
    jobs = [Job(f"burgers_square_shock/offset_{offset}", "burgers_square_shock",
                [cells, f"eta={offset}"]) for offset in OFFSETS]
    jobs.append(Job("burgers_disk_shock", "burgers_disk_shock", [cells]))
    runner.run(jobs)
    figure, axes = panels(2, 3)
    for job, above, below in zip(jobs, *axes):
        fields = read_fields(runner.directory(job))
        above.tripcolor(mesh_of(fields), fields["u"], shading="gouraud")
        above.set(aspect=1, title=job.name)
        means = read_columns(runner.directory(job) / "means.csv")
        on_diagonal = np.isclose(means["x"], means["y"])
        x = np.linspace(means["x"][on_diagonal].min(), means["x"][on_diagonal].max(), 2000)
        below.plot(x, _burgers(2 * np.pi * x, 12 * np.pi, 0.75, 0.5), "k", linewidth=0.8)
        below.plot(means["x"][on_diagonal], means["u"][on_diagonal], ".", markersize=3)
    return figure


def _contours(panel: Any, runner: Runner, job: Job, name: str, levels: Array) -> None:
    fields = read_fields(runner.directory(job))
    shade(panel, mesh_of(fields), fields[name], levels)
    h = runner.summary(job)["cell_size"][0]
    panel.set(aspect=1, title=f"{job.name}: {name}, h = 1/{1 / h:.0f}")


def double_mach(runner: Runner, size: Size) -> Figure:
    """Example 7 with each treatment, whole and near the Mach stem."""
    sizes = {"wilw": (40, 80, 320)[size], "conservative": (40, 80, 120)[size]}
    jobs = [Job(f"double_mach/{treatment}", "double_mach",
                [f"n={n}", f"Boundary 1/Treatment={treatment}"]) for treatment, n in sizes.items()]
    runner.run(jobs)
    figure, axes = panels(2, 2, 4.2)
    for job, row in zip(jobs, axes):
        for panel in row:
            _contours(panel, runner, job, "density", np.linspace(1.731, 20.92, 30))
        row[1].set(xlim=(1.55, 2.35), ylim=(1, 1.7))
    return figure


def cylinder(runner: Runner, size: Size) -> Figure:
    """Example 8 with each treatment, and the pressure on the wall."""
    sizes = {"wilw": (6, 10, 40)[size], "conservative": (6, 10, 10)[size]}
    end = f"Time/End time={(15, 20, 40)[size]}"
    jobs = [Job(f"cylinder/{treatment}", "cylinder",
                [f"n={n}", end, f"Boundary 1/Treatment={treatment}"])
            for treatment, n in sizes.items()]
    runner.run(jobs)
    figure, axes = panels(1, 3, 6)
    for job, panel in zip(jobs, axes[0]):
        _contours(panel, runner, job, "pressure", np.linspace(2, 12, 20))
        panel.title.set_fontsize(9)
        x, y, pressure = np.loadtxt(runner.directory(job) / "surface.csv", delimiter=",",
                                    skiprows=1, usecols=(1, 2, 6)).T
        axes[0, 2].plot(np.degrees(np.arctan2(y, -x)), pressure, ".", markersize=2, label=job.name)
    axes[0, 2].axhline(12.061, color="k", linewidth=0.5, label="pitot formula")
    axes[0, 2].set(xlabel="degrees from the nose", ylabel="wall pressure")
    axes[0, 2].legend(loc=(0.62, 0.8), fontsize=7)
    return figure


def domains(runner: Runner, _size: Size) -> Figure:
    """The whole cells, and the cut cells' tiles, of the 2D examples on coarse grids."""
    sizes = {"burgers_square": 8, "burgers_disk": 12, "double_mach": 6, "cylinder": 3}
    jobs = [Job(f"domains/{case}", case, [f"n={n}", "Time/End time=0", "Discretization/Degree=1"])
            for case, n in sizes.items()]
    runner.run(jobs)
    figure, axes = panels(1, 4, 3.5)
    for job, panel in zip(jobs, axes[0]):
        fields = read_fields(runner.directory(job))
        quads = fields["points"][fields["connectivity"].astype(int), :2]
        n_whole = runner.summary(job)["active_cells"]
        for part, color in ((quads[:n_whole], "white"), (quads[n_whole:], "C1")):
            panel.add_collection(PolyCollection(part, facecolor=color, edgecolor="k", lw=0.3))
        panel.autoscale()
        panel.set(aspect=1, title=job.case)
    return figure


FIGURES: list[Callable[[Runner, Size], Figure]] = [
    domains, offsets, spectra, shocks_1d, burgers_shocks, cylinder, double_mach,
    sphere, aircraft, aerofoil, onera_m6, schardin, double_mach_refined, street_blast, lift_off,
    pitching, store_release, tnt_wall, vortex_street, viscous_shock_tube, conical_island]
