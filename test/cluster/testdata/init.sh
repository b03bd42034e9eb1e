# The guest's first process: it starts containerd, the kubelet and kube-proxy.
set -eu
export PATH=/usr/sbin:/usr/bin:/sbin:/bin

for target in proc:/proc sysfs:/sys cgroup2:/sys/fs/cgroup tmpfs:/run; do
	mountpoint -q "${target#*:}" || mount -t "${target%:*}" none "${target#*:}"
done
mount --make-rshared /
modprobe -a virtio_net overlay br_netfilter veth nf_conntrack
echo node >/proc/sys/kernel/hostname
echo 1 >/proc/sys/net/ipv4/ip_forward
echo 0123456789abcdef0123456789abcdef >/etc/machine-id
: >/etc/resolv.conf
ip link set lo up
ip address add 10.200.0.2/24 dev eth0
ip link set eth0 up
ip route add default via 10.200.0.1

containerd --config /node/containerd.toml >/var/log/containerd.log 2>&1 &
# kube-proxy exits when the node gets its address, and expects to be started again.
while :; do
	/node/kubernetes kube-proxy --kubeconfig /node/kubeconfig --cluster-cidr 10.244.0.0/24 --conntrack-max-per-core 0 || true
done &
for image in /node/*.tar; do
	ctr --connect-timeout 2m -n k8s.io images import "$image"
done
/node/kubernetes kubelet --kubeconfig /node/kubeconfig --config /node/kubelet.yaml --node-ip 10.200.0.2
