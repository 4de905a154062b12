# awk -f layout.awk SOURCE...
#
# Prints all in these C files that can decide the layout of data in a rig: each struct, union, enum,
# typedef, macro and preprocessor condition. Comments and spacing are left out. See layout.h.

# Of a string, which could hold braces or the start of a comment, only the length is kept.
function without_comments(line,    kept, end) {
	for (kept = ""; line != ""; ) {
		if (in_comment) {
			if (!(end = index(line, "*/")))
				break
			line = substr(line, end + 2)
			in_comment = 0
		} else if (match(line, /\/\*|\/\/|"([^"\\]|\\.)*"|'([^'\\]|\\.)*'/)) {
			kept = kept substr(line, 1, RSTART - 1) " "
			if (substr(line, RSTART, 2) == "//")
				break
			in_comment = substr(line, RSTART, 2) == "/*"
			if (!in_comment)
				kept = kept RLENGTH
			line = substr(line, RSTART + RLENGTH)
		} else {
			return kept line
		}
	}
	return kept
}

function emit(text) {
	gsub(/[ \t\\]/, "", text)
	printf "%s", text
}

{ line = without_comments($0) }

in_directive || line ~ /^[ \t]*#[ \t]*(define|undef|if|el|endif|pragma)/ {
	in_directive = line ~ /\\$/
	emit(line)
	next
}

# A declaration lasts until a semicolon outside its braces.
in_declaration || line ~ /^[ \t]*typedef[ \t]/ ||
line ~ /(^|[^A-Za-z0-9_])(struct|union|enum)([ \t]+__attribute__.*\)\))?([ \t]+[A-Za-z0-9_]+)?[ \t]*\{/ {
	emit(line)
	depth += gsub(/\{/, "", line) - gsub(/\}/, "", line)
	in_declaration = depth > 0 || line !~ /;[ \t]*$/
}
