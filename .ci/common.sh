# shellcheck shell=bash
# What .ci/run and .ci/full share. Each defines its checks as functions named part_NAME.
# shellcheck source=cmake/setup.sh
source cmake/setup.sh

# The version is fixed because each formats a little differently, and 14 cannot parse all of C++20.
llvm=16
lint_packages=("clang-format-$llvm" "clang-tidy-$llvm" shellcheck git jq)

# Runs clang-tidy on all code, in the groups of cmake/Groups.cmake.
tidy_all() {
  local database=build-tidy/for-clang
  configure build-tidy -DDYNACOL_GROUPS=ON
  mkdir -p $database
  # Without generated sources, other than the groups, and without the options that only g++ knows.
  jq --arg build "$PWD/build-tidy/" \
    'unique_by(.file) | map(select(.file | contains("/Unity/") or (startswith($build) | not)))
     | map(.command |= gsub(" (-f(no-)?(tree|ipa)-|--param=)[^ ]*"; ""))' \
    build-tidy/compile_commands.json >$database/compile_commands.json
  jq --raw-output '.[].file' $database/compile_commands.json |
    xargs --delimiter '\n' --max-args 1 --max-procs "$(job_count)" \
      "clang-tidy-$llvm" -p $database --quiet --extra-arg=-fno-caret-diagnostics
}

# Builds everything in a folder, with the other arguments for CMake.
build_in() {
  configure "$@"
  cmake --build "$1" --parallel "$(job_count)"
}

# Builds in a folder with the sanitizers that the second argument names.
build_sanitized() {
  build_in "$1" -DCMAKE_BUILD_TYPE=Sanitize -DDYNACOL_SANITIZE="$2" -DDYNACOL_GROUPS=ON
}

# Runs the tests in a folder, with the other arguments for ctest.
test_in() {
  ctest --test-dir "$1" --parallel "$(job_count)" --output-on-failure --no-tests=error "${@:2}"
}

# Runs the named parts, or all of $1 if none is named. A failure does not stop the parts after it.
run_parts() {
  local known=$1 parts=("${@:2}") part start status report="" failed=0
  ((${#parts[@]} > 0)) || read -ra parts <<<"$known"
  for part in "${parts[@]}"; do
    if [[ " $known " != *" $part "* ]]; then
      echo "There is no part '$part'. There are: $known" >&2
      return 2
    fi
  done
  need "${build_packages[@]}" "${test_packages[@]}" "${lint_packages[@]}"
  for part in "${parts[@]}"; do
    printf '\n== %s\n' "$part"
    start=$SECONDS
    # Not in an `if`, which would switch off `set -e` inside the part.
    set +e
    (set -e && "part_$part")
    status=$?
    set -e
    ((status == 0)) || failed=1
    report+=$(printf '\n%-12s %-6s %4d s' "$part" "$( ((status == 0)) && echo ok || echo FAILED)" $((SECONDS - start)))
  done
  echo "$report"
  return "$failed"
}
