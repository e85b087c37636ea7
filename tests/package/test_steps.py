"""deal.II's step-67 and step-76, as Debian's libdeal.ii-doc has them, with our lines put in."""

import difflib
import math
import os
import re
import unittest
from pathlib import Path

from test_package import ROOT, InstalledTest, run

# Each edit is a pattern that occurs once, and what takes its place.
BOTH_STEPS = {
    r"(#include <fstream>\n)": r"\1#include <wilw/embedding/embedding.h>\n",
    r"(unsigned int n_quadrature_points_1d = .*\n)": r"\1wilw::Embedding<dim> *unfitted;\n",
    r"(\n *DoFHandler<dim> +dof_handler;)": r"\nwilw::Embedding<dim> unfitted;\1",
    r"( *dof_handler\.distribute_dofs)":
        r"BOUNDARY"
        r"unfitted.reinit(triangulation, wilw::make_euler<dim>(gamma));\n"
        r"dof_handler.reinit(unfitted.triangulation());\n"
        r"euler_operator.unfitted = &unfitted;\n\1",
    r"(constraints, quadratures, additional_data\);\n)": r"\1unfitted->attach(data);\n",
    r"euler_operator(\.project\(ExactSolution<dim>\(time\), solution\))": r"unfitted\1",
    r"(return max_transport);": r"\1 / unfitted->time_step_factor();",
    r"(AssertDimension\(ai\.size\(\) \+ 1, bi\.size\(\)\);\n)":
        r"\1pde_operator.unfitted->begin_step(current_time, time_step,\n"
        r"                                  wilw::Stage::from_low_storage(ai, bi));\n",
    r"(mpi_owner\()triangulation": r"\1unfitted.triangulation()"}

STEP_67 = {
    r'("rk_stage - integrals L_h"\);\n)': r"\1unfitted->begin_stage(current_ri);\n",
    r"( *const auto w_m +=)": r"if (unfitted->submit_flux(phi, q))\n  continue;\n\1",
    r'("rk_stage - inv mass \+ vec upd"\);\n)': r"\1unfitted->correct_residual(vec_ki);\n"}

STEP_76 = {
    r"( *data\.template loop_cell_centric)": r"unfitted->begin_stage(current_ri);\n\1",
    r"( *const auto w_m +=)": r"if (unfitted->submit_flux(phi_m, q))\n  continue;\n\1",
    r"( *if \(ai == Number\(\)\)\n)": r"unfitted->correct_cells(phi);\n\1"}

DISC = """\
unfitted.add_boundary("rim", wilw::make_sphere<dim>({5.1, 0.2}, 3), wilw::FluidSide::inside,
                      {wilw::Condition::state, std::make_shared<ExactSolution<dim>>(0)});
"""

CYLINDER = """\
unfitted.add_boundary("cylinder", wilw::make_sphere<dim>({0.2, 0.2}, 0.05),
                      wilw::FluidSide::outside, {wilw::Condition::wall});
"""

# The sides get the ids 0 to 3, which are what the program sets its conditions on.
CHANNEL = {
    r"(int testcase +=) 0": r"\1 1",
    r"channel_with_cylinder\(\n *triangulation, .*":
        "subdivided_hyper_rectangle(\ntriangulation, {11, 2}, {0, 0}, {2.2, 0.41}, true);"}


def for_the_test(testcase, end_time):
    """Not counted: a short run, its size from outside, and what the test reads."""
    return {
        r"(int testcase +=) \d": rf"\1 {testcase}",
        r"(double final_time +=) .*": rf"\1 {end_time};",
        r"(double output_tick +=) .*": r"\1 1;",
        r"refine_global\(n_global_refinements\)": 'refine_global(atoi(getenv("REFINEMENTS")))',
        r"( *timer\.print_wall_time)":
            r'const auto loads = unfitted.loads(solution);\n'
            r'if (!loads.empty()) pcout << "nose " << std::setprecision(9)\n'
            r'  << unfitted.probe(solution, {{0.15, 0.2}})[0][3] << std::endl;\n\1'}


