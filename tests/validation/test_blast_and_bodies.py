"""Starts from earlier runs, gauges, gravity, free bodies and the walls' file, from case files."""

import csv
import json
import math
import shutil
import unittest

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

from harness import CASES, COARSE_AEROFOIL, ProgramTest, sets


class Jobs(ProgramTest):
    def job(self, text, *more, into="output", **options):
        """Returns the summary, or what was printed if the run is to fail."""
        lines = [line.strip() for line in text.splitlines() if line.strip()]
        (self.here / "job.prm").write_text("".join(f"set {line}\n" for line in lines))
        result = self.run_program("job.prm", "--overwrite",
                                  *sets(f"Output/Directory={into}", *more),
                                  **options)
        return result.stdout + result.stderr if result.returncode else json.loads(
            (self.here / into / "summary.json").read_text())


def box(dimension, low, high, cells, condition="wall", first=0):
    sides = [axis + end for axis in "xyz"[:dimension] for end in "-+"][first:]
    return f"""
        Dimension = {dimension}
        Mesh/Lower corner = {", ".join([str(low)] * dimension)}
        Mesh/Upper corner = {", ".join([str(high)] * dimension)}
        Mesh/Cells = {", ".join([str(cells)] * dimension)}
        Boundary 1/Sides = {", ".join(sides)}
        Boundary 1/Condition = {condition}
        """


def pulse(radius):
    """Pressure and radial velocity of the sound that a Gaussian at rest sends out in 3D."""
    a, b = (f"exp(-8*({radius}{sign}t)^2)" for sign in "-+")
    return (f"(({radius}-t)*{a} + ({radius}+t)*{b})/(2*{radius})",
            f"((({radius}-t)*{a} - ({radius}+t)*{b})/(2*{radius}) + ({a} - {b})/(32*{radius}^2))")


