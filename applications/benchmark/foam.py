"""Meshes and runs a case with blockMesh and rhoCentralFoam, from Debian's openfoam."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bench import timed

Array = NDArray[np.float64]

State = Callable[[Array], tuple[Array, Array, Array]]
"""The density, the velocity and the pressure at some points."""

Block = tuple[Array, tuple[int, int, int]]
"""The eight corners in blockMesh's order, and the cells in each direction."""

FACES = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]

# The speed of sound of this gas is the root of its temperature, and its gamma is 1.4.
GAS = """thermoType { type hePsiThermo; mixture pureMixture; transport const; thermo hConst;
  equationOfState perfectGas; specie specie; energy sensibleInternalEnergy; }
mixture { specie { molWeight 11640.258; } thermodynamics { Cp 2.5; Hf 0; }
  transport { mu 0; Pr 1; } }"""


@dataclass(frozen=True)
class Scheme:
    courant: float
    limiter: str


@dataclass(frozen=True)
class Flow:
    """The values are by cell."""

    seconds: float
    centres: Array
    volumes: Array
    density: Array
    velocity: Array
    pressure: Array


def write_foam(path: Path, text: str, kind: str = "dictionary") -> None:
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}\n"
                    f"{text}\n")


def foam_list(items: Iterable[object]) -> str:
    return "(" + " ".join(foam_list(item) if isinstance(item, list) else str(item)
                          for item in items) + ")"


def _numbers(path: Path) -> Array:
    """The first long list in a file, flat."""
    body = path.read_text().split("\n(\n", 1)[1].split("\n)\n", 1)[0]
    return np.array(re.sub("[()]", " ", body).split(), dtype=float)


def _block_mesh(blocks: list[Block], dim: int, inflow: float | None) -> str:
    """What has its corners on the unit circle or sphere is bent onto it."""
    points, numbers = np.unique(np.concatenate([corners for corners, _ in blocks]).round(12),
                                axis=0, return_inverse=True)
    radial = points * (np.arange(3) < dim)
    is_round = np.isclose(np.linalg.norm(radial, axis=1), 1)
    hexes, arcs = [], {}
    faces: dict[str, list[list[int]]] = {"round": [], "inflow": [], "flat": []}
    for cell, (corners, counts) in zip(numbers.reshape(-1, 8), blocks):
        is_right_handed = np.linalg.det(corners[[1, 3, 4]] - corners[0]) > 0
        cell = cell if is_right_handed else np.roll(cell, 4)
        hexes.append(f"hex {foam_list(cell)} {foam_list(counts)} simpleGrading (1 1 1)")
        for face in cell[FACES]:
            for name, is_one in (("round", dim == 3 and is_round[face].all()),
                                 ("inflow", (points[face, 0] == inflow).all()),
                                 ("flat", dim == 2 and np.ptp(points[face, 2]) == 0)):
                if is_one:
                    faces[name].append(face.tolist())
            for a, b in map(sorted, zip(face, np.roll(face, 1))):
                if is_round[[a, b]].all() and (radial[a] != radial[b]).any():
                    middle = radial[a] + radial[b]
                    arcs[a, b] = middle / np.linalg.norm(middle) + points[a] - radial[a]
    return f"""geometry {{ ball {{ type searchableSphere; centre (0 0 0); radius 1; }} }}
vertices {foam_list(points.tolist())};
blocks {foam_list(hexes)};
edges {foam_list(f"arc {a} {b} {foam_list(middle)}" for (a, b), middle in arcs.items())};
faces {foam_list(f"project {foam_list(face)} ball" for face in faces["round"])};
defaultPatch {{ name walls; type patch; }}
boundary (inflow {{ type patch; faces {foam_list(faces["inflow"])}; }}
  flat {{ type empty; faces {foam_list(faces["flat"])}; }});"""


