#!/usr/bin/env bash
# Shared by the cluster scripts. Each takes free ports as arguments, keeps its data in the current
# folder, writes endpoints.json once it is ready, and runs until its process group is killed.
set -eu

# supervise NAME COMMAND...: keeps the command running, with its process id in NAME.pid. While the
# file NAME.down exists, it is not started again. It dies with this script.
supervise() {
    local name=$1
    shift
    while kill -0 $$; do
        if [ ! -e "$name.down" ]; then
            setpriv --pdeathsig KILL "$@" >>"$name.log" 2>&1 &
            echo $! >"$name.pid"
            while kill -0 $! && kill -0 $$; do sleep 0.1; done
        fi
        sleep 0.05
    done >/dev/null 2>&1 &
}

# await COMMAND...: for up to 100 seconds.
await() {
    local deadline=$((SECONDS + 100))
    until "$@" >await.log 2>&1; do
        if ((SECONDS > deadline)); then
            tail -n 5 ./*.log >&2
            exit 1
        fi
        sleep 0.1
    done
}

ready() {
    echo "$1" >endpoints.draft
    mv endpoints.draft endpoints.json
    wait
}
