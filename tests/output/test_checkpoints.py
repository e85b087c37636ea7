"""Runs that are stopped, killed, damaged and resumed."""

import fcntl
import json
import os
import random
import re
import resource
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path

import numpy as np

from harness import APPLICATIONS, BIN, CASES, COARSE_AEROFOIL, ProgramTest, command, sets
from wilw_plot.results import read_columns, read_sweep

FIXTURES = Path(__file__).resolve().parent / "fixtures"

# Shocks, a conservative wall, and a WILW inflow whose data change in time.
CASE = [FIXTURES / "gust.prm"]
THROWN = FIXTURES / "thrown.prm"
FOLLOWING = ["Refinement/Flow cell=0.05"]


def until(end, *assignments):
    return [*CASE, *sets(f"Time/End time={end}", *assignments)]


def read_checkpoint(path):
    """Its header, and the numbers of each cell, as doc/checkpoints.md describes them."""
    _, line, _, records = path.read_bytes().split(b"\n", 3)
    header = json.loads(line)
    rows = np.frombuffer(records, [("cell", "<u8"), ("numbers", "<f8", header["numbers_per_cell"]),
                                   ("sum", "<u8")])
    return header, dict(zip(rows["cell"], rows["numbers"]))


def descendants(pid):
    children = [int(child) for tasks in Path(f"/proc/{pid}/task").glob("*/children")
                for child in tasks.read_text().split()]
    return [pid, *(other for child in children for other in descendants(child))]


class CheckpointTest(ProgramTest):
    def checkpoints(self):
        return sorted(self.output.glob("checkpoint_*.bin"))

    def results(self):
        series = (self.output / "solution.pvd").read_text()
        for name in re.findall(r'file="(.*?)"', series):
            self.assertTrue((self.output / name).exists())
        return {"frames": np.array(re.findall(r'timestep="(.*?)"', series), dtype=float),
                "steps": self.summary()["steps"],
                "initial": self.summary()["totals"]["initial"]["energy"],
                "guard": self.summary()["boundaries"]["inflow"]["guard_share"],
                **read_columns(self.output / "history.csv"),
                **read_columns(self.output / "means.csv")}

    def unbroken(self, words):
        self.run_program(*words)
        results = self.results()
        shutil.rmtree(self.output)
        return results

    def expect_results(self, expected, tolerance=0):
        found = self.results()
        self.assertEqual(found.keys(), expected.keys())
        for name, values in expected.items():
            np.testing.assert_allclose(found[name], values, tolerance, tolerance, err_msg=name)

    def start(self, words, ranks=1):
        return self.launch(command(words, ranks))

    def launch(self, line, stdout=subprocess.DEVNULL, hang_up=signal.SIG_DFL):
        """In a process group of its own, and with the signals that a terminal would give it."""
        def set_signals():
            signal.signal(signal.SIGHUP, hang_up)
            signal.signal(signal.SIGINT, signal.SIG_DFL)

        process = subprocess.Popen(line, cwd=self.here, stdout=stdout, start_new_session=True,
                                   preexec_fn=set_signals)
        self.addCleanup(process.wait)
        self.addCleanup(lambda: process.poll() is None and os.killpg(process.pid, signal.SIGKILL))
        return process

    def wait_for(self, process, condition):
        deadline = time.monotonic() + 120
        while not condition():
            self.assertIsNone(process.poll(), "the run ended too early")
            self.assertLess(time.monotonic(), deadline)