def _cells(mesh: Path) -> tuple[Array, Array]:
    """Their centres and volumes."""
    points = _numbers(mesh / "points").reshape(-1, 3)
    corners = points[_numbers(mesh / "faces").astype(int).reshape(-1, 5)[:, 1:].T]
    middles = corners.mean(axis=0)
    cones = (np.cross(corners[2] - corners[0], corners[3] - corners[1]) * middles).sum(axis=1) / 6
    owner, neighbour = (_numbers(mesh / name).astype(int) for name in ("owner", "neighbour"))
    cells, inner = np.append(owner, neighbour), slice(len(neighbour))
    centres = [np.bincount(cells, np.append(own, own[inner])) / 6 for own in middles.T]
    volumes = np.bincount(cells, np.append(cones, -cones[inner]))
    return np.stack(centres, axis=1), volumes.astype(float)


def _write_state(folder: Path, state: State, centres: Array) -> None:
    """What flows in is the state of the cell that is farthest upstream."""
    density, velocity, pressure = state(centres)
    for name, units, values in (("p", "1 -1 -2 0", pressure), ("U", "0 1 -1 0", velocity),
                                ("T", "0 0 0 1", 1.4 * pressure / density)):
        rank, wall = ("vector", "slip") if name == "U" else ("scalar", "zeroGradient")
        entering = values[centres[:, 0].argmin()]
        write_foam(folder / "0" / name, f"""dimensions [{units} 0 0 0];
internalField nonuniform List<{rank}> {len(values)} {foam_list(values.tolist())};
boundaryField {{ walls {{ type {wall}; }} flat {{ type empty; }}
  inflow {{ type fixedValue;
    value uniform {foam_list(entering) if name == "U" else entering}; }} }}""",
                   f"vol{rank.title()}Field")


def call_foam(program: str, folder: Path) -> float:
    """Returns its CPU seconds."""
    if not shutil.which(program):
        raise SystemExit(f"{program} was not found; install openfoam")
    environment = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ, "PWD": str(folder)}
    seconds, result = timed(lambda: subprocess.run(
        [program], cwd=folder, env=environment, capture_output=True, text=True, check=False))
    if result.returncode != 0:
        raise SystemExit(f"{program} failed:\n{result.stdout[-1000:]}{result.stderr}")
    return seconds


def run_foam(blocks: list[Block], dim: int, state: State, end: float, scheme: Scheme,
             inflow: float | None = None) -> Flow:
    """All sides are slip walls, but for the one where x is `inflow`."""
    limiter = scheme.limiter
    files = {
        "constant/thermophysicalProperties": GAS,
        "constant/turbulenceProperties": "simulationType laminar;",
        "system/blockMeshDict": _block_mesh(blocks, dim, inflow),
        "system/fvSchemes": f"""fluxScheme Kurganov; ddtSchemes {{ default Euler; }}
gradSchemes {{ default Gauss linear; }} divSchemes {{ default Gauss linear; }}
laplacianSchemes {{ default Gauss linear corrected; }} snGradSchemes {{ default corrected; }}
interpolationSchemes {{ default linear; reconstruct(rho) {limiter}; reconstruct(U) {limiter}V;
  reconstruct(T) {limiter}; }}""",
        "system/fvSolution": 'solvers { "(rho|rhoU|rhoE)" { solver diagonal; } }',
        "system/controlDict": f"""startFrom startTime; startTime 0; stopAt endTime; endTime {end};
deltaT {end / 2000}; adjustTimeStep yes; maxCo {scheme.courant}; maxDeltaT 1;
writeControl adjustableRunTime; writeInterval {end}; writeFormat ascii; writePrecision 9;
runTimeModifiable false;"""}
    with tempfile.TemporaryDirectory() as directory:
        folder = Path(directory)
        for name, text in files.items():
            write_foam(folder / name, text)
        seconds = call_foam("blockMesh", folder)
        centres, volumes = _cells(folder / "constant/polyMesh")
        _write_state(folder, state, centres)
        seconds += call_foam("rhoCentralFoam", folder)
        density, velocity, pressure = (_numbers(folder / f"{end:g}" / name)
                                       for name in ("rho", "U", "p"))
    return Flow(seconds, centres, volumes, density, velocity.reshape(-1, 3), pressure)
