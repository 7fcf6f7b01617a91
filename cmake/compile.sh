#!/bin/sh
# usage: compile.sh BASE keep|refuse COMMAND...
#
# Runs the compiler, and keeps its warnings in OBJECT.warnings for scripts/lint. With `refuse`, they
# fail the build. Unlike -Werror that changes no flag, so strict and plain builds share objects.
base=$1 mode=$2
shift 2

# ccache shares objects between clones if it makes the paths below BASE relative. The sloppiness
# is what its manual asks for with precompiled headers.
export CCACHE_BASEDIR="${CCACHE_BASEDIR:-$base}"
export CCACHE_SLOPPINESS="${CCACHE_SLOPPINESS:-pch_defines,time_macros,include_file_mtime,include_file_ctime}"

previous=
for argument; do
    [ "$previous" != -o ] || object=$argument
    previous=$argument
done
warnings=${object:?}.warnings

"$@" 2>"$warnings"
status=$?
cat "$warnings" >&2
if [ $status != 0 ] || [ ! -s "$warnings" ]; then
    rm "$warnings"
elif [ "$mode" = refuse ]; then
    echo "error: NBMLGD_WERROR makes these warnings errors" >&2
    rm -f "$object" "$warnings"
    status=1
fi
exit $status