class Kills(CheckpointTest):
    def kill_often(self, words, chance, rank_counts):
        """Returns the number of kills that came during a write."""
        n_during_a_write = 0
        for kill, ranks in enumerate(rank_counts):
            before = self.checkpoints()[-1:]
            process = self.start([*words, *["--resume"] * (kill > 0)], ranks)
            self.wait_for(process, lambda: self.checkpoints()[-1:] > before)
            victims = descendants(process.pid)
            if kill % 2:
                time.sleep(chance.uniform(0, 0.01))
            else:
                self.wait_for(process, lambda: any(self.output.glob("checkpoint_*.part")))
            for pid in reversed(victims):
                os.kill(pid, signal.SIGKILL)
            process.wait()
            n_during_a_write += any(self.output.glob("checkpoint_*.part"))
        return n_during_a_write

    def test_ten_kills_do_not_change_a_mesh_that_follows_the_flow(self):
        # With the default tolerance, the gust soon has the finest cells everywhere.
        words = until(3, *FOLLOWING, "Refinement/Tolerance=0.05", "Output/Checkpoint interval=0.03",
                      "Output/Interval=0.25")
        expected = self.unbroken(words)
        for rank_counts, tolerance in (([1] * 10, 0), ([2, 3, 1] * 3 + [2], 1e-6)):
            self.kill_often(words, random.Random(2), rank_counts)
            self.run_program(*words, "--resume")
            self.assertGreater(self.summary()["regrids"], 10)
            self.expect_results(expected, tolerance)
            shutil.rmtree(self.output)

    def test_twenty_kills_change_nothing(self):
        chance = random.Random(1)
        words = until(30, "Output/Checkpoint interval=0.02", "Output/Interval=0.25")
        expected = self.unbroken(words)
        n_during_a_write = self.kill_often(words, chance, [chance.choice((1, 1, 2, 3))
                                                           for _ in range(20)])
        print(f"{n_during_a_write} of 20 kills came during a write")
        self.assertGreater(n_during_a_write, 0)
        # The bow shock stands at the inflow, which is all that the run may warn of.
        printed = self.run_program(*words, "--resume").stdout
        self.assertEqual(re.findall(r"Warning: (?!the shock guard).*", printed), [])
        print(f"the last one at t = {self.summary()['resumed_from']:.2f}")
        self.expect_results(expected, 1e-9)
        self.assertEqual(len(self.checkpoints()), 2)
        self.assertEqual(list(self.output.glob("*.part")), [])


