"""The installed package, after it has been moved, as another project meets it."""

import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def run(*words, cwd=None, succeeds=True):
    result = subprocess.run(words, cwd=cwd, text=True, stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT)
    if (result.returncode == 0) != succeeds:
        raise AssertionError(f"{words} gave status {result.returncode}:\n{result.stdout}")
    return result.stdout


class InstalledTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        directory = tempfile.TemporaryDirectory(prefix="wilw-package-")
        cls.addClassCleanup(directory.cleanup)
        cls.here = Path(directory.name)
        cls.prefix = cls.here / "moved prefix"
        run("cmake", "--install", os.environ["WILW_BUILD"], "--prefix", cls.here / "first")
        (cls.here / "first").rename(cls.prefix)

    def build(self, source, *options, succeeds=True):
        copy = Path(tempfile.mkdtemp(dir=self.here)) / source.name
        shutil.copytree(source, copy)
        run("cmake", "-S", copy, "-B", copy / "build", f"-DCMAKE_PREFIX_PATH={self.prefix}",
            *options)
        self.log = run("cmake", "--build", copy / "build", "--parallel", "2", succeeds=succeeds)
        return copy / "build"

    def tutorial(self, name):
        return self.prefix / "share/wilw/tutorials" / name

    def run_on_one_and_two_ranks(self, program):
        """A tutorial's status says whether its errors against the exact solution are small."""
        errors = []
        for ranks in "12":
            log = run(os.environ["WILW_MPIEXEC"], "-n", ranks, program, cwd=program.parent)
            errors.append([float(number) for number in re.findall(r"error (\d[\d.e-]*)", log)])
        print(program.name, errors[0])
        self.assertTrue(errors[0])
        for one, two in zip(*errors, strict=True):
            self.assertAlmostEqual(one, two, delta=1e-12 + 1e-5 * one)


class Package(InstalledTest):
    def test_simulation(self):
        self.run_on_one_and_two_ranks(self.build(self.tutorial("simulation")) / "simulation")

    def test_the_program_runs_a_case(self):
        run(self.prefix / "bin/wilw", self.prefix / "share/wilw/cases/vortex_disk.prm",
            cwd=self.here)
        summary = json.loads((self.here / "output/summary.json").read_text())
        self.assertLess(summary["errors"]["density"]["l2"], 1e-6)
        run(self.prefix / "bin/wilw-plot", cwd=self.here)
        self.assertIn('alt="fields"', (self.here / "output/report.html").read_text())
        self.assertIn(str(self.prefix), run("ldd", self.prefix / "bin/wilw"))

    def test_no_file_names_the_source_tree(self):
        for path in self.prefix.rglob("*.cmake"):
            self.assertNotIn(str(ROOT), path.read_text())

    def test_the_instruction_set_is_spelled_out(self):
        if "Free Software" not in run(os.environ["CXX"], "--version"):
            self.skipTest("only GCC tells what -march=native means")
        self.assertNotIn("-march=native", next(self.prefix.rglob("wilwRELEASE.cmake")).read_text())

    def test_the_debug_deal_ii_with_a_release_wilw_is_explained(self):
        source = self.here / "mixed"
        source.mkdir()
        (source / "main.cc").write_text("#include <wilw/base/compatibility.h>\nint main() {}\n")
        (source / "CMakeLists.txt").write_text(
            "cmake_minimum_required(VERSION 3.16)\nproject(mixed)\nfind_package(wilw REQUIRED)\n"
            "add_executable(main main.cc)\ntarget_link_libraries(main wilw::wilw)\n"
            "if(MIXED)\ndeal_ii_setup_target(main)\nendif()\n")
        self.build(source, "-DCMAKE_BUILD_TYPE=Debug")
        self.build(source, "-DCMAKE_BUILD_TYPE=Debug", "-DMIXED=ON", succeeds=False)
        self.assertIn("install a Debug build", self.log)


class SlowBuilds(InstalledTest):
    def test_new_law(self):
        self.run_on_one_and_two_ranks(self.build(self.tutorial("new_law")) / "new_law")

    def test_embedding(self):
        for name in "embedding", "mesh_loop", "implicit":
            self.run_on_one_and_two_ranks(self.build(self.tutorial(name)) / name)

    def test_a_released_host_keeps_working(self):
        build = self.build(ROOT / "tests/package/released_host")
        self.run_on_one_and_two_ranks(build / "embedding")

    def test_every_header_compiles_alone(self):
        build = self.build(ROOT / "tests/package/headers")
        self.assertEqual(len(list(build.rglob("*.h.cc.o"))),
                         len(list((ROOT / "include").rglob("*.h"))))


if __name__ == "__main__":
    unittest.main()