def edited(source, edits):
    for pattern, replacement in edits.items():
        source, count = re.subn(pattern, replacement, source)
        assert count == 1, f"{pattern} occurs {count} times"
    return source


def tutorial(step):
    files = run("dpkg", "-L", "libdeal.ii-doc").splitlines()
    return Path(next(name for name in files if name.endswith(f"/step-{step}.cc"))).read_text()


def changed_lines(old, new):
    """A line that takes the place of another counts once."""
    matcher = difflib.SequenceMatcher(None, old.splitlines(), new.splitlines(), autojunk=False)
    return sum(max(i2 - i1, j2 - j1) for tag, i1, i2, j1, j2 in matcher.get_opcodes()
               if tag != "equal")


class Steps(InstalledTest):
    programs = None
    counts = {}

    def setUp(self):
        if Steps.programs:
            return
        source = self.here / "steps"
        source.mkdir()
        project = ("cmake_minimum_required(VERSION 3.16)\nproject(steps)\n"
                   "find_package(wilw REQUIRED)\n")
        for name, step, edits, boundary, settings in [
                ("vortex_67", 67, STEP_67, DISC, for_the_test(0, 0.25)),
                ("vortex_76", 76, STEP_76, DISC, for_the_test(0, 0.25)),
                ("channel_67", 67, {**STEP_67, **CHANNEL}, CYLINDER, for_the_test(1, 0.02))]:
            ours = edited(tutorial(step), {**BOTH_STEPS, **edits}).replace("BOUNDARY", boundary)
            self.counts[name] = changed_lines(tutorial(step), ours)
            (source / f"{name}.cc").write_text(edited(ours, settings))
            project += (f"add_executable({name} {name}.cc)\ndeal_ii_setup_target({name})\n"
                        f"target_link_libraries({name} wilw::wilw)\n"
                        f"target_compile_options({name} PRIVATE -g0)\n")
        (source / "CMakeLists.txt").write_text(project)
        Steps.programs = self.build(source, "-DCMAKE_BUILD_TYPE=Release")

    def read(self, label, name, refinements, ranks):
        log = run("env", f"REFINEMENTS={refinements}", os.environ["WILW_MPIEXEC"], "-n", ranks,
                  self.programs / name, cwd=self.programs)
        return float(re.findall(label + r" +([^\s,]+)", log)[-1])

    def test_the_vortex_has_full_order_on_a_disc(self):
        for name in "vortex_67", "vortex_76":
            for ranks in "12":
                errors = [self.read("error rho:", name, level, ranks) for level in (2, 3, 4)]
                order = math.log2(errors[0] / errors[2]) / 2
                print(f"{name} on {ranks} ranks: errors {errors}, order {order:.2f}")
                self.assertGreater(order, 5.7)

    def test_the_channel_keeps_its_own_sides(self):
        # The stream is stopped at once. Until the wave spreads, the nose feels a piston's shock.
        density, speed, pressure = 1, 0.4, 0.4 * (3.097857142857143 - 0.08)
        half = 0.6 * speed
        piston = pressure + density * speed * (half + math.sqrt(half ** 2 + 1.4 * pressure))
        stagnation = pressure * (1 + 0.2 * speed ** 2 / (1.4 * pressure)) ** 3.5
        one, two = (self.read("nose", "channel_67", 3, ranks) for ranks in "12")
        print(f"nose pressure {one}, between {stagnation} and {piston}")
        self.assertTrue(stagnation < one < piston)
        self.assertAlmostEqual(one, two, delta=1e-7)

    def test_the_readme_has_the_number_of_lines(self):
        print("changed lines:", self.counts)
        self.assertLessEqual(self.counts["vortex_67"], 20)
        self.assertLessEqual(self.counts["channel_67"], 30)
        self.assertIn(f"{self.counts['vortex_67']} changed lines", (ROOT / "README.md").read_text())


if __name__ == "__main__":
    unittest.main()
