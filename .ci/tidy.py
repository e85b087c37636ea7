"""Runs clang-tidy on each source that has changed, or whose headers have, since it last passed.

Most of its time goes into deal.II's headers. So the sources that the build compiles together are
joined into one file and checked at once.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PASSED = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "wilw-clang-tidy"


@cache
def includes(path: Path, flags: tuple[str, ...]) -> list[Path]:
    """The project's files that this one names."""
    folders = [path.parent, *(Path(flag[2:]) for flag in flags if flag.startswith("-I"))]
    names = re.findall(r'^# *include ["<](.*)[">]', path.read_text(), re.M)
    found = [(folder / name).resolve() for name in names for folder in folders]
    return [other for other in dict.fromkeys(found) if ROOT in other.parents and other.is_file()]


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

    def place_of(self, line: int) -> str:
        """Of a line of the joined file."""
        for source in self.sources:
            length = source.read_text().count("\n")
            if line <= length:
                return f"{source}:{line}"
            line -= length
        return "the end"

    def passes(self) -> bool:
        stamps = [stamp(source, self.flags) for source in self.sources]
        with tempfile.NamedTemporaryFile("w", suffix=".cc") as joined:
            joined.write("".join(source.read_text() for source in self.sources))
            joined.flush()
            # GCC has flags that clang does not know.
            result = subprocess.run(
                ["clang-tidy", "--quiet", f"--config-file={ROOT / '.clang-tidy'}", joined.name,
                 "--", "-w", "-Wno-ignored-optimization-argument", *self.flags,
                 *(f"-iquote{source.parent}" for source in self.sources)],
                capture_output=True, text=True, check=False)
        print("ok" if result.returncode == 0 else "FAILED",
              *(source.relative_to(ROOT) for source in self.sources), flush=True)
        if result.returncode != 0:
            print(re.sub(rf"{re.escape(joined.name)}:(\d+)",
                         lambda found: self.place_of(int(found[1])), result.stdout),
                  result.stderr, flush=True)
            return False
        for path in stamps:
            path.touch()
        return True


def job_of(build: Path, entry: dict[str, str]) -> Job:
    """For one entry of the compilation database."""
    # clang cannot read GCC's precompiled header, and may not know its names for this CPU.
    command = re.sub(r" -include \S+cmake_pch.hxx| -o \S+ -c .*", "", entry["command"])
    command = re.sub(r" -march=\S+( -m\S+)*", " -march=native", command)
    flags = tuple(shlex.split(command)[1:])
    path = Path(entry["file"])
    sources = [path] if build not in path.parents else includes(path, flags)
    return Job([source for source in sources if not stamp(source, flags).exists()], flags)


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    PASSED.mkdir(parents=True, exist_ok=True)
    entries = json.loads((build / "compile_commands.json").read_text())
    jobs = [job_of(build, entry) for entry in entries if "cmake_pch" not in entry["file"]]
    jobs = sorted((job for job in jobs if job.sources), key=lambda job: -len(job.sources))
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return 0 if all(list(pool.map(Job.passes, jobs))) else 1


if __name__ == "__main__":
    sys.exit(main())
