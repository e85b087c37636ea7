"""Runs the programs in a directory of their own."""

import json
import os
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

APPLICATIONS = Path(__file__).resolve().parents[1] / "applications"
CASES = APPLICATIONS / "cases"
BIN = Path(os.environ["WILW_BIN"])
sys.path.insert(0, str(APPLICATIONS / "plot"))


def sets(*assignments):
    return [word for assignment in assignments for word in ("--set", assignment)]


def command(words, ranks=1, program="wilw"):
    launcher = [os.environ["WILW_MPIEXEC"], "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, BIN / program, *words]


COARSE_AEROFOIL = [CASES / "naca0012.prm", *sets(
    "Mesh/Lower corner=-32, -32", "Mesh/Upper corner=32, 32", "Refinement/Smallest cell=1/64",
    "Discretization/Degree=1", "Time/Steady tolerance=1e-6")]


class ProgramTest(unittest.TestCase):
    def setUp(self):
        directory = tempfile.TemporaryDirectory(prefix="wilw test ")
        self.addCleanup(directory.cleanup)
        self.here = Path(directory.name)
        self.output = self.here / "output"

    def run_program(self, *words, status=0, ranks=1, program="wilw", timeout=300, **options):
        result = subprocess.run(command(words, ranks, program), cwd=self.here, timeout=timeout,
                                capture_output=True, text=True, errors="replace", **options)
        self.assertIn(result.returncode, status if isinstance(status, tuple) else [status],
                      result.stdout + result.stderr)
        return result

    def summary(self):
        return json.loads((self.output / "summary.json").read_text())
