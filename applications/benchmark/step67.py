"""Builds and runs deal.II's step-67 from Debian's libdeal.ii-doc, outside the source tree."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "wilw-benchmark"
HERE = Path(__file__).resolve().parent
STAGES = 5

# Each of deal.II's classes gets wilw's SIMD type as its last argument.
WIDENING = {
    r"\A": '#include "wide_step67.h"\n',
    r"VectorizedArray<Number>": "VectorizedArray<Number, wilw::Simd::size()>",
    r"((?:MatrixFree|FEEvaluation|FEFaceEvaluation|CellwiseInverseMassMatrix)<dim,[^<>]* Number)>":
        r"\1, wilw::Simd>"}


def _tutorial() -> Path:
    listing = subprocess.run(["dpkg", "-L", "libdeal.ii-doc"], capture_output=True, text=True,
                             check=False).stdout
    found = [Path(line) for line in listing.splitlines() if line.endswith("/step-67.cc")]
    if not (found and found[0].is_file()):
        raise SystemExit("step-67 was not found; install libdeal.ii-doc")
    return found[0]


def _adapted(source: str, dim: int, degree: int, is_wide: bool) -> str:
    """Only the size, the steps, the output and the lanes change; the operator is untouched."""
    cells = 'std::vector<unsigned int>(dim, std::atoi(getenv("CELLS"))),'
    edits = {
        r"(int dimension +=) 2": rf"\1 {dim}",
        r"(int fe_degree +=) 5": rf"\1 {degree}",
        # Its vortex is 2D, so in 3D the same box gets the uniform flow of its other case.
        r"(int testcase +=) 0": rf"\1 {dim - 2}",
        r"(make_grid_and_dofs\(\)\s*\{\s*switch \()testcase": r"\g<1>0",
        r"::(hyper_rectangle\(triangulation,)": rf"::subdivided_\1 {cells}",
        r"triangulation\.refine_global\(\w+\);": "",
        r"(::output_results\(const[^)]*\)\s*\{)": r"\1 return;",
        r"while \(time < final_time[^)]*\)": 'while (timestep_number < std::stoul(getenv("N")))'}
    for pattern, replacement in {**edits, **(WIDENING if is_wide else {})}.items():
        source, count = re.subn(pattern, replacement, source)
        if count == 0:
            raise SystemExit(f"this version of step-67 has nothing like {pattern}")
    return source


@dataclass(frozen=True)
class Step67:
    dim: int
    degree: int
    is_wide: bool
    """Whether it has this machine's SIMD lanes, as wilw does, or the one of Debian's deal.II."""

    @property
    def directory(self) -> Path:
        return CACHE / f"step-67-{self.dim}d-{self.degree}{'-wide' * self.is_wide}"

    def build(self) -> None:
        """With deal.II's own Release flags; leaving out debug information only saves time."""
        self.directory.mkdir(parents=True, exist_ok=True)
        tutorial = _tutorial()
        flags = "-g0"
        if self.is_wide:
            flags += f" -march=native -fno-math-errno -DDIMENSION={self.dim}" + "".join(
                f' "-I{folder}"' for folder in (HERE, *(HERE.parents[1] / name
                                                        for name in ("include", "source"))))
        files = {tutorial.name: _adapted(tutorial.read_text(), self.dim, self.degree, self.is_wide),
                 "CMakeLists.txt": tutorial.with_name("CMakeLists.txt").read_text()
                 + f"target_compile_options(step-67 PRIVATE {flags})\n"}
        for name, text in files.items():
            path = self.directory / name
            if not (path.exists() and path.read_text() == text):
                path.write_text(text)
        for command in (["cmake", "-DCMAKE_BUILD_TYPE=Release", "."], ["cmake", "--build", "."]):
            result = subprocess.run(command, cwd=self.directory, capture_output=True, text=True,
                                    check=False)
            if result.returncode != 0:
                raise SystemExit(f"step-67 does not build:\n{result.stdout}{result.stderr}")

    def rate(self, n_cells: int, steps: int) -> float:
        """Unknowns times stages per second, on a cube of about so many cells."""
        side = round(n_cells ** (1 / self.dim))
        log = subprocess.run([self.directory / "step-67"], capture_output=True, text=True,
                             env={**os.environ, "CELLS": str(side), "N": str(steps)},
                             check=True).stdout
        seconds = float(re.findall(r"rk time stepping total *\| *\d+ *\| *([\d.e+-]+)s", log)[0])
        n_dofs = (self.dim + 2) * (side * (self.degree + 1)) ** self.dim
        return float(n_dofs * STAGES * steps / seconds)
