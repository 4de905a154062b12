#!/usr/bin/env bats
# A build whose shared structs differ is refused by the rig. ports.bats and x86-32.bats show that
# builds of one source share it.

load helpers

declarations() {
	awk -f "$ROOT/hwsim/rig/layout.awk" "$@"
}

# build_copy: the product as ./build, from the sources that have been copied here
build_copy() {
	env -u MAKEFLAGS make -s -j2 BUILD=build CFLAGS=-O0 build/v4l2-evshim build/libv4l2-evshim.so
}

joins() {
	shim -- env -u LD_PRELOAD build/v4l2-evshim status
}

@test "a build with a larger device_state is refused, and one with other code is not" {
	rm conf
	cp -R "$ROOT"/{Makefile,packaging,docs,shim,hwsim,engine,conf,cli} .
	echo 'int other(void); int other(void) { return 1; } /* struct a { */' >>hwsim/setup.c
	build_copy
	run -0 joins

	sed -i '/^struct device_state {/a char more[256];' hwsim/core/state.h
	build_copy
	run -1 joins
	[[ $output == *'is not a rig of this release; remove it'* ]]
	run -1 shim -- env LD_PRELOAD="$PWD/build/libv4l2-evshim.so" client --count 0 eos
	[[ $output == *'is not a rig of this release; remove it'* ]]
}

@test "a new last member changes the check, in every struct, union and enum of the sources" {
	local file line count=0
	while IFS=: read -r file line _; do
		# The closing brace is the next one that is indented no further.
		awk -v start="$line" '
			NR == start { match($0, /^\t*/); end = "^" substr($0, 1, RLENGTH) "}" }
			end && NR > start && $0 ~ end { print "planted"; end = "" }
			{ print }' "$file" | declarations | grep -q planted ||
			{ echo "$file:$line is not covered" && return 1; }
		count=$((count + 1))
	done < <(grep -rnE --include='*.[ch]' '\<(struct|union|enum)( \w+)? \{(\s*/\*.*)?$' \
		"$ROOT"/{engine,conf,hwsim})
	((count > 100))
}

@test "so does a change of order, type or array size, but not of comments or spacing" {
	cat >old.h <<-'EOF'
		#define COUNT \
			4
		typedef unsigned int word;
		static const char brace[] = "} /*";
		struct shared {
			word first; /* the end: }; */
			union { word a; } inner;
			word second[COUNT];
		} __attribute__((aligned(8)));
	EOF
	for edit in 's/^4/5/' 's/unsigned int/float/' 's/first/x/; s/second/first/; s/ x;/ second;/' \
		's/word second/char second/' 's/aligned(8)/aligned(16)/'; do
		[[ $(sed "$edit" old.h | declarations) != "$(declarations old.h)" ]]
	done
	for edit in 's/the end/its end/' 's/^word/\n   word/'; do
		[[ $(sed "$edit" old.h | declarations) == "$(declarations old.h)" ]]
	done
}
