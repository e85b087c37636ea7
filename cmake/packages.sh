# The Debian packages that the project needs. Sourced by quickstart and .ci/run.
build_packages=(g++ cmake make ninja-build ccache libdeal.ii-dev openmpi-bin libmuparser-dev
  nlohmann-json3-dev libcgal-dev zlib1g-dev libflint-dev libgtest-dev python3)
python_packages=(python3-numpy python3-matplotlib python3-meshio)
# deal.II's tutorial programs, for a regular test and the benchmark.
tutorial_packages=(libdeal.ii-doc)
# A regular test opens the report in it.
browser_packages=(chromium)
lint_packages=(clang-format clang-tidy flake8 mypy)

install_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so nothing is installed. Needed: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  echo "Installing from Debian: ${missing[*]}" >&2
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

# The system's own copy of a command. Another Python on the PATH would not see Debian's modules.
system_command() {
  PATH=$(getconf PATH) command -v "$1" || command -v "$1"
}