class Starts(Jobs):
    BALL = box(1, 0, 1, 40, first=1) + """
        Spherical = true
        Initial condition/State = 1; 0; 1 + 3*exp(-60*x^2)
        Time/End time = 0.05
        """

    def assert_totals(self, summary, expected):
        for name, value in expected.items():
            self.assertAlmostEqual(summary["totals"]["initial"][name] / value, 1, delta=1e-10)

    def test_spherical_sound_has_full_order(self):
        for degree in range(1, 5):
            errors = [self.job(box(1, 0, 3, n, first=1), "Spherical=true",
                               "Equation/Name=acoustics",
                               "Exact solution/State=" + "; ".join(pulse("x")), "Time/End time=0.7",
                               f"Discretization/Degree={degree}")["errors"]["pressure"]["l2"]
                      for n in (40, 80)]
            self.assertGreater(math.log2(errors[0] / errors[1]), degree + 0.7)

    def test_spherical_sound_keeps_its_order_in_3d(self):
        self.job(box(1, 0, 3, 200, first=1), "Spherical=true", "Equation/Name=acoustics",
                 "Exact solution/State=" + "; ".join(pulse("x")), "Time/End time=0.3", into="old")
        r = "sqrt(x^2+y^2+z^2)"
        pressure, speed = (text.replace("t)", "(t+0.3))") for text in pulse(r))
        exact = "; ".join([pressure, *(f"{speed}*{axis}/{r}" for axis in "xyz")])
        errors = [self.job(box(3, 0, 2, n), "Equation/Name=acoustics", "Initial condition/From=old",
                           f"Exact solution/State={exact}", "Time/End time=0.1",
                           "Output/Fields=false")["errors"]["pressure"]["l2"] for n in (8, 16)]
        self.assertGreater(math.log2(errors[0] / errors[1]), 2.7)

    def test_a_ball_keeps_its_totals_round_an_axis_and_in_3d(self):
        old = self.job(self.BALL, into="ball")["totals"]["final"]
        rest = {"density": 1, "energy": 2.5}
        beyond = {name: old[name] - 4 / 3 * math.pi * rest[name] for name in rest}
        start = ["Time/End time=0.02", "Initial condition/From=ball"]
        rings = self.job(box(2, -1.2, 1.2, 12), "Axisymmetric=true", "Mesh/Lower corner=-1.2, 0",
                         "Boundary 1/Sides=x-, x+, y+", *start, into="rings", ranks=2)
        self.assert_totals(rings,
                           {name: beyond[name] + rest[name] * rings["volume"] for name in rest})
        tilted = ["Initial condition/From=rings", "Initial condition/Axis=1, 2, 2"]
        for ranks, more in ((1, []), (3, tilted)):
            cube = self.job(box(3, -2, 2, 7), *start, "Initial condition/Origin=0.1, 0, -0.05",
                            *more,
                            "Initial condition/State=1; 0; 0; 0; 1", ranks=ranks)
            self.assert_totals(cube, {name: beyond[name] + rest[name] * 64 for name in rest})

    def test_a_blast_with_an_empty_core_starts_a_run(self):
        old = self.job(self.BALL, "Initial condition/State=1; 0; if(x < 0.02, 1e4, 1e-5)",
                       "Mesh/Cells=200", "Time/End time=0.1", into="ball")["totals"]["final"]
        new = self.job(box(2, -1.2, 1.2, 24), "Axisymmetric=true", "Mesh/Lower corner=-1.2, 0",
                       "Boundary 1/Sides=x-, x+, y+", "Initial condition/From=ball",
                       "Time/End time=0.01")
        energy = old["energy"] + 2.5e-5 * (new["volume"] - 4 / 3 * math.pi)
        self.assert_totals(new, {"energy": energy, "density": new["volume"]})

    def test_another_mesh_and_degree_keep_the_totals_round_a_body(self):
        text = box(2, -1, 1, 13) + """
            Boundary 2/Shape = sphere(0.1, 0.05, 0.33)
            Boundary 2/Condition = wall
            Time/End time = 0.2
            """
        old = self.job(text, "Initial condition/State=1; 0; 0; 1 + 9*(x < -0.5)", into="old",
                       ranks=3)
        for more in (["Mesh/Cells=21, 17", "Discretization/Degree=3"],
                     ["Refinement/Flow cell=0.04"]):
            new = self.job(text, "Initial condition/From=old", "Time/End time=0.01", *more, ranks=2)
            self.assert_totals(new, {name: old["totals"]["final"][name]
                                     for name in ("density", "energy")})

    def test_a_steady_aerofoil_stays_steady_in_time(self):
        self.run_program(*COARSE_AEROFOIL)
        steady = self.summary()["coefficients"]
        shutil.move(self.output, self.here / "old")
        self.run_program(*COARSE_AEROFOIL, *sets("Initial condition/From=old", "Time/Steady=false",
                                                 "Time/Steady tolerance=0", "Time/End time=2"))
        for name, found in self.summary()["coefficients"].items():
            self.assertAlmostEqual(found["lift"] / steady[name]["lift"], 1, delta=0.005)

    def test_a_wrong_start_is_refused_with_its_cause(self):
        self.job(self.BALL, into="ball")
        for more, words in ((["Initial condition/From=nowhere"], "nowhere"),
                            (["Equation/Name=burgers"], "another equation"),
                            (["Equation/Name=acoustics", "Initial condition/State=0; 0; 0; 0"],
                             "another equation")):
            self.assertIn(words, self.job(box(3, -1, 1, 4), "Initial condition/From=ball",
                                          "Time/End time=1", *more, status=2))


