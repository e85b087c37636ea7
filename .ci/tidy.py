"""Runs clang-tidy on each source that has changed, or whose headers have, since it last passed."""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PASSED = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "wilw-clang-tidy"


def own_dependencies(build: Path, entry: dict[str, str]) -> list[Path]:
    """The project's files that the compiler read for this entry of the compilation database."""
    target = entry["command"].split(" -o ")[1].split()[0]
    listing = subprocess.run(["ninja", "-C", build, "-t", "deps", target],
                             capture_output=True, text=True, check=True).stdout
    paths = {(build / line.strip()).resolve() for line in listing.splitlines() if line[:1] == " "}
    if not paths:
        raise SystemExit(f"{entry['file']} has not been built")
    return sorted(path for path in paths if ROOT in path.parents)


def passes(build: Path, entry: dict[str, str]) -> bool:
    digest = hashlib.sha256(entry["command"].replace(str(ROOT), "").encode())
    for path in [ROOT / ".clang-tidy", *own_dependencies(build, entry)]:
        digest.update(path.read_bytes())
    stamp = PASSED / digest.hexdigest()
    if stamp.exists():
        return True
    # The compilation database has GCC's flags, some of which clang does not know, and GCC's
    # precompiled header, which it cannot read.
    command = re.sub(r" -include \S+cmake_pch.hxx| -o \S+ -c .*", "", entry["command"])
    result = subprocess.run(["clang-tidy", "--quiet", entry["file"], "--", "-w",
                             "-Wno-ignored-optimization-argument", *shlex.split(command)[1:]],
                            cwd=build, capture_output=True, text=True, check=False)
    print(f"{'ok' if result.returncode == 0 else 'FAILED'} {entry['file']}", flush=True)
    if result.returncode != 0:
        print(result.stdout, result.stderr, flush=True)
        return False
    stamp.touch()
    return True


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    PASSED.mkdir(parents=True, exist_ok=True)
    entries = [entry for entry in json.loads((build / "compile_commands.json").read_text())
               if build not in Path(entry["file"]).parents]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return 0 if all(list(pool.map(lambda entry: passes(build, entry), entries))) else 1


if __name__ == "__main__":
    sys.exit(main())
