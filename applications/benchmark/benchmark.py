"""Measures wilw's speed beside deal.II's step-67 and OpenFOAM, and prints tables in Markdown."""

import argparse
import os
import subprocess
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bench import ROOT, Bench, rate, share, table
from changing_meshes import following, levels, motion, steady
from step67 import Step67
from time_to_error import openfoam
from viscous_flow import street, viscous

TREATMENTS = ("wilw", "conservative")

# A stage reads and writes the solution, and on average so many more vectors.
VECTORS_PER_STAGE = {2: 3.0, 3: 2.4}


@cache
def bandwidth() -> float:
    """Bytes read and written per second by a += b on vectors far larger than the cache."""
    a, b = np.ones(1 << 25), np.ones(1 << 25)
    seconds = []
    for _ in range(7):
        start = time.perf_counter()
        a += b
        seconds.append(time.perf_counter() - start)
    return float(3 * a.nbytes / median(seconds))


def _against_step67(bench: Bench, dim: int) -> str:
    peers = {degree: [Step67(dim, degree, is_wide) for is_wide in (False, True)]
             for degree in (2, 3)}
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        list(pool.map(Step67.build, [*peers[2], *peers[3]]))
    start_up, memory_rate = bench.start_up_memory(), bandwidth()
    rows = []
    for degree, pair in peers.items():
        runs: dict[str, list[Any]] = {treatment: [] for treatment in TREATMENTS}
        peer_rates = []
        for _ in range(bench.repeats):
            for treatment, own in runs.items():
                change = f"Boundary 1/Treatment={treatment}"
                own.append(bench.vortex(289, degree, 240, change) if dim == 2
                           else bench.ball(degree, change))
            peer_rates.append([peer.rate(runs["wilw"][0]["active_cells"], 4 if dim == 2 else 1)
                               for peer in pair])
        narrow, wide = np.median(peer_rates, axis=0)
        for treatment, own in runs.items():
            rows.append([degree, treatment, f"{own[0]['dofs'] / 1e6:.1f}",
                         f"{narrow / 1e6:.1f}", f"{wide / 1e6:.0f}", f"{rate(own) / 1e6:.0f}",
                         f"{rate(own) / narrow:.1f}", f"**{rate(own) / wide:.1f}**",
                         share(own, "cells"), share(own, "boundary"),
                         f"{(own[0]['peak_memory'] - start_up) / own[0]['dofs']:.0f}",
                         f"{8 * VECTORS_PER_STAGE[degree] * rate(own) / memory_rate:.0%}"])
    return table("degree | treatment | million unknowns | step-67 | widened | wilw | over step-67"
                 " | over widened | cells | boundary | bytes per unknown"
                 f" | of {memory_rate / 1e9:.0f} GB/s", rows)


def disc(bench: Bench) -> str:
    """The vortex in a disc on 289 x 289 cells, against step-67."""
    return _against_step67(bench, 2)


def ball(bench: Bench) -> str:
    """The density wave in a ball on 64 x 64 x 64 cells, against step-67."""
    return _against_step67(bench, 3)


def shocks(bench: Bench) -> str:
    """The default on the vortex and on the Mach 3 cylinder, against the vortex with none."""
    rows = []
    for degree in (2, 3):
        runs: dict[str, list[Any]] = defaultdict(list)
        for _ in range(bench.repeats):
            for kind in ("none", "local", "oedg"):
                runs[f"vortex, {kind}"].append(
                    bench.vortex(188, degree, 400, f"Discretization/Shock capturing={kind}"))
            for treatment in TREATMENTS:
                runs[f"cylinder, {treatment} wall"].append(bench.run("cylinder", [
                    "n=20", f"Discretization/Degree={degree}", f"Boundary 1/Treatment={treatment}",
                    f"Time/End time={0.3 if degree == 2 else 0.12}"]))
        rows += [[degree, name, f"{rate(own) / 1e6:.0f}",
                  f"**{rate(own) / rate(runs['vortex, none']):.0%}**", share(own, "boundary")]
                 for name, own in runs.items()]
    return table("degree | case | rate | ratio | boundary", rows)


def conditions(bench: Bench) -> str:
    """A channel with `inlet` and `pressure` at its ends, against `state` at both."""
    runs: dict[str, list[Any]] = defaultdict(list)
    for _ in range(bench.repeats):
        for first, last in (("state", "state"), ("inlet", "pressure")):
            runs[f"{first}, {last}"].append(bench.run("../benchmark/duct", [
                f"Boundary 1/Condition={first}", f"Boundary 2/Condition={last}"]))
    return table("ends | rate | cost | boundary",
                 [[name, f"{rate(own) / 1e6:.0f}",
                   f"**{rate(runs['state, state']) / rate(own):.2f}**", share(own, "boundary")]
                  for name, own in runs.items()])


