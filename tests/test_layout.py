"""The sources keep the layout that doc/architecture.md describes."""

import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SOURCE = ROOT / "source"

# A part may include those on earlier lines, and not another on its own line.
LAYERS = [["base"], ["equations"], ["geometry/shapes"], ["geometry/cut"], ["geometry"], ["mesh"],
          ["boundary/data"], ["boundary/ilw", "boundary/merged"], ["boundary"],
          ["dg"], ["input"], ["output"], ["embedding"], ["run"]]
RANKS = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}

# The public headers keep their paths, so some stand for another part than their folder's.
PUBLIC = {"geometry/": "geometry/shapes", "boundary/conditions": "boundary/data",
          "boundary/stage": "boundary/data", "io/run": "run", "io/study": "run", "wilw": "run",
          "io/case": "input", "io/expression": "input", "io/geometry_files": "input",
          "io/shape_parser": "input", "io/": "output", "precompiled": "base"}

MOST_UNITS = 15
MOST_LINES = 100


def code_files(folder):
    return sorted(path for path in folder.rglob("*") if path.suffix in (".h", ".cc"))


def part_of(path):
    is_public = SOURCE not in path.parents
    name = path.relative_to(ROOT / "include/wilw" if is_public else SOURCE).as_posix()
    for start, part in PUBLIC.items():
        if name.startswith(start) and (is_public or "/" not in name):
            return part
    return max((part for part in RANKS if name.startswith(part + "/")), key=len)


def included(path, text):
    for name in re.findall(r"^# *include <(wilw/.*)>", text, re.M):
        yield ROOT / "include" / name
    for name in re.findall(r'^# *include "(.*)"', text, re.M):
        yield (path.parent / name if (path.parent / name).exists() else SOURCE / name).resolve()


def breaches(path, text):
    own = part_of(path)
    return [f"{path.relative_to(ROOT)} includes {other.relative_to(ROOT)}"
            for other in included(path, text)
            if part_of(other) != own and RANKS[part_of(other)] >= RANKS[own]]


def long_functions(text):
    """The first lines of their bodies. clang-format puts a function's braces on their own lines."""
    lines = text.splitlines()
    for number, line in enumerate(lines):
        if line.strip() == "{" and re.search(r"(\)|\bconst|override|-> \w+)$", lines[number - 1]):
            end = next(i for i in range(number, len(lines)) if lines[i].startswith(line[:-1] + "}"))
            if end - number > MOST_LINES:
                yield number + 1


class Layout(unittest.TestCase):
    def test_each_part_includes_only_those_below_it(self):
        files = code_files(SOURCE) + code_files(ROOT / "include")
        self.assertEqual({part_of(path) for path in files}, set(RANKS))
        self.assertEqual([text for path in files for text in breaches(path, path.read_text())], [])

    def test_the_treatments_cannot_include_each_other(self):
        merged, ilw = SOURCE / "boundary/merged/merged_cells.h", SOURCE / "boundary/ilw/wilw.h"
        self.assertTrue(breaches(merged, '#include "boundary/ilw/fits/line_fit.h"'))
        self.assertTrue(breaches(ilw, '#include "../merged/merged_cells.h"'))
        self.assertTrue(breaches(ilw, "#include <wilw/boundary/face_operator.h>"))
        self.assertFalse(breaches(ilw, '#include "boundary/data/face_points.h"'))

    def test_no_folder_is_a_heap(self):
        for folder in {path.parent for path in code_files(SOURCE)}:
            units = {path.stem for path in folder.iterdir() if path.suffix in (".h", ".cc")}
            self.assertLessEqual(len(units), MOST_UNITS, folder)

    def test_no_function_is_longer_than_two_screens(self):
        self.assertEqual(list(long_functions("f()\n{\n" + "  g();\n" * MOST_LINES + "}\n")), [2])
        self.assertEqual([f"{path}:{line}" for path in code_files(SOURCE)
                          for line in long_functions(path.read_text())], [])

    def test_the_manual_names_files_that_exist(self):
        for page in [*ROOT.glob("*.md"), *ROOT.glob("doc/*.md")]:
            text = re.sub(r"```.*?```", "", page.read_text(), flags=re.S)
            for name in re.findall(r"\]\((?!https?:)([^)#]+)", text):
                self.assertTrue((page.parent / name).exists(), f"{page.name}: {name}")
            for name in re.findall(r"`((?:source|include|tests)/[\w/.]+)`", text):
                self.assertTrue((ROOT / name).exists(), f"{page.name}: {name}")


if __name__ == "__main__":
    unittest.main()