class Gauges(Jobs):
    TUBE = box(2, 0, 1, 8, "state") + """
        Constants = s=2*sqrt(1.4)
        Exact solution/State = if(x < s*t, 8/3, 1); if(x < s*t, 5*s/8, 0); 0; if(x < s*t, 4.5, 1)
        Boundary 1/Sides = x-, x+
        Boundary 2/Sides = y-, y+
        Boundary 2/Condition = wall
        Initial condition/State = 1; 0; 0; 1
        Refinement/Flow cell = 1/64
        Output/Extremes = true
        Output/Probes = 0.5, 0.4
        Time/End time = 0.35
        """

    def assert_a_passing_shock(self, summary):
        speed = 2 * math.sqrt(1.4)
        probe, grid = summary["probes"][0], read_walls(self.output)
        self.assertAlmostEqual(probe["arrival"], 0.5 / speed, delta=0.005)
        self.assertAlmostEqual(probe["impulse"] / (3.5 * (0.35 - 0.5 / speed)), 1, delta=0.01)
        x = np.array([corners[:, 0].mean() for corners in faces_of(grid)])
        hit = (x > 0.2) & (x < 0.7)
        np.testing.assert_allclose(cell_data(grid, "peak_pressure")[hit], 4.5, rtol=0.06)
        np.testing.assert_allclose(cell_data(grid, "arrival")[hit], x[hit] / speed, atol=0.008)
        np.testing.assert_allclose(cell_data(grid, "impulse")[hit], 3.5 * (0.35 - x[hit] / speed),
                                   atol=0.02)

    def test_they_read_a_shock_through_regrids(self):
        self.assert_a_passing_shock(self.job(self.TUBE))

    def test_none_dips_before_a_strong_front(self):
        summary = self.job(box(1, 0, 1, 50), "Initial condition/State=1; 0; 1 + 30*(x < 0.3)",
                           "Output/Probes=0.6; 0.603; 0.606; 0.609; 0.612; 0.615; 0.618; 0.9",
                           "Boundary 2/Shape=box(0.9, 2)", "Boundary 2/Condition=wall",
                           "Time/End time=0.17", ranks=2)
        for probe in summary["probes"]:
            self.assertGreater(probe["maximum"]["pressure"], 10)
            self.assertLess(1 - probe["minimum"]["pressure"], 0.01 * probe["maximum"]["pressure"])

    def test_they_go_on_after_a_restart_on_other_ranks(self):
        self.job(self.TUBE, "Time/End time=0.25", ranks=2)
        self.run_program("job.prm", "--resume")
        self.assert_a_passing_shock(self.summary())


class Tnt(Jobs):
    def test_it_has_the_loads_of_kingery_and_bulmash(self):
        self.run_program(CASES / "tnt_charge.prm")
        self.run_program(CASES / "tnt_wall.prm", *sets("Output/Fields=false"), ranks=2)
        with (self.output / "history.csv").open() as file:
            rows = list(csv.DictReader(file))
        for i, (peak, impulse) in enumerate([(284e3, 135), (1058e3, 364)]):
            probe = self.summary()["probes"][i]
            self.assertAlmostEqual((probe["maximum"]["pressure"] - 101325) / peak, 1, delta=0.15)
            self.assertAlmostEqual(probe["impulse"] / impulse, 1, delta=0.2)
            record = np.array([float(row[f"probe {i + 1} pressure"]) for row in rows])
            self.assertGreater(record[:record.argmax()].min() - 101325, -0.01 * peak)


