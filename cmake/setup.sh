# shellcheck shell=bash
# What ./run and the scripts in .ci/ share: the packages, and how a build folder is made.

# shellcheck disable=SC2034  # Read by the scripts that source this one.
{
  build_packages=(g++ cmake ninja-build libeigen3-dev libfmt-dev libtbb-dev libboost-dev
    libboost-iostreams-dev libgnuplot-iostream-dev gnuplot-nox fonts-dejavu-core libtomlplusplus-dev
    libcli11-dev nlohmann-json3-dev libopenmpi-dev openmpi-bin catch2)
  test_packages=(python3-scipy)
}

# Installs those of the Debian packages that are missing. On other systems it lists them, and leaves it to
# CMake to say which is not there.
need() {
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu, so nothing is installed for you. You need the equals of: $*"
    return
  fi
  local package missing=() sudo=()
  for package in "$@"; do
    # Any gnuplot will do, and installing this one would remove the other.
    [[ $package == gnuplot-nox ]] && command -v gnuplot >/dev/null && continue
    [[ $(dpkg-query --show --showformat '<${db:Status-Status}>' "$package" 2>/dev/null) == *"<installed>"* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    sudo=(sudo)
  fi
  echo "Installing: ${missing[*]}"
  # One broken source in the machine's list is no reason to stop; the next line fails if it matters.
  "${sudo[@]}" apt-get update --quiet=2 || true
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install --yes --quiet=2 --no-install-recommends "${missing[@]}"
}

job_count() { echo "${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}"; }

# Makes or updates a build folder, passing the other arguments to CMake. One that exists keeps its settings.
configure() {
  local folder=$1 first=()
  if [[ ! -f $folder/CMakeCache.txt ]]; then
    command -v ninja >/dev/null && first+=(-G Ninja)
    command -v ccache >/dev/null && first+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache)
  fi
  cmake -S . -B "$folder" --log-level=WARNING ${first[@]+"${first[@]}"} "${@:2}"
}

# With these, clones in different folders share ccache's results, and precompiled headers are cached too.
export CCACHE_BASEDIR=$PWD CCACHE_NOHASHDIR=1
export CCACHE_SLOPPINESS=pch_defines,time_macros,include_file_mtime,include_file_ctime