def own_law(bench: Bench) -> str:
    """The cost per unknown of a user's gas, and of the built-in one with a tracer."""
    rows = []
    for n, degree in ((32, 2), (128, 2), (128, 3)):
        costs = []
        for _ in range(bench.repeats):
            log = subprocess.run([bench.program.with_name("wilw-own-law"),
                                  ROOT / "applications/cases/vortex_disk.prm", str(n), str(degree)],
                                 capture_output=True, text=True, check=True).stdout
            built_in, own = map(float, log.split())
            plain, dyed = (
                rate([bench.vortex(n, degree, 5_000_000 // n**2,
                                   "Boundary 1/Treatment=conservative", f"Equation/Tracers={name}",
                                   f"Exact solution/State=1 + sin(3*(x - t))/5; 1; 0.5; 1{more}")])
                for name, more in (("", ""), ("dye", "; 2 + cos(4*(x - t))")))
            costs.append((own / built_in, plain / dyed))
        rows.append([f"{n} x {n}", degree, *(f"**{cost:.2f}**" for cost in np.median(costs, 0))])
    return table("cells | degree | a user's gas | one tracer", rows)


def ranks(bench: Bench) -> str:
    """The vortex at degree 3 on several ranks. More ranks than cores show only the partition."""
    runs: dict[int, list[Any]] = {1: [], 2: []}
    for _ in range(bench.repeats):
        for count, own in runs.items():
            own.append(bench.vortex(289, 3, 240, ranks=count))
    runs.update({count: [bench.vortex(289, 3, 0, ranks=count)] for count in (8, 32)})
    return table("ranks | speed-up | largest work / mean | most owned cells | ghost | halo",
                 [[count, f"{rate(own) / rate(runs[1]):.2f}" if rate(own) > 0 else "",
                   f"{own[0]['partition']['imbalance']:.3f}",
                   *(own[0]["partition"][f"{kind}_cells"] for kind in ("owned", "ghost", "halo"))]
                  for count, own in runs.items()])


def size(bench: Bench) -> str:
    """The vortex at degree 3 on ten times the cells."""
    start_up = bench.start_up_memory()
    runs: dict[int, list[Any]] = {316: [], 1000: []}
    for _ in range(bench.repeats):
        for n, own in runs.items():
            own.append(bench.vortex(n, 3, 240 if n < 500 else 58))
    return table("cells | rate | bytes per unknown | set-up, s | set-up, steps",
                 [[f"{n} x {n}", f"{rate(own) / 1e6:.0f}",
                   f"{(own[0]['peak_memory'] - start_up) / own[0]['dofs']:.0f}",
                   f"{median(run['seconds']['setup'] for run in own):.1f}",
                   round(median(run["seconds"]["setup"] * run["steps"] / run["seconds"]["steps"]
                                for run in own))] for n, own in runs.items()])


def efficiency(bench: Bench) -> str:
    """Error against CPU time, for each degree and treatment."""
    figure = Figure(figsize=(11, 4.5), layout="constrained")
    cases = {"vortex_disk": (16, 32, 64, 128), "supersonic_vortex": (16, 24, 36, 54)}
    for (case, sizes), panel in zip(cases.items(), np.ravel(figure.subplots(1, 2))):
        for degree in (1, 2, 3, 4):
            for treatment, style in zip(TREATMENTS, ("o-", "s--")):
                walls = (1, 2) if case == "supersonic_vortex" else ()
                if walls and degree == 4 and treatment == "wilw":
                    continue
                runs = [bench.run(case, [f"n={n}", f"Discretization/Degree={degree}",
                                         *(f"Boundary {b}/Treatment={treatment}"
                                           for b in walls or (1,))])
                        for n in sizes[:3 if degree == 4 else 4]]
                panel.loglog([run["seconds"]["steps"] for run in runs],
                             [run["errors"]["density"]["l2"] for run in runs], style,
                             color=f"C{degree - 1}", markersize=4,
                             label=f"degree {degree}, {treatment}")
        panel.set(title=case, xlabel="seconds in time steps", ylabel="L2 error in density")
        panel.legend(fontsize=8)
    figure.savefig(bench.output / "efficiency.png", dpi=100)
    return f"The plot is {bench.output / 'efficiency.png'}.\n"


def main() -> None:
    parts: list[Callable[[Bench], str]] = [
        disc, ball, shocks, conditions, own_law, ranks, size, efficiency,
        levels, steady, following, motion, openfoam, viscous, street]
    names = [part.__name__ for part in parts]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=names, default=names)
    parser.add_argument("--repeats", type=int, default=3, choices=range(1, 100), metavar="N")
    parser.add_argument("--output", type=Path, default=Path("output/benchmark"))
    parser.add_argument("--program", type=Path, default=ROOT / "build/bin/wilw")
    options = parser.parse_args()
    if not options.program.is_file():
        parser.error(f"there is no {options.program}; run ./quickstart build")

    # Open MPI's consent to run in a container, and on fewer cores than ranks.
    for name in ("ALLOW_RUN_AS_ROOT", "ALLOW_RUN_AS_ROOT_CONFIRM", "MCA_rmaps_base_oversubscribe"):
        os.environ.setdefault(f"OMPI_{name}", "1")
    options.output.mkdir(parents=True, exist_ok=True)
    bench = Bench(options.program.resolve(), options.output, options.repeats)
    print("Rates are million unknowns per second and stage, as medians of runs taken in turn.\n")
    for part in parts:
        if part.__name__ in options.only:
            text = f"{part.__doc__}\n\n{part(bench)}"
            (options.output / f"{part.__name__}.md").write_text(text)
            print(text, flush=True)


if __name__ == "__main__":
    main()
