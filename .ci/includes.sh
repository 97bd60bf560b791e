#!/usr/bin/env bash
# Checks the layering of the sources: no library includes a later one, and neither the files nor the folders
# of a library include each other in a cycle. No two headers define a type of the same name.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

# A library may include only itself and those of a lower level.
levels="lib=1 model=2 bvp=3 pde=4 estimators=5 plots=5 problems=6 cli=7"

# Prints "includer included" for each #include of one of the project's own files. A name is sought where the
# compiler would seek it: beside the includer, in the folders above that, and in each library's include/.
file_edges() {
  local pair sources=()
  for pair in $levels; do sources+=("${pair%=*}/*.cpp" "${pair%=*}/*.hpp"); done
  git ls-files --cached --others --exclude-standard "${sources[@]}" | awk '
    { files[$0]; if (match($0, /\/include\//)) installed[substr($0, RSTART + RLENGTH)] = $0 }
    END {
      for (file in files) {
        while ((getline line < file) > 0) {
          if (line !~ /^ *# *include *["<]/) continue
          split(line, parts, /["<>]/)
          found = (parts[2] in installed) ? installed[parts[2]] : ""
          for (folder = file; found == "" && sub(/\/[^\/]*$/, "", folder);) {
            path = folder "/" parts[2]
            while (sub(/[^\/.]+\/\.\.\//, "", path)) continue
            if (path in files) found = path
          }
          if (found != "") print file, found
        }
        close(file)
      }
    }' | sort
}

check_levels() {
  awk -v levels="$levels" '
    BEGIN { for (i = split(levels, words, /[ =]/); i > 0; i -= 2) level[words[i - 1]] = words[i] + 0 }
    { split($1, from, "/"); split($2, to, "/") }
    from[1] != to[1] && level[from[1]] <= level[to[1]] { print $1 " must not include " $2; failed = 1 }
    END { exit failed }' >&2
}

# Two types of one name in one namespace compile and link, and then run each other's code.
check_type_names() {
  local headers
  mapfile -t headers < <(git ls-files --cached --others --exclude-standard '*.hpp')
  awk '
    /^namespace .* \{$/ { space = $2 }
    /^(struct|class) [A-Za-z0-9]+ .*\{/ {
      name = space "::" $2
      if (name in seen) { print name " is defined in both " seen[name] " and " FILENAME; failed = 1 }
      seen[name] = FILENAME
    }
    END { exit failed }' "${headers[@]}" >&2
}

edges=$(file_edges)
status=0
check_levels <<<"$edges" || status=1
check_type_names || status=1
# tsort fails on a cycle, and lists its members.
tsort <<<"$edges" >/dev/null || status=1
sed -E 's,/[^/ ]+( |$),/\1,g' <<<"$edges" | tsort >/dev/null || status=1
exit "$status"
