"""Runs the wilw program, several cases side by side."""

import json
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any

CASES = Path(__file__).resolve().parents[1] / "cases"
DATA = Path(__file__).resolve().parent / "data"


class Size(IntEnum):
    """How fine the grids are. The manual shows the medium ones, and the paper the full ones."""

    quick = 0
    medium = 1
    full = 2


@dataclass(frozen=True)
class Job:
    """A case with changes: "Path=value" sets an entry, and "name=value" a constant.

    With a series, as in "n=40,80", it is a convergence study.
    """

    name: str
    case: str
    changes: Sequence[str] = ()
    series: str = ""


@dataclass(frozen=True)
class Runner:
    programs: Path
    output: Path
    n_parallel: int
    reuse: bool

    def directory(self, job: Job) -> Path:
        return self.output / "runs" / job.name

    def summary(self, job: Job) -> Any:
        return json.loads((self.directory(job) / "summary.json").read_text())

    def run(self, jobs: Sequence[Job]) -> None:
        with ThreadPoolExecutor(self.n_parallel) as pool:
            list(pool.map(self._run_one, jobs))

    def _run_one(self, job: Job) -> None:
        directory = self.directory(job)
        options = ["--study", job.series, "--set", "Output/Fields=false"] if job.series else []
        for change in job.changes:
            options += ["--constant" if change[0].islower() else "--set", change]
        stamp, wanted = directory / "finished.json", json.dumps([job.case, *options])
        if self.reuse and stamp.exists() and stamp.read_text() == wanted:
            return
        stamp.unlink(missing_ok=True)
        # A study would add to the rows of an earlier one.
        (directory / "study.csv").unlink(missing_ok=True)
        print(f"running {job.name}", flush=True)
        command = [str(self.programs / "wilw"), str(CASES / f"{job.case}.prm"), "--overwrite",
                   "--set", f"Output/Directory={directory}", "--set", "Output/Checkpoints=false",
                   *options]
        result = subprocess.run(command, capture_output=True, text=True, check=False)
        if result.returncode != 0:
            raise SystemExit(f"{job.name} failed with status {result.returncode}: {result.stderr}")
        stamp.write_text(wanted)
