"""A program with a law of its own: the tutorial on MHD, and what the compiler says to mistakes."""

import csv
import json
import os
import shlex
import subprocess
import unittest
from pathlib import Path

import numpy as np

from harness import APPLICATIONS, ProgramTest, sets

TUTORIAL = APPLICATIONS / "tutorials/mhd"


def brio_wu(n):
    """The density from a central scheme of second order with the minmod limiter."""
    def flux(u):
        density, across, field = u[0], u[2] / u[0], u[3]
        speed = u[1] / density
        total = u[4] - (u[1] * speed + u[2] * across) / 2
        return np.array([u[1], u[1] * speed + total, u[2] * speed - 0.75 * field,
                         field * speed - 0.75 * across,
                         (u[4] + total) * speed - 0.75 * (0.75 * speed + field * across)]), (
            abs(speed) + np.sqrt(2 * total / density))

    def rate(u):
        padded = np.pad(u, ((0, 0), (2, 2)), "edge")
        a, b = np.diff(padded)[:, :-1], np.diff(padded)[:, 1:]
        half = np.where(a * b > 0, np.where(abs(a) < abs(b), a, b), 0) / 2
        left, right = (padded[:, 1:-1] + half)[:, :-1], (padded[:, 1:-1] - half)[:, 1:]
        (of_left, slow), (of_right, fast) = flux(left), flux(right)
        return -n / 2 * np.diff(of_left + of_right - np.maximum(slow, fast) * (right - left))

    # With gamma = 2 the energy at rest is the total pressure.
    u = np.repeat([[1, 0.125], [0, 0], [0, 0], [1, -1], [1.78125, 0.88125]], n // 2, axis=1)
    for _ in range(n):
        u = (u + (stage := u + 0.1 / n * rate(u)) + 0.1 / n * rate(stage)) / 2
    return u[0]


class Mhd(ProgramTest):
    def mhd(self, case, *words, **options):
        return self.run_program(TUTORIAL / case, *words, program="tutorial_mhd", **options)

    def test_the_alfven_wave_has_full_order_at_any_angle(self):
        for angle in (0, 17, 45, 90, 200):
            errors = []
            for n in (16, 32):
                self.mhd("alfven_wave.prm", "--constant", f"angle={angle}", "--constant", f"n={n}",
                         "--overwrite", *sets("Time/End time=0.25", "Output/Fields=false"))
                errors.append(self.summary()["errors"]["B_z"]["l2"])
            print(angle, np.log2(errors[0] / errors[1]))
            self.assertGreater(np.log2(errors[0] / errors[1]), 2.7)

    def test_brio_and_wus_tube_matches_another_scheme(self):
        self.mhd("brio_wu.prm")
        found = np.sort(np.genfromtxt(self.output / "means.csv", delimiter=",", names=True),
                        order="x")["density"]
        miss = np.mean(abs(found - brio_wu(2400).reshape(200, -1).mean(axis=1)))
        print(miss)
        self.assertLess(miss, 0.005)

    def test_it_has_the_whole_command_line(self):
        self.assertIn("tutorial_mhd CASE.prm", self.mhd("brio_wu.prm", "--help").stdout)
        self.assertIn("valid", self.mhd("alfven_wave.prm", "--check").stdout)
        self.mhd("alfven_wave.prm", "--study", "cleaning_speed=2,4", *sets("Time/End time=0.05"))
        with (self.output / "study.csv").open() as table:
            self.assertEqual(len(list(csv.DictReader(table))), 2)
        steps = sorted(json.loads(path.read_text())["steps"]
                       for path in self.output.glob("*/summary.json"))
        self.assertGreater(steps[1], 1.7 * steps[0])
        self.run_program(next(self.output.glob("*/summary.json")).parent, program="wilw-plot")

    def test_a_case_that_does_not_fit_is_refused(self):
        for change, phrase in (("Dimension=1", "does not exist in 1D"),
                               ("Constants=n=8", "Constants"),
                               ("Boundary 1/Condition=reservoir", "a gas")):
            words = sets(change, *["Boundary 1/State=1;0;0;0;0;0;0;0;1"] * ("reservoir" in change))
            self.assertIn(phrase, self.mhd("brio_wu.prm", *words, status=2).stderr)


class CompilerMessages(ProgramTest):
    def test_a_wrong_member_gives_one_message(self):
        build = Path(os.environ["WILW_BUILD"])
        entry = next(entry for entry in json.loads((build / "compile_commands.json").read_text())
                     if entry["file"].endswith("mhd.cc"))
        words = shlex.split(entry["command"])
        for right, wrong in (("flux(const Values<Number> &u, const int d) const",
                              "flux(const Values<Number> &u, const int d)"),
                             ("wave_speed(const", "speed(const")):
            (self.here / "law.cc").write_text(
                (TUTORIAL / "mhd.cc").read_text().replace(right, wrong))
            result = subprocess.run([*words[:words.index("-o")], "-fsyntax-only", "law.cc"],
                                    cwd=self.here, capture_output=True, text=True)
            errors = [line for line in result.stderr.splitlines() if "error" in line]
            self.assertEqual(len(errors), 1, result.stderr)
            self.assertIn(right.split("(")[0], errors[0])
            self.assertLess(len(result.stderr.splitlines()), 20)


if __name__ == "__main__":
    unittest.main()
