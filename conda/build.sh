#!/usr/bin/env bash
# Builds the module and installs it into a conda environment: the one that the recipe is built
# for, or else the active one. Run it from the top of the source tree.
set -euo pipefail
prefix=${CONDA_PREFIX:?activate the conda environment first}
[ -z "${CONDA_BUILD:-}" ] || prefix=$PREFIX

# shellcheck disable=SC2086 # conda's options are separate words
cmake -B build-conda ${CMAKE_ARGS:-} -DCMAKE_INSTALL_PREFIX="$prefix" -DCMAKE_INSTALL_LIBDIR=lib \
    -DCMAKE_PREFIX_PATH="$prefix" -DNBMLGD_PYTHON="$prefix/bin/python" "$@"
cmake --build build-conda --parallel "${CPU_COUNT:-2}"
cmake --install build-conda
