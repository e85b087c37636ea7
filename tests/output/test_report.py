"""wilw-plot, on the results of real runs."""

import html
import os
import re
import subprocess
import sys
import unittest
from unittest.mock import patch

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from harness import APPLICATIONS, CASES, COARSE_AEROFOIL, ProgramTest, command, sets
from wilw_plot.charts import convergence, history
from wilw_plot.fields import Outline, View, pictures, sheets_of, views_of
from wilw_plot.results import list_frames, read_fields, read_parts
from wilw_plot.sheets import MOST_SAMPLES, Sample
from wilw_plot.slices import cut

NAME = '_<script>document.title="x"</script> & $\\frac$ =é'

RUNS = {
    "line": [CASES / "shock_tube.prm", *sets("Output/Interval=0.05")],
    "plane": [CASES / "cone.prm", "--constant=n=20",
              *sets(f"Boundary 1/Name={NAME}", "Time/End time=1", "Output/Probes=0.5, 0.3")],
    "space": [CASES / "sphere.prm", "--constant=n=2", *sets("Time/End time=1")],
    "failed": [CASES / "cone.prm", "--constant=n=20", "--constant=mach=20",
               *sets("Discretization/Shock capturing=none")],
    "study": [CASES / "vortex_disk.prm", "--study", "n=12,16,24"],
    "sweep": [*COARSE_AEROFOIL, "--sweep", "attack=0,2"],
    "unconverged": [*COARSE_AEROFOIL, *sets("Time/Most cycles=30", "Output/Interval=10")],
    "moving": [CASES / "pitching_naca0012.prm", "--constant=n=8", "--constant=omega=3",
               "--constant=periods=1", *sets("Output/Interval=1")],
    "check": [CASES / "naca0012.prm", "--check"]}


def labels_of(panel):
    """The numbers along its y axis, as they are drawn."""
    FigureCanvasAgg(panel.figure).draw()
    low, high = panel.get_ylim()
    return [float(label.get_text()) for label in panel.get_yticklabels(which="both")
            if label.get_text() and low <= label.get_position()[1] <= high]


class ReportTest(ProgramTest):
    def report(self, kind, ranks=1):
        self.run_program(*RUNS[kind], *sets(f"Output/Directory={kind}"), ranks=ranks,
                         status={"failed": 3, "unconverged": 4}.get(kind, 0))
        path = self.here / kind / "report.html"
        self.assertIn(str(path), self.run_program(kind, program="wilw-plot").stdout)
        text = path.read_text()
        self.assertEqual(re.findall("Could not show.*", text), [])
        return text