class Bodies(Jobs):
    def test_an_ejected_store_follows_ackerets_lift(self):
        store = self.job("""
            Constants = rho=0.4135, p=26500, u=2*sqrt(1.4*p/rho)
            Equation/Acceleration = 0, -9.81
            Mesh/Lower corner = -0.25, -0.75
            Mesh/Upper corner = 1.25, 0.5
            Mesh/Cells = 24, 20
            Initial condition/State = rho; u; 0; p
            Boundary 1/Name = store
            Boundary 1/Shape = polygon(0, 0, 0.5, -0.02, 1, 0, 0.5, 0.02)
            Boundary 1/Condition = wall
            Boundary 1/Mass = 20
            Boundary 1/Free axes = y
            Boundary 1/Initial velocity = 0, -5
            Boundary 2/Sides = x-, x+, y-, y+
            Boundary 2/Condition = state
            Boundary 2/State = rho; u; 0; p
            Time/End time = 0.1
            """)["bodies"]["store"]
        self.assertAlmostEqual(store["centre"][1] / -0.29806, 1, delta=0.005)
        self.assertAlmostEqual(store["velocity"][1] / -1.7181, 1, delta=0.005)

    def test_a_sphere_falls_by_weight_buoyancy_and_added_mass(self):
        ball = self.job(box(2, -6, 6, 12), "Axisymmetric=true", "Mesh/Lower corner=-6, 0",
                        "Mesh/Cells=12, 6", "Boundary 1/Sides=x-, x+, y+",
                        "Boundary 1/Condition=state",
                        "Equation/Acceleration=-1e-4, 0", "Boundary 2/Shape=sphere(0, 0, 1)",
                        "Exact solution/State=exp(-1e-4*x); 0; 0; exp(-1e-4*x)",
                        "Boundary 2/Name=ball", "Boundary 2/Condition=wall",
                        "Boundary 2/Body density=2",
                        "Boundary 2/Cell size=0.25", "Time/End time=7")["bodies"]["ball"]
        self.assertAlmostEqual(ball["velocity"][0] / (-7e-4 * (2 - 1) / (2 + 0.5)), 1, delta=0.02)

    def test_a_half_model_has_the_path_of_the_whole(self):
        text = box(2, -2, 2, 20, "state") + """
            Exact solution/State = 1.4; 2; 0; 1
            Boundary 2/Name = disc
            Boundary 2/Shape = sphere(0, 0, 0.55)
            Boundary 2/Condition = wall
            Boundary 2/Mass = 30
            Time/End time = 1
            """
        whole = self.job(text)["bodies"]["disc"]
        for condition in ("symmetry", "wall"):
            half = self.job(text, "Mesh/Lower corner=-2, 0", "Mesh/Cells=20, 10",
                            "Boundary 1/Sides=x-, x+, y+", "Boundary 3/Sides=y-",
                            f"Boundary 3/Condition={condition}")["bodies"]["disc"]
            self.assertAlmostEqual(half["velocity"][0] / whole["velocity"][0], 1, delta=0.005)
            self.assertEqual(half["velocity"][1], 0)

    def test_its_own_force_and_torque_swing_a_body(self):
        disc = self.job(box(2, -1, 1, 10) + """
            Initial condition/State = 1e-6; 0; 0; 1e-6
            Boundary 2/Name = disc
            Boundary 2/Shape = sphere(0.1, 0, 0.4)
            Boundary 2/Condition = wall
            Boundary 2/Mass = 2
            Boundary 2/Inertia = 4
            Boundary 2/Force = -8*x, 0
            Boundary 2/Torque = 0.4
            Time/End time = 1
            """)["bodies"]["disc"]
        self.assertAlmostEqual(disc["centre"][0], 0.1 * math.cos(2), delta=1e-4)
        self.assertAlmostEqual(np.ravel(disc["angle"])[-1], math.degrees(0.05), delta=1e-3)

    def test_an_atmosphere_rests_round_a_body(self):
        for more in ([], ["Boundary 2/Treatment=conservative"], ["Refinement/Flow cell=0.05"]):
            summary = self.job(box(2, -1, 1, 10) + """
                Equation/Acceleration = 0, -1
                Initial condition/State = (1 - 2*y/7)^2.5; 0; 0; (1 - 2*y/7)^3.5
                Boundary 2/Shape = rotate(box(-0.3, -0.2, 0.4, 0.3), 25)
                Boundary 2/Condition = wall
                Time/End time = 1
                """, *more)
            for end in ("minimum", "maximum"):
                self.assertLess(abs(summary[end]["velocity_y"]), 1e-10)


def read_walls(directory):
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(directory / "walls.vtu"))
    reader.Update()
    return reader.GetOutput()


def cell_data(grid, name):
    return vtk_to_numpy(grid.GetCellData().GetArray(name))


def corners_of(grid):
    cells = grid.GetCells()
    return np.split(vtk_to_numpy(cells.GetConnectivityArray()),
                    vtk_to_numpy(cells.GetOffsetsArray())[1:-1])


def faces_of(grid):
    points = vtk_to_numpy(grid.GetPoints().GetData())
    return [points[corners] for corners in corners_of(grid)]


