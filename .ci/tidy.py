"""Runs clang-tidy on each source that has changed, or whose headers have, since it last passed.

Most of its time goes into deal.II's headers. So sources that the build compiles together are
checked together too, unless only a few of them are due.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PASSED = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "wilw-clang-tidy"
FEW = 2


@cache
def includes(path: Path, flags: tuple[str, ...]) -> list[Path]:
    """The project's files that this one names."""
    folders = [path.parent, *(Path(flag[2:]) for flag in flags if flag.startswith("-I"))]
    names = re.findall(r'^# *include ["<](.*)[">]', path.read_text(), re.M)
    found = [(folder / name).resolve() for name in names for folder in folders]
    return [other for other in found if ROOT in other.parents and other.is_file()]


def stamp(source: Path, flags: tuple[str, ...]) -> Path:
    """The file that exists once this source has passed as it is now."""
    read, waiting = {source, ROOT / ".clang-tidy"}, [source]
    while waiting:
        new = set(includes(waiting.pop(), flags)) - read
        read |= new
        waiting += new
    digest = hashlib.sha256(" ".join(flags).replace(str(ROOT), "").encode())
    for path in sorted(read):
        digest.update(path.read_bytes())
    return PASSED / digest.hexdigest()


@dataclass
class Job:
    sources: list[Path]
    flags: tuple[str, ...]

    def passes(self) -> bool:
        stamps = [stamp(source, self.flags) for source in self.sources]
        *others, last = self.sources
        # GCC has flags that clang does not know.
        result = subprocess.run(["clang-tidy", "--quiet", last, "--", "-w",
                                 "-Wno-ignored-optimization-argument", *self.flags,
                                 *(f"-include{source}" for source in others)],
                                capture_output=True, text=True, check=False)
        print("ok" if result.returncode == 0 else "FAILED",
              *(source.relative_to(ROOT) for source in self.sources), flush=True)
        if result.returncode != 0:
            print(result.stdout, result.stderr, flush=True)
            return False
        for path in stamps:
            path.touch()
        return True


def jobs_of(build: Path, entry: dict[str, str]) -> list[Job]:
    """For one entry of the compilation database."""
    # clang cannot read GCC's precompiled header.
    command = re.sub(r" -include \S+cmake_pch.hxx| -o \S+ -c .*", "", entry["command"])
    flags = tuple(shlex.split(command)[1:])
    path = Path(entry["file"])
    sources = [path] if build not in path.parents else includes(path, flags)
    due = [source for source in sources if not stamp(source, flags).exists()]
    return [Job(due, flags)] if len(due) > FEW else [Job([source], flags) for source in due]


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    PASSED.mkdir(parents=True, exist_ok=True)
    entries = json.loads((build / "compile_commands.json").read_text())
    jobs = [job for entry in entries if "cmake_pch" not in entry["file"]
            for job in jobs_of(build, entry)]
    jobs.sort(key=lambda job: -len(job.sources))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return 0 if all(list(pool.map(Job.passes, jobs))) else 1


if __name__ == "__main__":
    sys.exit(main())