class Report(ReportTest):
    def test_names_stay_text(self):
        text = self.report("plane", ranks=2)
        self.assertNotIn("<script", text)
        self.assertIn(f"<td>{html.escape(NAME)}</td>", text)
        self.assertEqual(re.findall('alt="(.*?)"', text), ["fields", "walls", "gauges", "history"])
        self.assertEqual(len(list((self.here / "plane").glob("*.png"))), 4)

    def test_several_frames_make_an_animation_and_a_torn_one_is_named(self):
        self.report("line")
        frames = sorted((self.here / "line").glob("solution_*.vtu"))
        with Image.open(next((self.here / "line").glob("*.gif"))) as animation:
            self.assertEqual(animation.n_frames, len(frames))
        frames[-1].write_text("<VTKFile")
        (self.here / "line/summary.json").unlink()
        self.run_program("line", program="wilw-plot")
        text = (self.here / "line/report.html").read_text()
        for phrase in "was killed", "Could not show the fields", 'alt="history"':
            self.assertIn(phrase, text)

    def test_a_body_that_pitches_has_its_place_and_its_loops(self):
        text = self.report("moving")
        self.assertIn("angular_velocity", text)
        self.assertEqual(re.findall('alt="(.*?)"', text),
                         ["fields", "animation", "walls", "history", "history"])

    def test_a_steady_run_that_has_not_converged_says_so(self):
        self.assertRegex(self.report("unconverged"), 'class="bad">Unconverged after 30 cycles')

    def test_a_slice_reaches_the_true_boundary(self):
        self.run_program(CASES / "sphere.prm", "--constant=n=3", *sets("Time/End time=0"))
        fields = read_fields(self.output)
        plane = cut(fields, 2, 0.6)
        a, b, c = plane["points"][plane["connectivity"].astype(int).T]
        (dx, dy), (ex, ey) = (b - a).T, (c - a).T
        box = np.ptp(fields["points"][:, :2], axis=0).prod()
        self.assertAlmostEqual(box - abs(dx * ey - dy * ex).sum() / 2, np.pi * 0.64 / 4, delta=0.01)

    def peak_memory(self, *words, program="wilw"):
        """A child starts with its parent's peak, so a small Python stands between."""
        script = ("import resource, subprocess, sys\n"
                  "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)\n"
                  "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)")
        return int(subprocess.check_output(
            [sys.executable, "-c", script, *command(words, program=program)], cwd=self.here))

    def test_the_report_needs_less_memory_than_the_run(self):
        run = self.peak_memory(CASES / "cylinder.prm", "--constant=n=25", *sets(
            "Time/End time=0.002", "Output/Interval=0.001", "Output/Cell means=false"))
        self.assertLess(self.peak_memory(program="wilw-plot"), run)
        text = (self.output / "report.html").read_text()
        self.assertNotIn("Could not show", text)
        self.assertIn('alt="animation"', text)

    @patch("wilw_plot.sheets.MOST_CELLS", 0)
    @patch("wilw_plot.results.CELLS_AT_ONCE", 301)
    def test_pixels_from_many_parts_show_the_field_and_the_body(self):
        for case, n, velocity in ("cylinder", 4, "0; 0"), ("sphere", 3, "0; 0; 0"):
            with self.subTest(case):
                # Float32 would lose this variation.
                self.run_program(CASES / f"{case}.prm", f"--constant=n={n}", *sets(
                    "Time/End time=0", "Output/Cell means=false",
                    f"Initial condition/State=1; {velocity}; 1e5 + 1e-3*(x + 2*y)"), ranks=2)
                frame = list_frames(self.output)[-1][1]
                view = views_of(Outline(read_parts(frame)), False, np.zeros(3), [])[0]
                raster = sheets_of(read_parts(frame), [view])[0].raster
                x, y = np.meshgrid(*(np.linspace(*ends, 2 * count + 1)[1::2] for ends, count
                                     in zip(raster.box.T, raster.is_fluid.shape[::-1])))
                self.assertTrue(raster.is_fluid[np.hypot(x, y) > 1.05].all())
                self.assertFalse(raster.is_fluid[np.hypot(x, y) < 0.95].any())
                miss = 1e3 * (raster.images["pressure"] - 1e5) - (x + 2 * y)
                self.assertLess(abs(miss[raster.is_fluid]).max(), 1e-3)

    def test_a_sample_stays_small_and_keeps_the_quantiles_and_the_extremes(self):
        sample = Sample()
        for part in np.split(np.linspace(0, 1, 10 * MOST_SAMPLES), 50):
            sample.add(np.append(part, np.nan))
        self.assertLessEqual(len(sample.values), MOST_SAMPLES + 2)
        self.assertEqual((sample.values.min(), sample.values.max()), (0, 1))
        shares = [0.001, 0.5, 0.999]
        np.testing.assert_allclose(np.quantile(sample.values, shares), shares, atol=0.005)

    def test_a_weak_tone_fills_its_picture(self):
        self.run_program(APPLICATIONS.parent / "tests/cases/weak_tone.prm")
        parts = [read_fields(self.output)]
        (figure,) = pictures(parts, [View(Outline(parts).box)], "")
        (panel,) = [panel for panel in figure.axes if panel.get_title() == "pressure"]
        np.testing.assert_allclose(panel.get_ylim(), [101324.98, 101325.02], 0, 0.005)
        self.assertGreater(len(set(labels_of(panel))), 3)

    def test_a_history_of_many_probes_shows_a_few(self):
        times = np.arange(3.)
        figure = history({"time": times, **{f"probe {i} pressure": i * times
                                            for i in range(1, 501)}}, [])
        self.assertEqual(figure.axes[0].get_title(), "pressure at the probes, 8 of 500")
        self.assertEqual([line.get_ydata()[1] for line in figure.axes[0].lines][::7], [1, 500])

    def test_residuals_and_errors_have_numbers_on_their_axes(self):
        for least in 7.9e-4, 4e-4, 7e-5, 1e-9:
            values, counts = np.array([8e-4, least]), np.array([10., 20.])
            for figure in (history({"cycle": counts, "residual": values}, []),
                           convergence({"n": counts, "cell_size": 1 / counts, "l1": values,
                                        "l2": values, "linf": values})):
                labels = labels_of(figure.axes[0])
                self.assertTrue(0 < len(labels) == len(set(labels)), labels)
                self.assertTrue(all(least / 3 < label < 2e-3 for label in labels), labels)

    def test_what_is_too_old_is_named(self):
        for pretence, phrase in (("platform.python_version = lambda: '3.9.2'", "Python 3.10"),
                                 ("matplotlib.__version__ = '3.5.1'", "matplotlib 3.6")):
            old = self.here / "old-python"
            old.write_text(f"#!{sys.executable} -B\nimport matplotlib, platform, runpy, sys\n"
                           f"{pretence}\ndel sys.argv[1]\n"
                           "runpy.run_path(sys.argv.pop(), run_name='__main__')\n")
            old.chmod(0o755)
            environment = {**os.environ, "WILW_PYTHON": str(old)}
            self.assertIn(phrase, self.run_program(program="wilw-plot", status=2,
                                                   env=environment).stderr)
            self.assertIn(phrase, subprocess.run(
                [APPLICATIONS.parent / "quickstart", "plot"], cwd=self.here, env=environment,
                capture_output=True, text=True).stderr)

    def test_what_is_missing_is_named(self):
        self.assertIn("no results", self.run_program(program="wilw-plot", status=2).stderr)
        bare = self.here / "bare-python"
        bare.write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "$@"\n')
        bare.chmod(0o755)
        self.assertIn("apt install python3-numpy python3-matplotlib python3-meshio",
                      self.run_program(program="wilw-plot", status=2,
                                       env={**os.environ, "WILW_PYTHON": str(bare)}).stderr)


