"""What physics demands of any flow of a gas, in the files that a user reads."""

import os
import unittest

import numpy as np

from harness import ProgramTest, sets
from random_flows import draw_flow, listed
from wilw_plot.results import list_frames, read_columns, read_pieces, read_surface

# The share of the dynamic pressure by which the stream's total pressure may be exceeded.
MOST_EXCESS = 0.05

# These draws miss that bound, as doc/validation.md says: at the edge of a thin cone's entropy
# layer, and at a nose in a slow stream. They must get no worse.
KNOWN_EXCESSES = {1040: 0.08, 1102: 0.08, 1186: 0.1, 1187: 0.08}


def total_pressure(density, speed_squared, pressure):
    return pressure * (1 + density * speed_squared / (7 * pressure))**3.5


def is_near(points, others, distance):
    """To within the diagonal of a box of this size."""
    boxes, marked = (np.floor(x / distance).astype(int) for x in (points, others))
    code = np.array([1, 10**5, 10**10])
    around = (np.indices((3, 3, 3)).reshape(3, -1).T - 1) @ code
    return np.isin(boxes @ code, np.unique(marked @ code)[:, None] + around)


class PossibleFlows(ProgramTest):
    def run_flow(self, flow):
        """With probes just off the wall, where the polynomials reach farthest."""
        (self.here / "flow.prm").write_text(flow.text())
        self.run_program("flow.prm", *sets("Time/Steady=false", "Time/End time=0",
                                           "Output/Fields=false"))
        wall = read_surface(self.output)["body"]
        axes = "xyz"[:flow.dimension]
        picked = np.random.default_rng(1).choice(len(wall["x"]), 30)
        probes = "; ".join(listed(wall[a][i] - 1e-3 * flow.cell_size * wall["normal_" + a][i]
                                  for a in axes) for i in picked)
        # A steady run that has not converged must still be possible.
        self.run_program("flow.prm", *sets("Output/Probes=" + probes), status=(0, 4))

    def expect_positive_states(self):
        for name, values in read_columns(self.output / "history.csv").items():
            if name.startswith("probe") and name.endswith(("density", "pressure")):
                self.assertGreater(values.min(), 0, name)
        for time, path in list_frames(self.output):
            fields = read_pieces(path)
            for name in ("density", "pressure"):
                self.assertGreater(fields[name].min(), 0, f"{name} at t = {time}")

    def expect_force_of_pressures(self, flow):
        wall = read_surface(self.output)["body"]
        self.assertGreaterEqual(wall["pressure"].min(), 0)
        pushes = wall["pressure"] * wall["area"]
        axes = "x" if flow.entries["Axisymmetric"] == "true" else "xyz"[:flow.dimension]
        np.testing.assert_allclose(self.summary()["forces"]["body"][:len(axes)],
                                   [pushes @ wall["normal_" + a] for a in axes],
                                   atol=1e-5 * pushes.sum())

    def total_pressure_excess(self, flow):
        """Over the dynamic pressure, two cells or more from an aerofoil's end, and from a shock or
        the centre of a fan."""
        fields = read_pieces(list_frames(self.output)[-1][1])
        points, pressure = fields["points"], fields["pressure"]
        excess = total_pressure(fields["density"], (fields["velocity"]**2).sum(axis=1), pressure)
        excess = (excess - total_pressure(1.4, flow.mach**2, 1)) / (0.7 * flow.mach**2)
        in_cells = pressure[fields["connectivity"].astype(int)]
        is_steep = in_cells.max(axis=1) > 1.02 * in_cells.min(axis=1)
        # A slow stream's pressure can be as steep, but it has no shock.
        is_steep &= (fields["velocity"]**2).sum(axis=1).max() > 1
        spared = points[fields["connectivity"][is_steep].astype(int).ravel()]
        if flow.has_sharp_end:
            wall = read_surface(self.output)["body"]
            last = wall["x"].argmax()
            spared = np.vstack([spared, [wall["x"][last], wall["y"][last], 0]])
        return excess[~is_near(points, spared, 2 * flow.cell_size)].max()

    def check_draws(self, seeds):
        for seed in seeds:
            flow = draw_flow(seed)
            with self.subTest(flow.name):
                self.run_flow(flow)
                summary = self.summary()
                excess = self.total_pressure_excess(flow) if flow.is_steady else 0
                print(f"{flow.name}; {summary['repeated_steps']} of {summary['steps']} steps",
                      f"repeated; excess {excess:.3f}", flush=True)
                self.expect_positive_states()
                self.expect_force_of_pressures(flow)
                self.assertLess(summary["repeated_steps"], 0.01 * summary["steps"])
                self.assertLess(excess, KNOWN_EXCESSES.get(seed, MOST_EXCESS))

    def test_a_few(self):
        self.check_draws(range(12))

    def test_many(self):
        first, end = os.environ.get("WILW_SEEDS", "1000 1200").split()
        self.check_draws(range(int(first), int(end)))


if __name__ == "__main__":
    unittest.main()
