#!/bin/sh
# Usage: try.sh KAV TRIES WORKLOAD...
# Runs each workload that many times, and says how often and how soon a read was stale. Exits 1 if
# one of them never showed that.
set -eu
kav=$1 tries=$2
shift 2
code=0
for workload; do
    times=
    for try in $(seq "$tries"); do
        began=$(date +%s) verdict=0
        said=$("$kav" run "$workload") || verdict=$?
        took=$(($(date +%s) - began))
        [ "$try" -gt 1 ] || printf '%s\n\n' "$said"
        # A node that exits is a fail too, but not the finding.
        if [ $verdict -eq 1 ] && printf '%s\n' "$said" | grep -Eq '^ *stale reads +[1-9]'; then
            times="$times $took"
            echo "$workload, try $try: found after ${took}s"
        else
            echo "$workload, try $try: not found in ${took}s (exit code $verdict)"
        fi
    done
    # shellcheck disable=SC2086
    printf '%s\n' $times | sort -n | awk -v name="$workload" -v tries="$tries" '
        NF { time[++n] = $1 }
        END {
            printf "%s: found in %d of %d tries", name, n, tries
            if (n) printf ", after %ds to %ds (median %gs)", time[1], time[n],
                (time[int((n + 1) / 2)] + time[int(n / 2) + 1]) / 2
            print "\n"
            exit !n
        }' || code=1
done
exit $code
