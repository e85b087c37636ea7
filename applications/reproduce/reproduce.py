"""Regenerates the tables and figures of Bi, Jiang and Liu's paper with wilw."""

import argparse
import os
from pathlib import Path

from figures import FIGURES
from runner import Runner, Size
from tables import TABLES, write_tables


def main() -> None:
    names = [table.case for table in TABLES] + [draw.__name__ for draw in FIGURES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", choices=[size.name for size in Size], default="quick")
    parser.add_argument("--only", nargs="+", choices=names, default=names, metavar="NAME",
                        help="some of: " + ", ".join(names))
    parser.add_argument("--output", type=Path, default=Path("output/paper"))
    parser.add_argument("--programs", type=Path, default=Path(__file__).parents[2] / "build/bin",
                        help="the directory of wilw and wilw-stability")
    parser.add_argument("--jobs", type=int, default=len(os.sched_getaffinity(0)))
    parser.add_argument("--reuse", action="store_true",
                        help="keep the runs that have finished with the same options")
    options = parser.parse_args()
    if not (options.programs / "wilw").is_file():
        parser.error(f"there is no wilw in {options.programs}; run ./quickstart build")

    options.output.mkdir(parents=True, exist_ok=True)
    runner = Runner(options.programs.resolve(), options.output, max(options.jobs, 1), options.reuse)
    size = Size[options.size]
    write_tables(runner, size, lambda name: name in options.only)
    for draw in FIGURES:
        if draw.__name__ in options.only:
            draw(runner, size).savefig(options.output / f"{draw.__name__}.png", dpi=100)
    print(f"Tables and figures are in {options.output}")


if __name__ == "__main__":
    main()
