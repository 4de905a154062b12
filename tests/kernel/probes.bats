#!/usr/bin/env bats
# The probes against their recordings: bare, behind the shim, and behind it with no driver events.

load helpers

# probes_match [WRAPPER...]: goes through all of them, so that one run shows every difference
probes_match() {
	local expected name failed=0
	for expected in "$BATS_TEST_DIRNAME"/../probes/*.expected; do
		name=$(basename "$expected" .expected)
		"$@" "$BUILD/tests/$name" 2>&1 | diff -U0 -L "$name.expected" -L "$name" "$expected" - ||
			failed=1
	done
	return "$failed"
}

# same_walk SEED WRAPPER...: but for what the sed script $ignored removes
same_walk() {
	"${@:2}" "$BUILD/tests/walk" "$1" 2000 >"$BATS_TEST_TMPDIR/walk"
	sed -i "$ignored" "$BATS_TEST_TMPDIR"/{bare,walk}
	diff "$BATS_TEST_TMPDIR/bare" "$BATS_TEST_TMPDIR/walk" >"$OUT.diff" && return
	echo "seed $1 differs under: ${*:2}"
	head -n 20 "$OUT.diff"
	return 1
}

# accounts_for_every_event [WRAPPER...]
accounts_for_every_event() {
	timeout 200 "$@" "$BUILD/tests/stress" 2000 >"$OUT"
	printf '%s: 2000 events, 0 faults\n' poll select epoll dequeue | diff - "$OUT"
}

@test "the recordings are what the bare kernel prints" {
	probes_match
}

@test "the probes print the same behind the shim" {
	probes_match "${VIVID[@]}" --
}

@test "the probes print the same behind the shim on a driver without events" {
	probes_match "$WITHOUT_EVENTS" "${VIVID[@]}" --
}

@test "a random walk goes the same way bare, in both real settings and on the virtual camera" {
	for seed in 1 2 3; do
		"$BUILD/tests/walk" "$seed" 2000 >"$BATS_TEST_TMPDIR/bare"
		(($(grep -c 'seq=' "$BATS_TEST_TMPDIR/bare") > 100))
		ignored=
		same_walk "$seed" "${VIVID[@]}" --
		# On 6.12, closing another open gives an epoll a new edge for an old event. Only a
		# driver's own events do that behind the shim.
		[[ $(uname -r) != 6.12.* ]] || ignored='s/epoll_wait=[0-9]*\({[^}]*}\)*//'
		same_walk "$seed" "$WITHOUT_EVENTS" "${VIVID[@]}" --
		same_walk "$seed" "${SHIM[@]}" -e 'device /dev/video0 virtual' --
	done
}

@test "eight threads account for every event, bare and in both real settings" {
	accounts_for_every_event
	accounts_for_every_event "${VIVID[@]}" --
	accounts_for_every_event "$WITHOUT_EVENTS" "${VIVID[@]}" --
}
