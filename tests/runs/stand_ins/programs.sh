#!/usr/bin/env bash
# Stands in for the program after which a link to this file is named, in the commands of test_manual.py.
set -euo pipefail
name=${0##*/}
project=$(dirname "$(realpath "$0")")/../../..

fail() {
  echo "$name: $*" >&2
  exit 1
}

in_cmake_files() {
  grep -rqw --include=CMakeLists.txt --include='*.cmake' -- "$1" "$project"/{CMakeLists.txt,cmake,benchmarks}
}

# The project's own build is done already, so its targets and options are only looked up.
cmake_without_building() {
  local word
  case $* in
  "--install build "*) exec "$REAL_CMAKE" --install "${REAL_KNOTWORK%/*}" "${@:3}" ;;
  "--build build --target "*)
    for word in "${@:4}"; do
      [[ -f $project/benchmarks/$word.c ]] || in_cmake_files "$word" || fail "there is no target $word"
    done
    ;;
  "-S . -B build "*)
    for word in "${@:5}"; do
      word=${word#-D} word=${word%%=*}
      in_cmake_files "${word%_DIR}" || fail "there is no option $word"
    done
    ;;
  *) exec "$REAL_CMAKE" "$@" ;;
  esac
}

case $name in
knotwork)
  if [[ -z ${IN_FULL:-} && $1 == run ]]; then set -- "$@" --set adapt.stop.dofs=300; fi
  if [[ -z ${IN_FULL:-} && $1 == study ]]; then set -- "$@" --set adapt.stop.steps=1; fi
  exec "$REAL_KNOTWORK" "$@"
  ;;
cmake) cmake_without_building "$@" ;;
tables.py)
  tables=$("$PYTHON" -B "$project/benchmarks/tables.py" --help)
  for table; do grep -qw -- "$table" <<<"$tables" || fail "there is no table $table"; done
  ;;
paraview) [[ -s $1 ]] || fail "there is no file $1" ;;
sbatch) exec bash -e "$@" ;;
srun) exec mpirun -n 2 "$@" ;;
module | test) ;;
*) fail "there is no stand-in for this program" ;;
esac
