#!/usr/bin/env bash
# Three etcd members, n1 to n3.
# shellcheck source=tests/support/clusters/common.sh
. "$(dirname "$0")/common.sh"

ports=("$@")
members=n1=http://127.0.0.1:$4,n2=http://127.0.0.1:$5,n3=http://127.0.0.1:$6
for i in 1 2 3; do
    clients=http://127.0.0.1:${ports[i - 1]} peers=http://127.0.0.1:${ports[i + 2]}
    supervise "n$i" etcd --name "n$i" --data-dir "n$i.data" --initial-cluster "$members" \
        --listen-client-urls "$clients" --advertise-client-urls "$clients" \
        --listen-peer-urls "$peers" --initial-advertise-peer-urls "$peers" \
        --heartbeat-interval 30 --election-timeout 300
done
for i in 0 1 2; do
    await "$KAV" probe --target etcd --endpoint "http://127.0.0.1:${ports[i]}"
done
ready "[\"http://127.0.0.1:$1\", \"http://127.0.0.1:$2\", \"http://127.0.0.1:$3\"]"
