#!/usr/bin/env bash
# A Redis primary and its replica, each behind Webdis. The endpoints are in that order.
# shellcheck source=tests/support/clusters/common.sh
. "$(dirname "$0")/common.sh"

serve() {
    local name=$1 port=$2 http=$3
    shift 3
    mkdir "$name"
    supervise "$name" redis-server --bind 127.0.0.1 --port "$port" --dir "$name" --save '' \
        --repl-diskless-sync-delay 0 "$@"
    await redis-cli -p "$port" ping
    cat >"$name.json" <<JSON
{"redis_host": "127.0.0.1", "redis_port": $port, "http_host": "127.0.0.1", "http_port": $http,
 "threads": 1, "daemonize": false, "database": 0, "verbosity": 1, "logfile": "$name-webdis.log"}
JSON
    supervise "$name-webdis" webdis "$name.json"
}

linked() {
    redis-cli -p "$1" info replication | grep -q master_link_status:up
}

serve primary "$1" "$3"
serve replica "$2" "$4" --replicaof 127.0.0.1 "$1"
await linked "$2"
await "$KAV" probe --target redis --write-endpoint "http://127.0.0.1:$3" \
    --read-endpoint "http://127.0.0.1:$4"
echo "$1" >primary.port
echo "$2" >replica.port
ready "[\"http://127.0.0.1:$3\", \"http://127.0.0.1:$4\"]"
