#!/usr/bin/env bats
# What each build of the library shows the loader, and asks of it.

load helpers

# each_library CHECK: calls CHECK LIBRARY GROUPS, where GROUPS matches its lines in `exports`
each_library() {
	local port
	"$1" "$LIBRARY" 'all|glibc'
	for port in clang arm64; do
		"$1" "$HOSTS/$port/libv4l2-evshim.so" 'all|glibc'
	done
	for port in i386 i386-time64 armhf armv6; do
		"$1" "$HOSTS/$port/libv4l2-evshim.so" 'all|glibc|glibc32'
	done
	"$1" "$HOSTS/musl/libv4l2-evshim.so" 'all|musl'
	"$1" "$HOSTS/musl-i386/libv4l2-evshim.so" 'all|musl|musl32'
}

listed() {
	sed -En "s/^($1): //p" "$BATS_TEST_DIRNAME/exports" | tr ' ' '\n' | sort
}

exports_the_list() {
	echo "$1"
	diff <(listed "$2") <(symbols --defined-only "$1")
}

# A call by an exported name goes through a relocation. So does one to a spelling of it that only
# another build interposes.
calls_no_export() {
	echo "$1"
	readelf -rW "$1" | awk '{ sub(/@.*/, "", $5); print $5 }' | sort -u >relocated
	grep -x pthread_mutex_lock relocated
	run -1 grep -xFf <(listed 'all|glibc|glibc32|musl32') relocated
}

needs_only_libc() {
	echo "$1"
	readelf -d "$1" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p' >needed
	grep '^libc\.so' needed
	run -1 grep -Ev '^(libc|libdl|libpthread|ld-linux[-a-z0-9]*)\.so' needed
}

@test "only the interposed symbols are exported" {
	each_library exports_the_list
}

@test "the library imports and calls none of them" {
	each_library calls_no_export
}

@test "the library needs only libc, libdl and pthreads" {
	each_library needs_only_libc
}

# These take a lock that is private to the process, and so would not guard a rig's words.
has_no_atomic_calls() {
	echo "$1"
	nm "$1" "${1%/*}/v4l2-evshim" >names
	grep -w journal_commit names
	run -1 grep -E '__(atomic|sync)_' names
}

@test "shared words change by atomic instructions, also on ARMv6" {
	each_library has_no_atomic_calls
	arm-linux-gnueabihf-objdump -d "$HOSTS/armv6/hwsim/rig/log.o" | grep -w strexd
	readelf -A "$HOSTS/armv6/hwsim/rig/log.o" | grep -x ' *Tag_CPU_arch: v6K'
}

@test "a missing symbol fails the library's link, and not its host" {
	gcc -fPIC -c -x c - -o missing.o <<<'void missing(void); void call(void) { missing(); }'
	run ! env -u MAKEFLAGS make -s -C "$ROOT" BUILD="$BUILD" LIBRARY="$PWD/library.so" \
		LDFLAGS="$PWD/missing.o" "$PWD/library.so"
	[[ $output == *"undefined reference to \`missing'"* ]]
}
