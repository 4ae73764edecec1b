#!/bin/sh
# Usage: nightly.sh WORKLOAD.json, from the folder that holds results/.
# The workload's "name" must be "nightly".
set -u
latest=results/nightly/latest

# These are this job's own folders, so their commands need no confirmation.
for run in results/nightly/2*/; do
    [ ! -d "$run/active" ] || kav heal "$run" --yes || exit
done

previous=$(readlink -e $latest)
kav run "$1"
verdict=$?
[ $verdict -ne 3 ] || exit 3
kav report results/
[ ! -f "$previous/result.json" ] || kav compare "$previous" $latest
exit $verdict
