#!/usr/bin/env bats
# What release 0.1.0 promised still holds. Its output is in fixtures/release/, made by the script
# `record` there; never make those files again with a later build.
# shellcheck disable=SC2016 # the programs in single quotes are for jq

load common

RELEASE=$BATS_TEST_DIRNAME/fixtures/release

setup_file() {
	needs jq v4l2-ctl perl
	export NOW=$BATS_FILE_TMPDIR/now
	mkdir "$NOW"
	cd "$NOW" && XDG_RUNTIME_DIR=$BATS_FILE_TMPDIR timeout 600 "$RELEASE/record"
}

# none_lost OLD NEW: each line of the first file is in the second
none_lost() {
	local old lost
	old=$(sort -u "$1")
	lost=$(comm -23 - <(sort -u "$2") <<<"$old")
	[[ $old && ! $lost ]] || { printf 'lost since the release:\n%s\n' "$lost" >&2 && return 1; }
}

# fields FILE: the path and the JSON type of each field, under the record's kind and event type
fields() {
	jq -r 'paths as $path | [.record, .type, ($path[] | strings), (getpath($path) | type)] |
		map(strings) | join(" ")' "$1"
}

keeps_fields() {
	none_lost <(fields "$RELEASE/$1") <(fields "$NOW/$1")
}

# keeps_values FILTER OLD NEW: the filter gives the same objects in the same order, but for new fields
keeps_values() {
	local old
	old=$(jq -cS "$1" "$2") && [[ $old ]] || return
	diff - <<<"$old" <(jq -cnS --slurpfile old "$2" --slurpfile new "$3" "
		def known(\$model): if type == \"object\" and (\$model | type) == \"object\" then
			with_entries(.key as \$key | select(\$model | has(\$key)) | .value |= known(\$model[\$key]))
		else . end;
		[\$old[] | $1] as \$models | [\$new[] | $1] | to_entries[] |
			.key as \$i | .value | known(\$models[\$i])")
}

@test "the comparisons accept what was added, and notice what was lost or changed" {
	echo '{"a":1,"b":{"c":"x"}}' >old
	echo '{"a":1,"b":{"c":"x","d":2},"e":3}' >new
	keeps_values . old new
	none_lost <(fields old) <(fields new)
	for wrong in '{"a":1,"b":{}}' '{"a":"1","b":{"c":"x"}}' ''; do
		echo "$wrong" >new
		run ! keeps_values . old new
		run ! none_lost <(fields old) <(fields new)
	done
}

@test "a config with every released word is valid, and its lines do what they did" {
	run -0 v4l2-evshim check "$RELEASE/words.conf"
	keeps_values . "$RELEASE/words.jsonl" "$NOW/words.jsonl"
	keeps_values 'del(.t, .pending)' "$RELEASE/controls.jsonl" "$NOW/controls.jsonl"
}

@test "the trace keeps every released record and field" {
	keeps_fields trace.jsonl
}

@test "status, report, sweep and watch keep every released field" {
	for file in status.json report.json sweep.json watch.jsonl; do
		keeps_fields "$file"
	done
}

@test "the same session gives the released events, counts and outcomes" {
	keeps_values 'del(.t, .pending)' "$RELEASE/watch.jsonl" "$NOW/watch.jsonl"
	keeps_values '.devices[] | del(.handles, .totals), .totals[], .handles[].subscriptions[]' \
		"$RELEASE/status.json" "$NOW/status.json"
	keeps_values '.trials[], (.findings[] | del(.command))' "$RELEASE/sweep.json" "$NOW/sweep.json"
}

@test "report reads a released trace as the release did" {
	v4l2-evshim report --json "$RELEASE/trace.jsonl" >report.json
	keeps_values 'del(.subscriptions, .findings), .subscriptions[], (.findings[] | del(.message))' \
		"$RELEASE/report.json" report.json
}

@test "replay makes the same actions of a released trace, and a released replay is valid" {
	untimed() {
		sed -E '/^#/d; s/^at [^ ]+ //' "$1"
	}
	v4l2-evshim replay "$RELEASE/trace.jsonl" >replay.conf
	diff <(untimed "$RELEASE/replay.conf") <(untimed replay.conf)
	run -0 v4l2-evshim check "$RELEASE/replay.conf" replay.conf
}

@test "no released command or option is lost" {
	none_lost "$RELEASE/options" "$NOW/options"
}

@test "no released bats function is lost" {
	none_lost "$RELEASE/functions" <(compgen -A function evshim_)
}

@test "each released variable is still known to the product, and documented" {
	names() {
		grep -rahoE '(V4L2_)?EVSHIM_[A-Z_]+' "$@"
	}
	# The sanitizer builds keep the library's code under a second name.
	none_lost "$RELEASE/variables" <(names "$BUILD"/*.so "$EVSHIM_COMMAND" "$ROOT/bats/lib")
	none_lost "$RELEASE/variables" <(names "$ROOT/docs")
}
