# The Debian packages that the project needs, and what the machine has to build with. Sourced by quickstart and .ci/run.
build_packages=(g++ cmake make ninja-build ccache libdeal.ii-dev openmpi-bin libmuparser-dev
  nlohmann-json3-dev libcgal-dev libeigen3-dev libicu-dev zlib1g-dev libflint-dev libgtest-dev python3)
python_packages=(python3-numpy python3-matplotlib python3-meshio)
# The tests read the walls' file with VTK itself.
reader_packages=(python3-vtk9)
# deal.II's tutorial programs, for a regular test and the benchmark.
tutorial_packages=(libdeal.ii-doc)
# The benchmark compares the time to a given error with it.
peer_packages=(openfoam)
# A regular test opens the report in it.
browser_packages=(chromium)
lint_packages=(clang-format clang-tidy flake8 mypy)

# What cannot be installed is only named: the user may have it elsewhere, and else CMake will say so.
install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. Needed: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $package != libdeal.ii-* || -z ${DEAL_II_DIR:-} ]] || continue
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing from Debian: ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2 &&
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null ||
    echo "Could not install: ${missing[*]}. Going on without; if something is not found, have them installed." >&2
}

# The system's own copy of a command. Another Python on the PATH would not see Debian's modules.
system_command() {
  PATH=$(getconf PATH) command -v "$1" || command -v "$1"
}

# As many compilers as the cores and the memory allow, at 2.5 GB each. A container or a batch job has
# its limit in a control group, or in one above that. An argument is the root of all paths.
compile_jobs() {
  local top=${1:-} bytes controllers group file limit
  bytes=$(($(awk '/MemAvailable/ { print $2 }' "$top/proc/meminfo") * 1024))
  while IFS=: read -r _ controllers group; do
    [[ -z $controllers || $controllers == *memory* ]] || continue
    group=${group%/}/
    while [[ $group == */* ]]; do
      group=${group%/*}
      for file in "$top/sys/fs/cgroup$group/memory.max" "$top/sys/fs/cgroup/memory$group/memory.limit_in_bytes"; do
        limit=$(cat "$file" 2>/dev/null || true)
        [[ ! $limit =~ ^[0-9]{1,18}$ ]] || ((limit >= bytes)) || bytes=$limit
      done
    done
  done < <(cat "$top/proc/self/cgroup" 2>/dev/null)
  local jobs=$((bytes / 2500000000)) cores
  cores=$(nproc)
  echo $((jobs < 1 ? 1 : jobs < cores ? jobs : cores))
}