class InABrowser(ReportTest):
    """WILW_SCREENSHOTS may name a directory that keeps them."""

    def test_every_kind_of_result_shows_its_pictures(self):
        keep = os.environ.get("WILW_SCREENSHOTS", self.here)
        for kind, phrase in [("line", "Animation"), ("plane", "drag coefficient"),
                             ("space", "Walls"), ("failed", "Failed at t"),
                             ("study", "Convergence"), ("check", "Checked"),
                             ("sweep", "Sweep")]:
            with self.subTest(kind):
                # Alone in a directory, the page must still have all its pictures.
                page = self.here / "alone.html"
                page.write_text(self.report(kind) + "<script>onload = () => document.body.append("
                                "`loaded ${[...document.images].every(i => i.naturalWidth > 500)}`)"
                                "</script>")
                shot = f"{keep}/{kind}.png"
                seen = subprocess.run(
                    ["chromium", "--headless", "--no-sandbox", "--disable-gpu",
                     "--disable-background-networking", f"--user-data-dir={self.here}/browser",
                     "--window-size=1200,3600", f"--screenshot={shot}", "--dump-dom",
                     page.as_uri()], capture_output=True, text=True, timeout=200).stdout
                self.assertIn("loaded true", seen)
                self.assertIn(phrase, seen)
                self.assertIn(f"<title>wilw: {kind}</title>", seen)
                with Image.open(shot) as image:
                    colors = np.asarray(image.convert("RGB")).astype(int)
                self.assertGreater((np.ptp(colors, axis=2) > 60).sum(), 2000)


if __name__ == "__main__":
    unittest.main()
