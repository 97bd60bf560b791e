#!/usr/bin/env bash
# Builds the libFuzzer targets and runs each from a fixed seed. Arguments go to libFuzzer: for a long search,
# pass -runs=-1 -max_total_time=600 -seed=0. An input that fails is left in build/fuzz.
# Only the readers are instrumented. The engine comes from the ordinary build, which keeps this short.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
# shellcheck source=cmake/setup.sh
source cmake/setup.sh

out=build/fuzz
mkdir -p "$out"
cmake --build build --target dynacol_model --parallel "$(job_count)"
compiler=(clang++-16 -std=c++20 -gline-tables-only "-fsanitize=fuzzer,address,undefined" -fno-sanitize-recover=all
  -D_GLIBCXX_ASSERTIONS -DTOML_HEADER_ONLY=0 -DTOML_SHARED_LIB=1 -I{lib,model,bvp,pde,problems}/include)
command -v ccache >/dev/null && compiler=(ccache "${compiler[@]}")
basename --suffix .cpp problems/src/file/*.cpp |
  xargs --max-procs "$(job_count)" -I NAME "${compiler[@]}" -c problems/src/file/NAME.cpp -o "$out/NAME.o"

for target in expression table file; do
  "${compiler[@]}" "tests/fuzz/$target.cpp" "$out"/*.o build/model/libdynacol_model.a build/lib/libdynacol_math.a \
    -ltomlplusplus -lfmt -ltbb -o "$out/$target"
  corpus=$out/$target-corpus
  rm -rf "$corpus" && mkdir "$corpus"
  case $target in
    expression) grep -oh '= [^"]*"[],]' problems/examples/*.toml | sed 's/^= //; s/".$//' | split -l 1 - "$corpus/" ;;
    table) cp problems/examples/*.csv "$corpus" ;;
    file) cp --backup=numbered problems/examples/*.toml tests/data/*.toml "$corpus" ;;
  esac
  "$out/$target" "$corpus" -dict=tests/fuzz/words.dict -artifact_prefix="$out/$target-" -verbosity=0 -print_funcs=0 \
    -seed=1 -runs=10000 -max_len=2048 -timeout=20 "$@"
  echo "$target: no fault found"
done