class Walls(Jobs):
    STREAM = box(3, -1, 1, 10, "state") + """
        Exact solution/State = 1.4; 0.5; 0.1; 0.2; 1
        Boundary 2/Name = body
        Boundary 2/Condition = wall
        Output/Reference state = 1.4; 0.5; 0.1; 0.2; 1
        Time/End time = 0.1
        """

    def test_they_are_closed_and_carry_the_force(self):
        for ranks, shape in (
                (1, "sphere(0.03, 0, 0.01, 0.55)"),
                (3, "rotate(box(-0.4, -0.3, -0.5, 0.4, 0.4, 0.3), 25, 1, 2, 3)"),
                (2, "cone(-0.6, 0, 0, 0.5, 0.1, 0, 0.45)")):
            summary = self.job(self.STREAM, f"Boundary 2/Shape={shape}", ranks=ranks)
            grid = read_walls(self.output)
            edges = [edge for own in corners_of(grid) for edge in zip(own, np.roll(own, 1))]
            self.assertEqual(sorted(edges), sorted((b, a) for a, b in edges))
            areas = np.array([np.cross(own, np.roll(own, -1, 0)).sum(0) / 2
                              for own in faces_of(grid)])
            force = summary["forces"]["body"]
            np.testing.assert_allclose(-(cell_data(grid, "pressure") - 1) @ areas, force,
                                       atol=0.02 * np.linalg.norm(force))

    def test_a_section_goes_round_the_body(self):
        self.job(self.STREAM, "Boundary 2/Shape=sphere(0, 0, 0, 0.5)", "Output/Sections=y = 0.3")
        with (self.output / "sections.csv").open() as file:
            rows = list(csv.DictReader(file))
        points = np.array([[float(row[axis]) for axis in "xz"] for row in rows])
        np.testing.assert_allclose(np.linalg.norm(points, axis=1), 0.4, rtol=0.02)
        length = np.linalg.norm(points - np.roll(points, 1, 0), axis=1).sum()
        self.assertAlmostEqual(length / (0.8 * math.pi), 1, delta=0.02)

    def test_a_section_on_a_plane_of_symmetry_is_one_line(self):
        self.job(self.STREAM, "Boundary 2/Shape=sphere(0, 0, 0, 0.5)",
                 "Mesh/Lower corner=-1, 0, -1",
                 "Mesh/Cells=10, 5, 10", "Output/Sections=y = 0")
        with (self.output / "sections.csv").open() as file:
            self.assertEqual({row["line"] for row in csv.DictReader(file)}, {"1"})

    def test_patches_need_not_match_along_their_seams(self):
        def ring(x, n):
            return [(x, 0.5 * math.cos(a), 0.5 * math.sin(a)) for a in np.arange(n) * math.tau / n]

        lines, first = [], 1
        for tip, n in ((-0.7, 40), (0.6, 57)):
            lines += ["v %.9f %.9f %.9f" % point for point in [(tip, 0, 0), *ring(0.03, n)]]
            lines += [f"f {first} {first + 1 + i} {first + 1 + (i + 1) % n}" for i in range(n)]
            first += n + 1
        (self.here / "cones.obj").write_text("\n".join(lines) + "\n")
        summary = self.job(self.STREAM, 'Boundary 2/Shape=surface("cones.obj")')
        volume = sum(height * n / 24 * math.sin(math.tau / n)
                     for height, n in ((0.73, 40), (0.57, 57)))
        self.assertAlmostEqual(8 - summary["volume"], volume, delta=1e-3)

    def test_swept_shapes_have_their_volumes(self):
        for shape, volume in {
            "cylinder(-0.3, -0.2, 0.1, 0.3, 0.1, 0.3, 0.33)": math.pi * 0.33**2 * 0.7,
            "cone(-0.3, -0.2, 0.1, 0.3, 0.1, 0.3, 0.33)": math.pi * 0.33**2 * 0.7 / 3,
            "cone(-0.3, -0.2, 0.1, 0.3, 0.1, 0.3, 0.2, 0.4)": math.pi * 0.28 * 0.7 / 3,
            "extrude(polygon(-0.5, -0.3, 0.5, -0.3, 0.1, 0.45), -0.33, 0.41)": 0.375 * 0.74,
            "extrude(sphere(0.03, 0, 0.5), -0.33, 0.41)": math.pi * 0.25 * 0.74,
            "revolve(sphere(0.03, 0.5, 0.23))": math.pi**2 * 0.23**2,
            "revolve(polygon(-0.5, 0, 0.55, 0, 0.1, 0.45))": math.pi * 0.45**2 * 1.05 / 3,
        }.items():
            with self.subTest(shape):
                summary = self.job(self.STREAM, f"Boundary 2/Shape={shape}", "Time/End time=1e-4",
                                   "Output/Fields=false")
                # The quadrature is of high order on a curved wall, and of lower order at a tip.
                delta = 1e-8 if "extrude" in shape else 1e-4 if "revolve(poly" in shape else 5e-6
                self.assertAlmostEqual(8 - summary["volume"], volume, delta=delta)


if __name__ == "__main__":
    unittest.main()
