#!/usr/bin/env bash
# Swift with three replicas and one proxy, without authentication or replicators. The object
# servers are object1 to object3.
# shellcheck source=tests/support/clusters/common.sh
. "$(dirname "$0")/common.sh"

common() {
    printf '[DEFAULT]\nbind_ip = 127.0.0.1\nbind_port = %s\nworkers = 0\nuser = %s\n' "$1" "$(id -un)"
    printf 'swift_dir = %s\nlog_level = ERROR\n' "$PWD"
}

proxy=$1
shift
for kind in account container object; do
    devices=()
    for i in 1 2 3; do
        mkdir -p "node$i/disk"
        devices+=("r1z$i-127.0.0.1:$1/disk" 1)
        {
            common "$1"
            printf 'devices = %s\nmount_check = false\ndisable_fallocate = true\n' "$PWD/node$i"
            printf '[pipeline:main]\npipeline = %s-server\n' $kind
            printf '[app:%s-server]\nuse = egg:swift#%s\n' $kind $kind
        } >"$kind$i.conf"
        shift
    done
    {
        swift-ring-builder $kind.builder create 4 3 1
        swift-ring-builder $kind.builder add "${devices[@]}"
        swift-ring-builder $kind.builder rebalance
    } >>rings.log 2>&1
done
{
    common "$proxy"
    printf '[pipeline:main]\npipeline = proxy-server\n[app:proxy-server]\nuse = egg:swift#proxy\n'
    # Otherwise the proxy would shun a server for a minute after it comes back.
    printf 'account_autocreate = true\nerror_suppression_interval = 0\n'
} >proxy.conf

for name in {account,container,object}{1,2,3}; do
    supervise "$name" "swift-${name%?}-server" "$PWD/$name.conf"
done
supervise proxy swift-proxy-server "$PWD/proxy.conf"

listening() {
    exec 3<>"/dev/tcp/127.0.0.1/$(sed -n 's/^bind_port = //p' "$1.conf")"
}
for name in {account,container,object}{1,2,3}; do
    await eval "(listening $name)"
done
await "$KAV" probe --target swift --endpoint "http://127.0.0.1:$proxy" --timeout 10s
ready "[\"http://127.0.0.1:$proxy\"]"
