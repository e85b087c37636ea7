"""The paper's seven error tables, with ours beside them."""

import csv
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from wilw_plot.results import read_columns
from runner import DATA, Job, Runner, Size

PAPER_SCHEME = ["Discretization/Boundary scheme=paper", "Time/Step formula=paper",
                "Discretization/Shock capturing=none"]
TOTAL_DEGREE = ("P^k", "total_degree", ["Discretization/Space=P"])


@dataclass(frozen=True)
class Table:
    title: str
    case: str
    # Our second set of runs: its heading, its name, and how it differs from the defaults.
    second: tuple[str, str, list[str]]


def _as_in_paper(*changes: str) -> tuple[str, str, list[str]]:
    return ("paper's settings", "paper", [*PAPER_SCHEME, *changes])


TABLES = [
    Table("Example 1: advection", "advection_1d", _as_in_paper()),
    Table("Example 2: Burgers", "burgers_1d",
          _as_in_paper("Discretization/Shock capturing=ofdg", "Discretization/Damping factor=0.5")),
    Table("Example 3: Euler", "euler_1d",
          _as_in_paper("eta_right=0", "Discretization/Fit weight=1",
                       "Boundary 1/Condition=inlet", "Boundary 2/Condition=pressure")),
    Table("Example 5: Burgers on the square", "burgers_square", TOTAL_DEGREE),
    Table("Example 5: Burgers on the disc", "burgers_disk", TOTAL_DEGREE),
    Table("Example 6: the vortex on the square", "vortex_square", TOTAL_DEGREE),
    Table("Example 6: the vortex on the disc", "vortex_disk", TOTAL_DEGREE),
]

# For a degree and an offset, the paper's L2 and Linf errors by n.
Published = dict[tuple[str, str], dict[int, tuple[float, float]]]


def _published(case: str) -> Published:
    errors: Published = {}
    with (DATA / "paper_tables.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            if row["case"] == case:
                by_size = errors.setdefault((row["degree"], row["offset"]), {})
                by_size[int(row["n"])] = (float(row["l2"]), float(row["linf"]))
    return errors


def _jobs(table: Table, degree: str, offset: str, largest: int) -> list[Job]:
    """The default runs and the second ones. In 2D the second stop a grid earlier."""
    def study(name: str, changes: Sequence[str], last: int) -> Job:
        sizes = ",".join(str(n) for n in (40, 80, 160, 320) if n <= last)
        own = [f"Discretization/Degree={degree}", *([f"eta={offset}"] if offset else [])]
        return Job(f"{table.case}/{name}_{degree}_{offset}", table.case,
                   [*own, *changes], f"n={sizes}")

    is_1d = table.case.endswith("1d")
    if (table.case, degree) == ("vortex_square", "3"):
        # At n = 320 this takes 30000 stages, for errors of 1e-12.
        largest = min(largest, 160)
    return [study("default", [], 320 if is_1d else largest),
            study(table.second[1], table.second[2], 320 if is_1d else max(largest // 2, 80))]


def _render(table: Table, runner: Runner, largest: int) -> list[str]:
    second = table.second[0]
    lines = [f"## {table.title}", "",
             f"| k | offset | n | paper L2 | our L2 | order | ours/paper | {second}/paper |",
             "|---|---|---|---|---|---|---|---|"]
    for (degree, offset), published in _published(table.case).items():
        ours, other = (read_columns(runner.directory(job) / "study.csv")
                       for job in _jobs(table, degree, offset, largest))
        for i, n in enumerate(ours["n"].astype(int)):
            l2, linf = published[n]
            ratios = [f"{run['l2'][i] / l2:.2f}, {run['linf'][i] / linf:.2f}"
                      if i < len(run["n"]) else "" for run in (ours, other)]
            order = "" if i == 0 else format(
                math.log(ours["l2"][i - 1] / ours["l2"][i])
                / math.log(ours["cell_size"][i - 1] / ours["cell_size"][i]), ".2f")
            cells = [degree, offset, str(n), f"{l2:.2e}", f"{ours['l2'][i]:.2e}", order, *ratios]
            lines.append("| " + " | ".join(cells) + " |")
    return [*lines, ""]


def write_tables(runner: Runner, size: Size, is_wanted: Callable[[str], bool]) -> None:
    largest = (80, 160, 320)[size]
    tables = [table for table in TABLES if is_wanted(table.case)]
    if not tables:
        return
    runner.run([job for table in tables for degree, offset in _published(table.case)
                for job in _jobs(table, degree, offset, largest)])
    lines = ["# The paper's tables beside ours", "",
             f"Written by `./quickstart reproduce --size {size.name}`. "
             "Errors are in u or the density.",
             "A ratio is given for L2, then for Linf. "
             "[validation.md](validation.md) explains the entries that stand out.",
             "*Ours* are the defaults. *Paper's settings* run the scheme as printed, "
             "and *P^k* is our scheme with `Space = P`.", ""]
    for table in tables:
        lines += _render(table, runner, largest)
    (runner.output / "tables.md").write_text("\n".join(lines))
