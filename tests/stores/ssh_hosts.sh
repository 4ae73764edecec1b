#!/bin/sh
# Three hosts, each with sshd and an etcd member, in network namespaces of their own.
#   ssh_hosts.sh serve       as process 1 of fresh network, mount and process namespaces
#   ssh_hosts.sh etcd NODE   on a host: starts its member, and returns
# Everything is in the current folder, or ends with those namespaces.
set -eu

if [ "$1" = etcd ]; then
    cd "$(dirname "$0")"
    here=10.77.0.${2#n}
    exec start-stop-daemon --start --background --make-pidfile --pidfile "$PWD/$2.pid" \
        --chdir "$PWD" --output "$PWD/$2.log" --startas "$(command -v etcd)" -- \
        --name "$2" --data-dir "$2.data" --heartbeat-interval 50 --election-timeout 500 \
        --listen-client-urls "http://$here:2379" --advertise-client-urls "http://$here:2379" \
        --listen-peer-urls "http://$here:2380" --initial-advertise-peer-urls "http://$here:2380" \
        --initial-cluster n1=http://10.77.0.1:2380,n2=http://10.77.0.2:2380,n3=http://10.77.0.3:2380
fi

[ $$ -eq 1 ] || { echo "this must run in namespaces of its own" >&2 && exit 2; }
mount -t tmpfs tmpfs /run
mkdir /run/sshd
ip link set lo up
ip link add switch type bridge
ip address add 10.77.0.254/24 dev switch
ip link set switch up

ssh-keygen -q -t ed25519 -N '' -f host_key
ssh-keygen -q -t ed25519 -N '' -f user_key
echo "* $(cat host_key.pub)" >known_hosts
cat >sshd_config <<END
Port 2222
HostKey "$PWD/host_key"
AuthorizedKeysFile "$PWD/user_key.pub"
PasswordAuthentication no
KexAlgorithms curve25519-sha256
StrictModes no
PidFile none
SetEnv "PATH=$PWD/bin:/usr/sbin:/usr/bin:/sbin:/bin" "HOME=$PWD"
END
cat >ssh_config <<END
Port 2222
IdentityFile "$PWD/user_key"
IdentitiesOnly yes
UserKnownHostsFile "$PWD/known_hosts"
END

for i in 1 2 3; do
    ip netns add "n$i"
    ip link add "to$i" type veth peer name eth0 netns "n$i"
    ip link set "to$i" master switch up
    ip -n "n$i" address add "10.77.0.$i/24" dev eth0
    ip -n "n$i" link set eth0 up
    ip -n "n$i" link set lo up
    ip netns exec "n$i" nft 'add table inet theirs'
    ip netns exec "n$i" /usr/sbin/sshd -f "$PWD/sshd_config" -E "$PWD/sshd$i.log"
    ip netns exec "n$i" sh "$0" etcd "n$i"
done
touch up
# As process 1, this also reaps the members that are killed.
while :; do sleep 1; done
