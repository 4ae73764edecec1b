#!/bin/sh
# Usage: demo.sh [KAV]. A pass, a fail and a sweep, on the embedded store.
kav=${1:-kav}

# step CODE TEXT ARGUMENT...: explains, runs kav, and expects that exit code.
step() {
    expected=$1
    printf '\n%s\n\n' "$2"
    shift 2
    echo "\$ kav $*"
    "$kav" "$@"
    code=$?
    [ $code = "$expected" ] || { echo "kav exited with $code, not $expected" >&2 && exit 1; }
}

step 0 "1. Strict quorums. The embedded store has N=3 replicas. A write waits for W=2 of them and a
   read for R=2, so every read meets a replica that has the latest write. It should pass." \
    run --set r=2 --set w=2 --duration 2s

step 1 "2. Sloppy quorums. With R=1 and W=1, a read may ask a replica that the latest write has not
   reached. It should fail. The least k says how far behind reads were, and the witness is a few
   operations that prove the fail on their own." \
    run --set r=1 --set w=1 --set delay=2ms --duration 2s

step 0 "3. Which setting is the fastest that is never stale? A sweep measures each of them." \
    tune --vary r=1,2,3 --vary w=1,2,3 --duration 400ms --rounds 2

printf '\nOpen any of the reports above in a browser. For your own store, see: kav run --help\n'