class Checkpoints(CheckpointTest):
    def test_an_inlets_sound_and_a_probes_extremes_go_on_with_other_ranks(self):
        def duct(end):
            return [FIXTURES.parents[1] / "cases" / "inlet_grows.prm",
                    *sets(f"Time/End time={end}", "Output/Interval=4", "Output/Fields=false")]

        self.run_program(*duct(8))
        expected = self.summary()["probes"][0]
        shutil.rmtree(self.output)
        self.run_program(*duct(4))
        self.run_program(*duct(8), "--resume", ranks=2)
        found = self.summary()["probes"][0]
        self.assertAlmostEqual(found["pressure"], expected["pressure"], 11)
        for key in ("minimum", "maximum"):
            self.assertAlmostEqual(found[key]["pressure"], expected[key]["pressure"], 11)

    def test_a_run_keeps_wilw_where_automatic_no_longer_chooses_it(self):
        def disc(end, *more):
            return [FIXTURES.parents[1] / "cases" / "outflow_blows_up.prm",
                    *sets(f"Time/End time={end}", "Output/Interval=0.1", *more)]

        wilw = "Boundary 1/Treatment=wilw"
        self.run_program(*disc(0.2, wilw))
        expected = self.summary()["maximum"]["pressure"]
        shutil.rmtree(self.output)
        self.run_program(*disc(0.1, wilw))
        self.run_program(*disc(0.2), "--resume")
        self.assertEqual([b["treatment"] for b in self.summary()["boundaries"].values()], ["wilw"])
        self.assertAlmostEqual(self.summary()["maximum"]["pressure"], expected, 12)

    def test_signals_stop_a_run_and_it_goes_on_to_the_same_bits(self):
        words = until(200, "Output/Interval=1", "Time/Steady tolerance=1e-9")
        expected = self.unbroken(words)
        for i, number in enumerate((signal.SIGTERM, signal.SIGINT, signal.SIGUSR1, signal.SIGUSR2,
                                    signal.SIGXCPU, signal.SIGHUP)):
            frame = self.output / f"solution_{len(list(self.output.glob('*.pvtu'))) + 1:05}.pvtu"
            process = self.start([*words, *["--resume"] * (i > 0)])
            self.wait_for(process, frame.exists)
            process.send_signal(number)
            self.assertEqual(process.wait(60), 0)
            self.assertEqual(self.summary()["status"], "interrupted")
        self.assertIn("--resume", self.run_program(*words, status=2).stderr)
        self.run_program(*words, "--resume")
        self.expect_results(expected)

    def quickstart(self):
        """A copy that finds the programs built, and so neither builds nor installs."""
        root = self.here / "project"
        (root / "build").mkdir(parents=True)
        (root / "cmake").mkdir()
        (root / "build/bin").symlink_to(BIN)
        (root / "build/build.ninja").touch()
        (root / "cmake/packages.sh").write_text(
            (APPLICATIONS.parent / "cmake/packages.sh").read_text()
            + "install_packages() { :; }\ncmake() { :; }\nsetsid() { :; }\n")
        return [shutil.copy(APPLICATIONS.parent / "quickstart", root), "run"]

    def wait_for_frames(self, process, count):
        frame = self.output / f"solution_{len(list(self.output.glob('*.pvtu'))) + count:05}.pvtu"
        self.wait_for(process, frame.exists)

    def expect_a_clean_stop(self, process, status=0):
        self.assertEqual(process.wait(120), status)
        self.assertEqual(self.summary()["status"], "interrupted")
        self.assertEqual(len(self.checkpoints()), 1)
        shutil.rmtree(self.output)

    def test_nohup_outlives_a_hang_up(self):
        for program in [BIN / "wilw"], self.quickstart():
            process = self.launch([*program, *until(1e4, "Output/Interval=0.5")],
                                  hang_up=signal.SIG_IGN)
            self.wait_for_frames(process, 0)
            os.killpg(process.pid, signal.SIGHUP)
            self.wait_for_frames(process, 2)
            process.send_signal(signal.SIGUSR2)
            self.expect_a_clean_stop(process)

    def test_a_closed_pipe_loses_nothing(self):
        quickstart = self.quickstart()
        for program, number in (([BIN / "wilw"], signal.SIGINT), (quickstart, signal.SIGHUP)):
            process = self.launch([*program, *until(1e6)], subprocess.PIPE)
            self.wait_for(process, (self.output / "history.csv").exists)
            process.stdout.close()
            os.killpg(process.pid, number)
            self.expect_a_clean_stop(process)
        process = self.launch(command(until(0.1)), subprocess.PIPE)
        process.stdout.close()
        self.assertEqual((process.wait(120), self.summary()["status"]), (0, "finished"))

    def test_a_users_program_saves_its_run_before_a_signal_ends_it(self):
        program = [BIN / "tutorial_simulation"]
        process = self.launch(program, subprocess.PIPE)
        self.wait_for(process, (self.output / "history.csv").exists)
        process.stdout.close()
        process.send_signal(signal.SIGTERM)
        self.expect_a_clean_stop(process, -signal.SIGTERM)

        process = self.launch(program, hang_up=signal.SIG_IGN)
        self.wait_for(process, (self.output / "history.csv").exists)
        process.send_signal(signal.SIGHUP)
        self.assertEqual((process.wait(120), self.summary()["status"]), (0, "finished"))

    def test_a_sweep_and_a_study_stop_and_go_on(self):
        for kind in "sweep", "study":
            words = [CASES / "advection_1d.prm", f"--{kind}=n=10,400,20",
                     *sets("Time/End time=5", "Output/History interval=0")]
            self.run_program(*words)
            expected = (self.output / f"{kind}.csv").read_text()
            shutil.rmtree(self.output)
            process = self.start(words)
            self.wait_for(process, (self.output / "n_400/history.csv").exists)
            process.send_signal(signal.SIGTERM)
            self.assertEqual(process.wait(120), 0)
            self.assertFalse((self.output / "n_20").exists())
            if kind == "sweep":
                self.assertEqual(read_sweep(self.output)[1], ["finished", "interrupted"])
            self.run_program(*words, "--resume")
            self.assertIn("resumed_from", (self.output / "n_400/summary.json").read_text())
            self.assertEqual((self.output / f"{kind}.csv").read_text(), expected)
            shutil.rmtree(self.output)

    def test_a_damaged_checkpoint_falls_back_to_the_one_before(self):
        words = until(0.3, "Output/Checkpoint interval=0.1", "Output/Interval=0.05")
        self.run_program(*words)
        expected = self.results()
        for place in (5, 200, -3000, None):
            data = bytearray(self.checkpoints()[-1].read_bytes())
            if place:
                data[place] ^= 4
            self.checkpoints()[-1].write_bytes(data if place else data[:-100])
            self.assertIn("damaged", self.run_program(*words, "--resume").stdout)
            self.assertAlmostEqual(self.summary()["resumed_from"], 0.2, delta=0.02)
            self.expect_results(expected)
        for path in self.checkpoints():
            path.write_bytes(b"")
        self.assertIn("no earlier one", self.run_program(*words, "--resume", status=2).stderr)

    def test_another_case_is_refused_and_nothing_is_touched(self):
        self.assertIn("no checkpoint", self.run_program(*CASE, "--resume", status=2).stderr)
        self.run_program(*until(0.1))
        files = {path: path.read_bytes() for path in self.output.iterdir()}
        for change, cause in [("Mesh/Cells=17,12", "mesh"), ("Discretization/Degree=2", "degree"),
                              ("Boundary 1/Shape=sphere(0.00001, 0, 0.4)", "geometry"),
                              ("Equation/Gamma=1.3", "equation"), ("Time/End time=0", "End time")]:
            self.assertIn(cause, self.run_program(*until(1, change), "--resume", status=2).stderr)
        self.assertEqual({path: path.read_bytes() for path in self.output.iterdir()}, files)

        log = self.run_program(*until(0.2, "Time/CFL=0.2", "Output/Probes="), "--resume").stdout
        self.assertIn("wrote the checkpoint: Time/CFL.", log)
        self.assertEqual(read_columns(self.output / "history_1.csv")["time"][-1], 0.1)
        self.assertGreater(read_columns(self.output / "history.csv")["time"][0], 0.1)

    def test_a_new_run_keeps_the_old_checkpoints_unless_told_not_to(self):
        self.run_program(*until(0.1))
        old = self.checkpoints()[0].read_bytes()
        self.assertIn("earlier_run_1", self.run_program(*until(0.05)).stdout)
        self.assertEqual(next(self.output.glob("earlier_run_1/*.bin")).read_bytes(), old)
        self.run_program(*until(0.05), "--overwrite")
        self.assertFalse((self.output / "earlier_run_2").exists())

    def test_a_new_run_keeps_the_old_results_too(self):
        self.run_program(*until(0.1, "Output/Checkpoints=false"))
        old = {path.name: path.read_bytes() for path in self.output.iterdir()}
        self.assertIn("earlier_run_1", self.run_program(*until(0.05)).stdout)
        self.assertEqual({path.name: path.read_bytes()
                          for path in self.output.glob("earlier_run_1/*")}, old)

    def test_the_users_own_files_stay(self):
        case = self.here / "parameters.prm"
        shutil.copy(CASE[0], case)
        for flags in ([], ["--resume"], ["--overwrite"]):
            result = self.run_program(case, *sets("Output/Directory=."), *flags, status=2)
            self.assertIn("would replace it", result.stderr)
        self.assertEqual(case.read_bytes(), CASE[0].read_bytes())

        self.run_program(*until(0.1, "Output/Interval=0.02"))
        own = [self.output / name for name in ("checkpoint_000000001.keep.bin",
                                               "solution_00001.slice.vtu",
                                               "solution_00001.slice.pvtu")]
        for path in own:
            path.touch()
        self.run_program(*until(0.05), "--overwrite")
        self.assertEqual([path for path in own if not path.exists()], [])
        self.assertEqual(list(self.output.glob("solution_00002*")), [])

    def test_two_runs_cannot_share_a_directory(self):
        process = self.start(until(1e6))
        self.wait_for(process, (self.output / "history.csv").exists)
        self.assertIn("another run", self.run_program(*until(1), status=2).stderr)

    def test_the_locks_are_those_that_nfs_shares_among_nodes(self):
        self.output.mkdir()
        with open(self.output / ".lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            self.assertIn("another run", self.run_program(*until(0), status=2).stderr)
        # A writer waits for the lock on its own bytes, which these are.
        with open(self.output / "checkpoint_000000001.bin.part", "w") as part:
            fcntl.lockf(part, fcntl.LOCK_EX, 1, 20000)
            process = self.start(until(0), ranks=2)
            self.wait_for(process, lambda: re.search(
                rf"-> POSIX.*:{os.fstat(part.fileno()).st_ino} ", Path("/proc/locks").read_text()))
        self.assertEqual(process.wait(), 0)
        self.run_program(*until(0.01), "--resume")
        self.assertFalse((self.output / ".lock").exists())

    def test_a_failed_write_loses_no_checkpoint(self):
        words = [CASES / "vortex_disk.prm", "--constant=n=200", *sets("Output/Fields=false")]
        self.run_program(*words, *sets("Time/End time=0"))
        old = {path: path.read_bytes() for path in self.checkpoints()}
        words += ["--resume", *sets("Time/End time=0.001")]

        # Room for MPI's own files, but for its shared memory; and not for a checkpoint.
        def fill_the_disk():
            os.environ["OMPI_MCA_btl"] = "self"
            resource.setrlimit(resource.RLIMIT_FSIZE, (8_500_000, 8_500_000))

        result = self.run_program(*words, status=3, preexec_fn=fill_the_disk)
        self.assertRegex(result.stderr, "cannot write .*checkpoint")
        self.assertEqual({path: path.read_bytes() for path in self.output.glob("check*")}, old)

        # Permissions would not stop root.
        obstacle = self.output / "checkpoint_000000002.bin.part"
        obstacle.mkdir()
        self.assertRegex(self.run_program(*words, status=3, ranks=2).stderr, "cannot write")
        self.assertEqual({path: path.read_bytes() for path in self.checkpoints()}, old)
        obstacle.rmdir()
        self.run_program(*words)

    def place(self, fixture):
        shutil.rmtree(self.output, ignore_errors=True)
        self.output.mkdir()
        shutil.copy(FIXTURES / fixture, self.output / "checkpoint_000000001.bin")
        return read_checkpoint(FIXTURES / fixture)

    def reopen(self, fixture, words, ranks=1):
        """Resumes it for no time. Returns what it holds, and what is then written again."""
        stored = self.place(fixture)
        start = stored[0]["solver"]["time"][0]
        self.run_program(*words, "--resume", *sets(f"Time/End time={start + 1e-13!r}"), ranks=ranks)
        self.assertEqual(self.summary()["resumed_from"], start)
        again = read_checkpoint(self.checkpoints()[-1])
        self.assertEqual(again[0]["solver"]["steps"][0], stored[0]["solver"]["steps"][0] + 1)
        return stored, again

    def expect_same_records(self, stored, again):
        self.assertEqual(again[1].keys(), stored[1].keys())
        for cell, numbers in stored[1].items():
            np.testing.assert_allclose(again[1][cell], numbers, 1e-9, 1e-9)

    def expect_to_go_on(self, fixture, words, figure, tolerance):
        """An unbroken run differs by what has been mended in the scheme since."""
        self.run_program(*words, "--overwrite")
        expected = figure(self.summary())
        self.place(fixture)
        self.run_program(*words, "--resume")
        np.testing.assert_allclose(figure(self.summary()), expected, tolerance)

    def test_format_1_still_opens(self):
        # The fixture was computed with OEDG.
        words = until(0.5, "Output/Interval=0.25", "Discretization/Shock capturing=oedg")
        self.expect_same_records(*self.reopen("format_1.bin", words))
        self.expect_to_go_on("format_1.bin", words,
                             lambda summary: summary["totals"]["final"]["energy"], 5e-3)

    def test_format_2_still_opens(self):
        words = [FIXTURES / "wedge.prm", *sets("Time/End time=0.2", "Output/Interval=0.1")]
        self.place("format_2.bin")
        finer = self.run_program(*words, "--resume", *sets("Refinement/Smallest cell=1/32"),
                                 status=2)
        self.assertIn("refined in another way", finer.stderr)
        self.expect_same_records(*self.reopen("format_2.bin", words, ranks=2))
        self.expect_to_go_on("format_2.bin", words,
                             lambda summary: summary["totals"]["final"]["energy"], 1e-3)

    def test_format_3_still_opens(self):
        self.place("format_3.bin")
        for changes, cause in ((["Boundary 3/Displacement=0, -t"], "another place"),
                               (["Boundary 3/Displacement="], "other boundaries move"),
                               (["Boundary 3/Displacement=", "Boundary 1/Body density="],
                                "bodies that move")):
            self.assertIn(cause,
                          self.run_program(THROWN, "--resume", *sets(*changes), status=2).stderr)
        # The end of a run cuts the grid again, so only the body's state stays as it is.
        stored, again = self.reopen("format_3.bin", [THROWN])
        np.testing.assert_allclose(again[0]["solver"]["body_0"][1:13],
                                   stored[0]["solver"]["body_0"][1:13], 1e-9, 1e-9)
        totals = self.summary()["totals"]
        self.assertAlmostEqual(totals["final"]["density"], totals["initial"]["density"], 12)
        self.expect_to_go_on("format_3.bin", [THROWN],
                             lambda summary: summary["bodies"]["body"]["velocity"][0], 1e-2)

    def test_format_4_still_opens(self):
        words = [FIXTURES / "gauged.prm", *sets("Time/End time=0.4")]
        stored, again = self.reopen("format_4.bin", words, ranks=2)
        self.assertEqual(again[0]["gauges"]["per_cell"], stored[0]["gauges"]["per_cell"])
        # After 16 values and 4 means, each gauge starts with its first pressure, peak and impulse.
        for cell, numbers in stored[1].items():
            np.testing.assert_allclose(again[1][cell][20:].reshape(4, 6)[:, :3],
                                       numbers[20:].reshape(4, 6)[:, :3], 0, 1e-9)
        self.expect_to_go_on("format_4.bin", words,
                             lambda summary: summary["probes"][0]["impulse"], 2e-2)

    def test_unions_with_all_modes_are_migrated(self):
        words = [FIXTURES / "ball.prm"]
        (header, stored), (new_header, again) = self.reopen("ball.bin", words, ranks=2)
        self.assertNotIn("unions_of_total_degree", header["solver"])
        self.assertIn("unions_of_total_degree", new_header["solver"])
        legendre = np.polynomial.legendre
        to_modes = np.linalg.inv(legendre.legvander(legendre.leggauss(3)[0], 2))
        degrees = np.indices((3, 3, 3)).sum(axis=0)
        for cell, numbers in stored.items():
            before, after = (np.einsum("ai,bj,ck,nijk->nabc", *[to_modes] * 3,
                                       record[:135].reshape(5, 3, 3, 3))
                             for record in (numbers, again[cell]))
            # A union keeps its mean, and the other modes of its space.
            is_union = numbers[135] != 0
            kept = (degrees > 0) & (degrees <= 2) if is_union else degrees >= 0
            np.testing.assert_allclose(again[cell][135:], numbers[135:], 0, 1e-9)
            np.testing.assert_allclose(after[:, kept], before[:, kept], 0, 1e-9)
            np.testing.assert_allclose(after[:, degrees > 2] * is_union, 0, 0, 1e-12)
        self.expect_to_go_on("ball.bin", words,
                             lambda summary: summary["totals"]["final"]["energy"], 1e-4)

    def test_bodies_go_on_from_between_two_cuts(self):
        for more, ranks, tolerance in (([], 1, 0), ([], 3, 1e-9),
                                       (["Refinement/Flow cell=1/12"], 1, 0)):
            words = [THROWN, *sets("Output/Checkpoint interval=0.15", *more)]
            self.run_program(*words, "--overwrite")
            expected = self.results()
            self.checkpoints()[-1].unlink()
            self.run_program(*words, "--resume", ranks=ranks)
            self.assertLess(self.summary()["resumed_from"], 0.2)
            self.expect_results(expected, tolerance)

    def test_a_flow_at_rest_can_be_resumed_with_motion(self):
        held = sets("Boundary 3/Displacement=", "Boundary 1/Body density=", "Time/End time=0.1")
        self.run_program(THROWN, *held)
        self.run_program(THROWN, "--resume", *sets("Boundary 3/Displacement=0, 0.1 - t"))
        self.assertAlmostEqual(self.summary()["bodies"]["paddle"]["centre"][1], 0.1)
        totals = self.summary()["totals"]
        self.assertAlmostEqual(totals["final"]["density"], totals["initial"]["density"], 12)

    def test_contact_leaves_a_checkpoint(self):
        words = [THROWN, *sets("Boundary 1/Initial velocity=5, 0", "Boundary 1/Body density=50")]
        self.assertIn("Contact is not modelled", self.run_program(*words, status=3).stderr)
        stop = self.summary()["time"]
        self.run_program(*words, "--resume", *sets(f"Time/End time={stop!r}"))
        self.assertEqual(self.summary()["resumed_from"], stop)

    def test_a_mesh_that_follows_the_flow_is_taken_up(self):
        words = until(0.4, *FOLLOWING, "Output/Interval=0.2", "Output/History interval=0.2")
        expected = self.unbroken(words)
        for ranks, tolerance in ((1, 0), (2, 1e-9)):
            self.run_program(*words, *sets("Time/End time=0.2"), "--overwrite")
            self.run_program(*words, "--resume", ranks=ranks)
            self.expect_results(expected, tolerance)
        for change, cause in (("Mesh/Cells=8, 6", "another mesh"),
                              ("Boundary 1/Shape=sphere(0, 0, 0.39)", "another geometry")):
            self.assertIn(cause, self.run_program(*words, "--resume", *sets(change),
                                                  status=2).stderr)
        self.run_program(*until(0.6, "Refinement/Flow cell=0.1"), "--resume")
        self.assertEqual(len(self.summary()["levels"]), 2)

    def test_a_steady_run_goes_on_from_its_cycle(self):
        self.run_program(*COARSE_AEROFOIL)
        expected = self.summary()
        self.run_program(*COARSE_AEROFOIL, *sets("Time/Most cycles=25"), status=4)
        in_time = self.run_program(*COARSE_AEROFOIL, "--resume", status=2,
                                   *sets("Time/Steady=false", "Time/End time=1"))
        self.assertIn("Steady = true", in_time.stderr)
        self.run_program(*COARSE_AEROFOIL, "--resume")
        self.assertEqual((self.summary()["resumed_from"], self.summary()["steady"]), (25, True))
        np.testing.assert_allclose(self.summary()["forces"]["aerofoil"],
                                   expected["forces"]["aerofoil"], atol=1e-5)
        cycles = read_columns(self.output / "history.csv")["cycle"]
        self.assertEqual(list(cycles[:4]), [10, 20, 25, 30])

    def test_checkpoints_of_the_swept_quadrature_resume(self):
        for body in ("polygon", "stl"):
            words = [FIXTURES / f"{body}.prm", *sets("Time/End time=0.11", "Output/Interval=0.1",
                                                     "Discretization/Shock capturing=oedg")]
            self.run_program(*words)
            expected = self.summary()
            shutil.rmtree(self.output)
            self.output.mkdir()
            shutil.copy(FIXTURES / f"{body}.bin", self.output / "checkpoint_000000001.bin")
            moved = self.run_program(*words, "--resume", "--constant=shift=1e-4", status=2)
            self.assertIn("another geometry", moved.stderr)
            self.run_program(*words, "--resume")
            self.assertEqual(self.summary()["resumed_from"], 0.1)
            # The two differ by the error of the discretization at the wall.
            found = self.summary()
            np.testing.assert_allclose(found["forces"]["body"], expected["forces"]["body"],
                                       atol=0.03 * expected["forces"]["body"][0])
            for name in ("density", "energy"):
                np.testing.assert_allclose(found["totals"]["final"][name],
                                           expected["totals"]["final"][name], 1e-4)
            shutil.rmtree(self.output)

    def test_format_1_resumes_with_the_default_and_names_the_change(self):
        self.output.mkdir()
        shutil.copy(FIXTURES / "format_1.bin", self.output / "checkpoint_000000001.bin")
        log = self.run_program(*until(0.5), "--resume").stdout
        self.assertRegex(log, "differ from the run .*Shock capturing")
        self.assertEqual(self.summary()["time"], 0.5)


if __name__ == "__main__":
    unittest.main()
