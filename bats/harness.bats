#!/usr/bin/env bats
# What `make test` itself relies on: tests/tally and tests/need-packages.

load common

# tally CI TAP-LINE...
tally() {
	printf '%s\n' "${@:2}" >tap
	CI=$1 "$ROOT/tests/tally" tap
}

# A machine on which only `here` and `provided` are installed, and whose user has this id.
mock_debian() {
	mkdir bin
	printf '#!/bin/sh\necho %s\n' "$1" >bin/id
	printf '#!/bin/sh\necho "%s"\n' 'installed here, provided (= 1)
config-files removed, ' >bin/dpkg-query
	printf '#!/bin/sh\necho "apt-get $*"\n' >bin/apt-get
	printf '#!/bin/sh\nprintf "sudo "; exec "$@"\n' >bin/sudo
	chmod +x bin/*
	# A copy, since the script locks its own file.
	cp "$ROOT/tests/need-packages" bin
	PATH=$PWD/bin:$PATH
	unset INSTALL_PACKAGES
}

@test "the totals count failures, skips, and tests that never ran" {
	run -0 tally '' 1..2 'ok 1 a' 'ok 2 b # skip why'
	like "$output" 'skipped: b # skip why' '1 passed, 0 failed, 1 skipped'
	run -1 tally true 1..2 'ok 1 a' 'ok 2 b # skip'
	like "$output" 'failed: b # skip' '1 passed, 1 failed'
	run -1 tally '' 1..4 'ok 1 a' 'not ok 2 b'
	like "$output" 'failed: b' 'failed: * never ran*' '1 passed, 3 failed'
	run -1 tally ''
	like "$output" 'failed: * no tests' '0 passed, 1 failed'
}

@test "only missing packages are installed, after saying so" {
	mock_debian 0
	run -0 need-packages here provided
	like "$output"
	run -0 need-packages here removed her
	like "$output" 'Installing *: her removed' 'apt-get * update' 'apt-get * install * her removed'
	run -0 env INSTALL_PACKAGES=no need-packages here new
	like "$output" 'Going on without *: new'
}

@test "a user's packages are installed with sudo" {
	mock_debian 1000
	run -0 need-packages new
	like "$output" 'Installing * with sudo *: new' 'sudo apt-get * update' 'sudo apt-get * new'
}
