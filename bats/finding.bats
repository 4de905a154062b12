#!/usr/bin/env bats
# Programs can find a virtual device, until it is unplugged.
# shellcheck disable=SC2016,SC2030,SC2031,SC2154 # scripts are quoted; bats shares variables

load common

@test "ls, find, a shell's glob, stat and realpath see it" {
	run -0 shim -q -e 'device /dev/video47 virtual' -- bash -ec '
		ls /dev | grep -x video47
		ls -l /dev/video47
		find /dev -maxdepth 1 -type c -name "video47*"
		echo /dev/video47*
		stat -c "%F %t" /dev/video47
		cd /dev && realpath -e ../dev/./video47
		test -c video47 -a -r video47 -a -w video47
		grep DEVNAME /sys/dev/char/81:$((0x$(stat -c %T video47)))/uevent'
	like "$output" video47 'crw* 81, * /dev/video47' /dev/video47 /dev/video47 'character special file 51' \
		/dev/video47 DEVNAME=video47
}

@test "so do libc's glob and scandir, each once and beside real files" {
	cc -x c - -o list <<-'END'
		#include <dirent.h>
		#include <glob.h>
		#include <stdio.h>

		int main(void)
		{
			struct dirent **entries;
			int count = scandir("nodes", &entries, NULL, alphasort);
			glob_t found;

			for (int i = 2; i < count; i++)
				printf("%s %d\n", entries[i]->d_name, entries[i]->d_type == DT_CHR);
			if (glob("nodes/video*", 0, NULL, &found) || glob("/dev/video47*", GLOB_APPEND, NULL, &found))
				return 1;
			for (size_t i = 0; i < found.gl_pathc; i++)
				puts(found.gl_pathv[i]);
			return 0;
		}
	END
	mkdir nodes
	touch nodes/video{0,2}
	ASAN_OPTIONS=${ASAN_OPTIONS-}:detect_leaks=0 run -0 shim -q -e 'device nodes/video1 virtual' -e 'device /dev/video47 virtual' -- ./list
	like "$output" 'video0 0' 'video1 1' 'video2 0' nodes/video{0,1,2} /dev/video47
}

@test "v4l2-ctl --list-devices names each" {
	needs v4l2-ctl
	run -0 shim -q -e 'device /dev/video0 virtual' -e 'device /dev/video47 virtual webcam' -- v4l2-ctl --list-devices
	says evshim $'\t/dev/video0\n' $'\t/dev/video47'
}

@test "unplug hangs up on a waiting program and removes the node, and plug brings it back" {
	evshim_rig -e 'device /dev/video47 virtual' -e 'set hue 5'
	listen -d /dev/video47 --stream eos
	listen --name blocked -d /dev/video47 -w block eos
	act unplug
	evshim_wait_exit 1
	like "$(evshim_output)" ready hang-up 'dqevent: ENODEV'
	run -0 evshim_exec sh -c 'ls /dev | grep video47; test -e /dev/video47 || client -d /dev/video47 || :'
	like "$output" 'open: ENOENT'
	act plug
	run -0 evshim_exec client -d /dev/video47 --stream -n 1 ctrl:hue,initial
	says value=5
	act 'emit eos'
	evshim_assert_counts eos queued=0
}

@test "make's wildcard, which lends glob its own readdir, lists a node once" {
	like "$(shim -q -e 'device cam0 virtual' -- make -sf - <<<'all: ; @echo $(wildcard cam*)')" cam0
}

@test "a fault on open hits the node by any name, and spares stat and sysfs" {
	run -0 shim -q -e 'device /dev/video47 virtual' -e 'alias door' -e 'fault fail call=open errno=EBUSY' -- sh -c '
		test -c door && finder open /dev/video47 open door open /sys/class/video4linux/video47/name'
	like "$output" 'Device or resource busy' 'Device or resource busy' opened
}
