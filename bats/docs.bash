# Reads the examples out of a Markdown page.
#
# A block's language says what it is: `conf` is a config, `console` is commands after "$ " with the
# output that they print, and `bash` with @test in it is a bats script. In shown output, "..."
# stands for any text, and alone on a line for any lines. The line above a block may be
#
#   <!-- file: NAME -->     which saves the block under that name, for the blocks after it
#   <!-- not run: WHY -->   for commands of which only the syntax can be checked
# shellcheck shell=bash

# split_page PAGE DIR: writes each block to DIR/LINE.LANGUAGE, and its mark to that name + .mark
split_page() {
	mkdir -p "$2"
	DIR=$2 awk '
		/^```/ && file { close(file); file = ""; next }
		/^```/ {
			file = sprintf("%s/%04d.%s", ENVIRON["DIR"], NR, $0 == "```" ? "text" : substr($0, 4))
			print mark >(file ".mark")
			close(file ".mark")
			printf "" >file
			next
		}
		file { print >file }
		{ mark = sub(/^<!-- /, "") && sub(/ -->$/, "") ? $0 : "" }
	' "$1"
}

# session_part commands|output BLOCK
session_part() {
	awk -v wanted="$1" '
		{ part = continues || sub(/^\$ /, "") ? "commands" : "output" }
		{ continues = part == "commands" && /[\\|]$/ }
		part == wanted
	' "$2"
}

# fits SHOWN ACTUAL
fits() {
	local pattern
	# shellcheck disable=SC2001 # a class of characters
	pattern=$(sed 's/[][*?\\()|!@+]/\\&/g; s/\.\.\./*/g; s/  */+( )/g' <<<"$1")
	# shellcheck disable=SC2053
	[[ $2 == $pattern ]] && return
	printf '%s\n' 'the page shows:' "$1" 'but the output is:' "$2" >&2
	return 1
}

# run_session BLOCK [WRAPPER...]: runs a console block's commands in one shell, and compares
run_session() {
	local actual
	# But for the warning that a machine with a camera adds.
	actual=$(timeout -k 2 300 "${@:2}" bash -c "$(session_part commands "$1")" 2>&1 </dev/null 3>&- |
		sed '/hides the real one/d')
	fits "$(session_part output "$1")" "$actual"
}

# A bats inside a test must not see the outer one's variables and private programs.
without_bats() {
	local name
	PATH=${PATH//"$BATS_LIBEXEC:"/}
	for name in "${!BATS_@}"; do
		[[ $name == BATS_LIB_PATH ]] || export -n "${name?}"
	done
	"$@"
}

# check_block BLOCK
check_block() {
	local mark
	mark=$(<"$1.mark")
	[[ $mark != 'file: '* ]] || cp "$1" "${mark#file: }"
	case ${1##*.}/$mark in
	conf/*) v4l2-evshim check "$1" ;;
	console/'not run: '*) session_part commands "$1" | bash -n ;;
	console/*) (without_bats run_session "$1") ;;
	sh/'not run: '* | bash/'not run: '*) bash -n "$1" ;;
	sh/* | bash/*)
		if grep -q '^@test' "$1"; then
			(without_bats bats "$1")
		else
			timeout -k 2 300 bash -e "$1" </dev/null
		fi
		;;
	esac
}
