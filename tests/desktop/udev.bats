#!/usr/bin/env bats
# The kernel's own uevents still reach a monitor that the library serves.
# shellcheck disable=SC2016 # the script is for the inner shell

load helpers

# In a chroot, udevadm would not search or monitor.
export SYSTEMD_IGNORE_CHROOT=1

@test "a monitor hears real devices and virtual ones" {
	needs udevadm ip unshare
	# shellcheck disable=SC2034 # for the library
	EVSHIM_MAY_NOT_OPEN=1
	evshim_rig "${CAMERA[@]}"
	# A network device is the one kind that a test can make, in a namespace of its own.
	evshim_start unshare --map-root-user --net sh -ec '
		udevadm monitor --kernel &
		until [ -e go ]; do sleep 0.05; done
		ip link add near type veth peer name far
		wait'
	evshim_wait_output '^KERNEL - '
	act unplug
	evshim_wait_output 'remove .*/video47 \(video4linux\)'
	: >go
	evshim_wait_output 'add .*/net/near \(net\)'
	act plug
	evshim_wait_output 'add .*/video47 \(video4linux\)'
}
