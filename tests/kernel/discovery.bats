#!/usr/bin/env bats
# Real devices and virtual ones are found side by side.
# shellcheck disable=SC2016 # the scripts are for the inner shell

load helpers

# In a chroot, udevadm would not search or monitor.
export SYSTEMD_IGNORE_CHROOT=1

NAMES='cd /sys/class && for node in video4linux/*; do echo "${node#*/} $(cat $node/name)"; done'

@test "sysfs and udev list a virtual device beside a real one" {
	capture "${SHIM[@]}" -e 'device /dev/video7 virtual' -e 'name Door' -- sh -c "$NAMES
		udevadm trigger --dry-run --verbose --subsystem-match video4linux | sort"
	diff "$OUT" - <<-END
		video0 vivid-000-vid-cap
		video7 Door
		/sys/devices/platform/v4l2-evshim.0/video4linux/video7
		/sys/devices/platform/vivid.0/video4linux/video0
	END
}

@test "a virtual device that hides a real one hides it in sysfs too" {
	capture "${SHIM[@]}" -e 'device /dev/video0 virtual' -e 'name Door' -- sh -c "$NAMES; ls /dev | grep video"
	diff "$OUT" - <<<$'video0 Door\nvideo0'
}

@test "udev's monitor and inotify hear a real device and a virtual one leave" {
	start "${SHIM[@]}" -e 'device /dev/video7 virtual' -- sh -c \
		'udevadm monitor --kernel -s video4linux & exec inotifywait -m -e delete /dev'
	await_output '^KERNEL - '
	await_output '^Watches established'
	await rmmod vivid
	v4l2-evshim 'do' --rig "$RIG" unplug
	for node in video0 video7; do
		await_output "remove .*/$node \(video4linux\)"
		await_output "DELETE $node"
	done
}
