"""The cost of viscosity, and the vortex street beside OpenFOAM's icoFoam."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bench import Bench, rate, table, timed
from foam import Array, call_foam, foam_list, write_foam

END = 60
STROUHAL, DRAG = 0.1648, 1.319


def viscous(bench: Bench) -> str:
    """The cost of a viscous stage over that of an inviscid one."""
    cases = {"vortex_disk, degree 2": ("vortex_disk", ["n=128", "Time/End time=0.06"]),
             "vortex_disk, degree 3": ("vortex_disk", ["n=128", "Time/End time=0.03",
                                                       "Discretization/Degree=3"]),
             "density_wave_3d, degree 2": ("density_wave_3d", ["n=32", "Time/End time=0.08"])}
    rows = []
    for name, (case, changes) in cases.items():
        runs = [[bench.run(case, [*changes, "Boundary 1/Treatment=conservative",
                                  "Output/Error points=1", f"Equation/Viscosity={viscosity}"])
                 for viscosity in ("0", "1e-5", "1e-5*temperature^0.7")]
                for _ in range(bench.repeats)]
        inviscid, constant, varying = (rate(list(own)) for own in zip(*runs))
        rows.append([name, f"**{inviscid / constant:.2f}**", f"{inviscid / varying:.2f}"])
    return table("case | a number | a formula", rows)


def _errors(times: Array, drag: Array, lift: Array) -> list[str]:
    """Of the Strouhal number and the mean drag, over the last three periods."""
    before = np.flatnonzero((lift[:-1] < 0) & (lift[1:] >= 0))[-4:]
    rises = times[before] - lift[before] * np.diff(times)[before] / np.diff(lift)[before]
    mean = np.interp(np.linspace(rises[0], rises[-1], 1000), times, drag).mean()
    return [f"{3 / (rises[-1] - rises[0]) / STROUHAL - 1:+.2%}", f"{mean / DRAG - 1:+.2%}"]


def _ring(n_round: int) -> str:
    """A polar grid of square cells, from the cylinder to 64 diameters."""
    def point(radius: float, turn: float, z: float) -> list[float]:
        return [radius * np.cos(turn * np.pi / 2), radius * np.sin(turn * np.pi / 2), z]

    def corner(is_outer: int, turn: int, z: int) -> int:
        return 8 * z + 4 * is_outer + turn % 4

    def patch(faces: list[list[tuple[int, int, int]]]) -> str:
        return foam_list([corner(outer, turn + step, z) for outer, step, z in face]
                         for face in faces for turn in range(4))

    around = [(0, 0), (1, 0), (1, 1), (0, 1)]
    rings = [(radius, z) for z in (0, 1) for radius in (0.5, 64)]
    counts = [round(np.log(128) * n_round / (2 * np.pi)), n_round // 4, 1]
    blocks = [f"hex {foam_list(corner(o, turn + s, z) for z in (0, 1) for o, s in around)} "
              f"{foam_list(counts)} simpleGrading (128 1 1)" for turn in range(4)]
    arcs = [f"arc {4 * i + turn} {4 * i + (turn + 1) % 4} {foam_list(point(r, turn + 0.5, z))}"
            for i, (r, z) in enumerate(rings) for turn in range(4)]
    return f"""vertices {foam_list(point(r, turn, z) for r, z in rings for turn in range(4))};
blocks {foam_list(blocks)}; edges {foam_list(arcs)}; defaultPatch {{ name flat; type empty; }}
boundary (cylinder {{ type wall; faces {patch([[(0, s, z) for s, z in around]])}; }}
  far {{ type patch; faces {patch([[(1, s, z) for s, z in around]])}; }});"""


def _foam_street(n_round: int, time_step: float) -> tuple[float, list[str]]:
    """The cylinder turns briefly, as in vortex_street.prm."""
    turn = foam_list([t, 2 * np.exp(-(t - 8)**2 / 4)] for t in range(END + 2))
    solver = "{ solver GAMG; smoother DICGaussSeidel; tolerance 1e-5; relTol 0.1; }"
    files = {
        "constant/transportProperties": "transportModel Newtonian; nu 0.01;",
        "system/blockMeshDict": _ring(n_round),
        "system/fvSchemes": """ddtSchemes { default backward; }
gradSchemes { default Gauss linear; } divSchemes { default Gauss linear; }
laplacianSchemes { default Gauss linear orthogonal; } snGradSchemes { default orthogonal; }
interpolationSchemes { default linear; }""",
        "system/fvSolution": f"""solvers {{ p {solver} pFinal {solver}
  U {{ solver smoothSolver; smoother symGaussSeidel; tolerance 1e-6; relTol 0; }} }}
PISO {{ nCorrectors 2; }}""",
        "system/controlDict": f"""startFrom startTime; startTime 0; stopAt endTime; endTime {END};
deltaT {time_step}; writeControl runTime; writeInterval {END}; runTimeModifiable false;
functions {{ loads {{ type forceCoeffs; libs ("libforces.so"); patches (cylinder); rho rhoInf;
  rhoInf 1; magUInf 1; lRef 1; Aref 1; dragDir (1 0 0); liftDir (0 1 0); pitchAxis (0 0 1);
  CofR (0 0 0); log false; }} }}"""}
    with tempfile.TemporaryDirectory() as directory:
        folder = Path(directory)
        for name, text in files.items():
            write_foam(folder / name, text)
        write_foam(folder / "0/U", f"""dimensions [0 1 -1 0 0 0 0]; internalField uniform (1 0 0);
boundaryField {{ flat {{ type empty; }} far {{ type freestream; freestreamValue $internalField; }}
  cylinder {{ type rotatingWallVelocity; origin (0 0 0); axis (0 0 1); omega table {turn}; }} }}""",
                   "volVectorField")
        write_foam(folder / "0/p", """dimensions [0 2 -2 0 0 0 0]; internalField uniform 0;
boundaryField { flat { type empty; } cylinder { type zeroGradient; }
  far { type outletInlet; outletValue uniform 0; value uniform 0; } }""", "volScalarField")
        seconds = call_foam("blockMesh", folder) + call_foam("icoFoam", folder)
        rows = np.loadtxt(folder / "postProcessing/loads/0/coefficient.dat")
    return seconds, _errors(rows[:, 0], rows[:, 1], rows[:, 3])


def street(bench: Bench) -> str:
    """The cylinder at a Reynolds number of 100, up to t = 60; the times are CPU seconds."""
    rows = []
    for n_round, time_step in ((64, 0.04), (128, 0.02)):
        seconds, errors = _foam_street(n_round, time_step)
        rows.append([f"icoFoam, {n_round} cells round", *errors, f"{seconds:.1f}"])
    for n in (4, 8):
        directory = bench.output / f"street_{n}"
        seconds, _ = timed(partial(
            bench.run, "vortex_street", [f"h=1/{n}", f"Time/End time={END}",
                                         "Region 1/Cell size=64",
                                         "Output/History interval=0.2"], keep=directory))
        history: Any = np.genfromtxt(directory / "history.csv", delimiter=",", names=True)
        rows.append([f"wilw, cells of 1/{n}", *_errors(
            history["time"], history["drag_coefficient_cylinder"],
            history["lift_coefficient_cylinder"]), f"{seconds:.1f}"])
    return table("run | error in the Strouhal number | in the mean drag | seconds", rows)
