"""Wings from their surface files, all with the case file of the ONERA M6."""

import sys
import unittest

import numpy as np

from harness import APPLICATIONS, CASES, ProgramTest, sets

sys.path.insert(0, str(APPLICATIONS / "reproduce"))
from shapes import wing_facets, write_stl  # noqa: E402
from wings import misses_at_taps  # noqa: E402


def naca_section(thickness):
    x = (1 - np.cos(np.linspace(0, np.pi, 49))) / 2
    half = 5 * thickness * (0.2969 * np.sqrt(x) + np.polyval([-0.1036, 0.2843, -0.3516, -0.126, 0],
                                                             x))
    return np.column_stack([x, np.round(half, 9)])


class Wings(ProgramTest):
    def fly(self, facets, area, ranks=1, **constants):
        write_stl(self.here / "wing.stl", facets)
        self.run_program(CASES / "onera_m6.prm", "--overwrite", *sets(
            f'Boundary 1/Shape=surface("{self.here}/wing.stl")', f"Output/Reference area={area}",
            "Output/Fields=false", "Output/Checkpoints=false"),
            *[f"--constant={name}={value}" for name, value in constants.items()], ranks=ranks,
            timeout=3000)
        summary = self.summary()
        print(constants, summary["status"], summary["steps"], summary["coefficients"]["wing"],
              flush=True)
        return summary["coefficients"]["wing"]

    def fly_random_wing(self, seed):
        random = np.random.default_rng(seed)
        sweep, taper, span, thickness, attack = random.uniform([0, 0.3, 0.7, 0.06, 1],
                                                               [45, 1, 1.5, 0.12, 10])
        mach = random.uniform(0.1, 0.9) if seed % 3 else random.uniform(1.2, 2)
        y = np.array([-0.05, span])
        stations = np.column_stack([y, y * np.tan(np.radians(sweep)), 1 - (1 - taper) * y / span])
        facets = wing_facets(naca_section(thickness), stations, seed % 2 == 0)
        area = span * (1 + taper) / 2
        found = self.fly(facets + [random.uniform(), 0, random.uniform()], area,
                         mach=mach, attack=attack, h=1 / 32)
        # Helmbold and Diederich's slope for a swept wing; or Ackeret's, less the loss at the tips.
        aspect, beta = 2 * span**2 / area, np.sqrt(abs(1 - mach**2))
        middle = np.tan(np.radians(sweep)) - (1 - taper) / (2 * span)
        slope = 2 * np.pi * aspect / (2 + np.sqrt(4 + aspect**2 * (beta**2 + middle**2))) \
            if mach < 1 else 4 / beta * (1 - 1 / (2 * aspect * beta))
        self.assertAlmostEqual(found["lift"] / (slope * np.radians(attack)), 1, delta=0.35)
        self.assertGreater(found["drag"], 0.9 * found["lift"]**2 / (np.pi * aspect))

    def test_the_first_ten_random_wings(self):
        for seed in range(10):
            with self.subTest(seed=seed):
                self.fly_random_wing(seed)

    def test_ten_more_random_wings(self):
        for seed in range(10, 20):
            with self.subTest(seed=seed):
                self.fly_random_wing(seed)

    def test_an_elliptic_wing_has_the_lift_and_drag_of_theory(self):
        angles = np.linspace(-0.04, 0.99 * np.pi / 2, 40)
        chords = np.cos(angles)
        stations = np.column_stack([2.5 * np.sin(angles), (1 - chords) / 2, chords])
        found = self.fly(wing_facets(naca_section(0.12), stations, True), 2.5 * np.pi / 4, 2,
                         mach=0.1, attack=6, h=1 / 256)
        # A thin ellipse of axes 1:5 has the slope 4.49. The section's slope is 1.10 times 2 pi, of
        # which Helmbold's formula leaves the wing 1.067; and the Mach number adds 0.4%.
        self.assertAlmostEqual(found["lift"] / (4.49 * 1.067 * 1.004 * np.radians(6)), 1,
                               delta=0.03)
        self.assertAlmostEqual(found["drag"] / (found["lift"]**2 / 20), 1, delta=0.15)

    def test_the_onera_m6_has_its_measured_pressures(self):
        self.run_program(CASES / "onera_m6.prm", *sets("Output/Fields=false"), ranks=2,
                         timeout=1500)
        self.assertAlmostEqual(self.summary()["coefficients"]["wing"]["lift"] / 0.286, 1,
                               delta=0.03)
        misses = misses_at_taps(self.output)
        print(misses)
        self.assertLess(np.sqrt(np.mean(np.square(list(misses.values())))), 0.1)


if __name__ == "__main__":
    unittest.main()
