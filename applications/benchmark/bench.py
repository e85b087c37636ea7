"""Runs the program on the shipped cases, and turns its summaries into tables."""

import json
import resource
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parents[2]

Result = TypeVar("Result")


@dataclass(frozen=True)
class Bench:
    program: Path
    output: Path
    repeats: int

    def run(self, case: str, changes: Sequence[str], ranks: int = 1,
            keep: Path | None = None) -> Any:
        """Returns the summary. "Path=value" sets an entry, and "name=value" a constant. The
        results are copied to `keep`."""
        launcher = ["mpiexec", "-n", str(ranks)] if ranks > 1 else []
        with tempfile.TemporaryDirectory() as directory:
            command = [*launcher, str(self.program), str(ROOT / f"applications/cases/{case}.prm")]
            for change in (f"Output/Directory={directory}", "Output/Fields=false",
                           "Output/Checkpoints=false", "Output/History interval=1e9", *changes):
                command += ["--constant" if change[0].islower() else "--set", change]
            result = subprocess.run(command, capture_output=True, text=True, check=False)
            if result.returncode != 0:
                raise SystemExit(f"{' '.join(command)} failed: {result.stderr}")
            if keep:
                shutil.copytree(directory, keep, dirs_exist_ok=True)
            return json.loads(Path(directory, "summary.json").read_text())

    def vortex(self, n: int, degree: int, stages: int, *changes: str, ranks: int = 1) -> Any:
        """The vortex in a disc, for about so many stages."""
        end = stages / n * {2: 0.0173, 3: 0.0105}[degree]
        return self.run("vortex_disk", [f"n={n}", f"Discretization/Degree={degree}",
                                        f"Time/End time={end}", "Output/Error points=1", *changes],
                        ranks)

    def ball(self, degree: int, *changes: str, ranks: int = 1) -> Any:
        end = {2: 0.014, 3: 0.0088}[degree]
        return self.run("density_wave_3d", ["n=64", f"Discretization/Degree={degree}",
                                            f"Time/End time={end}", "Output/Error points=1",
                                            *changes], ranks)

    def start_up_memory(self) -> float:
        return float(self.vortex(8, 2, 0)["peak_memory"])


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    """The CPU seconds, user and system, of the programs that the work runs; and its result."""
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    result = work()
    return spent() - before, result


def table(header: str, rows: Sequence[Sequence[object]]) -> str:
    lines = [header.split(" | "), ["---"] * (header.count(" | ") + 1), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def rate(runs: Sequence[Any]) -> float:
    return float(median(run["dofs_per_second"] for run in runs))


def share(runs: Sequence[Any], phase: str) -> str:
    return f"{median(run['seconds'][phase] / run['seconds']['steps'] for run in runs):.0%}"
