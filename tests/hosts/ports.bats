#!/usr/bin/env bats
# The product, built for other hosts by tests/hosts.mk with -Werror, behaves as it does on this one.

load helpers

# emulated PORT EMULATOR TRIPLET PROBE
# The emulator cannot start another program of its machine, so the library works without `run`.
emulated() {
	matches "$4" timeout 200 "$2" -L "/usr/$3" -E V4L2_EVSHIM_CONF=conf \
		-E LD_PRELOAD="$HOSTS/$1/libv4l2-evshim.so" "$HOSTS/$1/tests/$4"
}

@test "gcc" {
	all_match "$BUILD" shim --
}

@test "clang" {
	pair clang clang
}

@test "musl" {
	pair musl musl
}

@test "a musl program in a glibc rig" {
	share_a_rig "$BUILD" "$HOSTS/musl"
}

@test "arm64, emulated" {
	for probe in probe controls streaming; do
		emulated arm64 qemu-aarch64 aarch64-linux-gnu "$probe"
	done
}

@test "armhf, emulated" {
	for probe in probe controls streaming; do
		emulated armhf qemu-arm arm-linux-gnueabihf "$probe"
	done
}
