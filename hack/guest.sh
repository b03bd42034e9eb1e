#!/bin/sh
# Writes the node of make test-cluster to the folder $1: a Debian root file system with containerd, and its kernel.
set -eu
out=$1
rm -rf "$out"
mkdir -p "$out"
root=$out/root
mmdebstrap --variant=essential --dpkgopt='path-exclude=/usr/share/doc/*' \
	--include=containerd,runc,containernetworking-plugins,iptables,conntrack,iproute2,kmod,mount,linux-image-cloud-amd64 \
	bookworm "$root"
cp "$root"/boot/vmlinuz-* "$out/kernel"
cp "$root"/boot/initrd.img-* "$out/initrd"
touch "$root/etc/tasker-test-guest"
mkdir "$root/node"
# The test brings the rest on a second disk, so that this one need not be made again.
printf '#!/bin/sh\nmount -o ro /dev/vdb /node && exec /bin/sh /node/init.sh\n' >"$root/init"
chmod +x "$root/init"
mkfs.ext4 -q -d "$root" "$out/root.new" 6G
rm -rf --one-file-system "$root"
mv "$out/root.new" "$out/root.img"
