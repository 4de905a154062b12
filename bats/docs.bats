#!/usr/bin/env bats
# The manual is true: its examples run, its links lead somewhere, and it names all that the
# command has. docs.bash says how an example is marked.
# shellcheck disable=SC2016 # the backquotes are Markdown's

load common
load docs

PAGES=("$ROOT/README.md" "$ROOT"/docs/*.md)

commands() {
	v4l2-evshim --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p'
}

# check_page PAGE: its blocks in order, in a directory with the files of the page's own folder
check_page() (
	local block here=$BATS_TEST_TMPDIR/${1##*/}
	split_page "$1" "$here.blocks"
	mkdir "$here" && cd "$here" || return
	[[ ! -d ${1%.md} ]] || cp "${1%.md}"/* .
	for block in "$here.blocks"/*.mark; do
		[[ -e $block ]] || continue
		block=${block%.mark}
		check_block "$block" || { echo "in $1, at line ${block##*/}" >&2 && return 1; }
	done
)

# leads_to FILE [ANCHOR]
leads_to() {
	[[ -e $1 ]] || return
	[[ ! $2 ]] || sed -n 's/^#\+ //p' "$1" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-' | grep -qx -- "$2"
}

# words: the words of a text, without its punctuation and layout
words() {
	tr -cs 'a-zA-Z0-9' '\n' | tr '[:upper:]' '[:lower:]' | grep . | sort -u
}

@test "the README's examples" {
	needs gst-launch-1.0 v4l2-ctl
	check_page "$ROOT/README.md"
}

@test "the README's pytest recipe" {
	needs gst-launch-1.0 pytest-3
	split_page "$ROOT/README.md" blocks
	cp blocks/*.python test_camera.py
	run -0 timeout 200 pytest-3 -q -p no:cacheprovider --basetemp "$PWD/temporary"
	says '1 passed'
}

@test "the examples of every other page" {
	for page in "${PAGES[@]:1}"; do
		check_page "$page"
	done
}

@test "an example that is wrong fails" {
	printf '%s\n' '```console' '$ echo 1 2ms' '1 3.5s' '```' >right.md
	check_page "$PWD/right.md"
	printf '%s\n' '```console' '$ echo 1 2' '1' '```' >output.md
	printf '%s\n' '```conf' 'at 1 emit eos' '```' >config.md
	printf '%s\n' '<!-- not run: broken -->' '```sh' 'echo "' '```' >syntax.md
	printf '%s\n' '```bash' '@test "no" {' false '}' '```' >test.md
	for page in output config syntax test; do
		run -1 check_page "$PWD/$page.md"
	done
}

@test "the demo prints what its script says" {
	# By a path with no blank, and with `all` taken as made: other tests are using this build.
	ln -s "$BUILD" build
	like "$(make -s -C "$ROOT" --assume-old=all BUILD="$PWD/build" demo)" \
		'0 ctrl brightness value=200' '1 source_change id=0 changes=resolution' \
		'2 motion_det regions=0x1' 'missed 1 event' '4 frame_sync frame=1' '5 motion_det regions=0x0' '6 eos'
}

@test "the README's drop-in loads the library in front of the device" {
	split_page "$ROOT/README.md" blocks
	cp blocks/*.conf v4l2-evshim.conf
	mapfile -t settings < <(sed -n 's|=/etc/|=|; s/^Environment=//p' blocks/*.ini)
	run -0 env LD_LIBRARY_PATH="$BUILD" V4L2_EVSHIM_DEBUG=1 "${settings[@]}" v4l2-evshim --version
	says 'serving /dev/video0 (real)'
}

@test "every link leads somewhere, and the README lists every page" {
	for page in "${PAGES[@]}"; do
		while IFS='#' read -r file anchor; do
			target=${page%/*}/${file:-${page##*/}}
			leads_to "$target" "$anchor" || { echo "$page: $file#$anchor leads nowhere" && false; }
		done < <(grep -o ']([^ ):]*)' "$page" | tr -d ']()')
	done
	for page in "${PAGES[@]:1}"; do
		grep -q "^| .*(docs/${page##*/})" "$ROOT/README.md" || { echo "$page is not listed" && false; }
	done
}

@test "commands.md has each command with just the options of its help" {
	[[ $(commands) == "$(sed -n 's/^### //p' "$ROOT/docs/commands.md")" ]]
	for command in $(commands); do
		diff <(v4l2-evshim "$command" --help | sed -n '/--help/d; s/^  \(-.,\|   \) \(--[^ ]*\( [^ ]\+\)\?\).*/\1 \2/p' |
			tr -d , | xargs -r -n 1 | sort) \
			<(sed -n "/^### $command\$/,/^##/s/^| \(\`-[^|]*\).*/\1/p" "$ROOT/docs/commands.md" |
				tr -d '`;,' | xargs -r -n 1 | sort)
	done
}

@test "commands.md has each variable, and each field of status --json" {
	needs jq
	evshim_start -e 'fault drop type=eos' -- v4l2-evshim watch
	evshim_wait subscribed source_change
	fields=$(evshim_status --json | jq -r '[.. | objects | keys[]] | unique[]')
	variables=$(grep -rhoE '("V4L2_EVSHIM_|_variable\(")[A-Z][A-Z0-9_]*' "$ROOT"/{shim,hwsim,cli} | cut -d '"' -f 2 | sort -u)
	has "$fields $variables" overflowed V4L2_EVSHIM_RIG
	for name in $fields $variables; do
		grep -qF "\`$name\`" "$ROOT/docs/commands.md" || { echo "$name is missing" && false; }
	done
}

@test "the man pages have every word of their pages, and no markup" {
	needs man
	for manual in v4l2-evshim.1 v4l2-evshim.conf.5; do
		run -0 --separate-stderr env MANWIDTH=500 man --warnings=w -l "$BUILD/$manual"
		[[ ! $stderr ]]
		echo "$output" >text
		run -1 grep -E '`|\*\*|\]\(|\|--|\\f[BIR]|<!--|^ *(o +-|#+ [A-Z][a-z]*$)' text
		# But for the headings of tables, the titles, and where links lead.
		sed -n 's/^@include //p' "$ROOT/packaging/man/$manual.in" | while read -r page; do
			tac "$ROOT/$page" | sed '/^|--/,+1d; /^```/d; /^# /d; /^<!--/d; s/]([^)]*)//g'
		done | words >wanted
		(($(wc -l <wanted) > 300))
		words <text | comm -13 - wanted | diff /dev/null -
	done
}
