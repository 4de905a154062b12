# Makes a man page from a roff template in which each line `@include FILE` names a page of docs/.
#
# It knows the Markdown that those pages use: headings, paragraphs, flat lists, fenced code, tables,
# `code`, **bold** and links. A table becomes tagged paragraphs, which fit a terminal of any width.

# Replaces plain text, and so avoids the ways in which awks differ over backslashes in gsub.
function replace(text, old, new,    done, at) {
	while ((at = index(text, old))) {
		done = done substr(text, 1, at - 1) new
		text = substr(text, at + length(old))
	}
	return done text
}

# Code must come out as typed, so that it can be copied and searched for.
function literal(text) {
	text = replace(replace(text, "\\", "\\e"), "-", "\\-")
	text = replace(replace(text, "'", "\\(aq"), "`", "\\(ga")
	return replace(replace(text, "^", "\\(ha"), "~", "\\(ti")
}

# What follows a link's words: where it leads, unless that is within this man page.
function destination(target) {
	sub(/#.*/, "", target)
	if (target == "" || (target in manual && manual[target] == FILENAME))
		return ""
	return " (see " (target in manual ? title[manual[target]] : target) ")"
}

function resolve_links(text,    done, link) {
	while (match(text, /\[[^]]*\]\([^ )]*\)/)) {
		split(substr(text, RSTART + 1, RLENGTH - 2), link, /\]\(/)
		done = done substr(text, 1, RSTART - 1) link[1]
		text = substr(text, RSTART + RLENGTH)
		done = done destination(link[2])
	}
	return done text
}

function emphasise(text,    parts, count, i, done) {
	count = split(replace(text, "\\", "\\e"), parts, /\*\*/)
	for (i = 1; i <= count; i++)
		done = done (i % 2 ? parts[i] : "\\fB" parts[i] "\\fR")
	return done
}

function inline(text,    parts, count, i, done) {
	count = split(resolve_links(text), parts, "`")
	for (i = 1; i <= count; i++)
		done = done (i % 2 ? emphasise(parts[i]) : "\\fB" literal(parts[i]) "\\fR")
	return done
}

function put(text) {
	print (text ~ /^[.']/ ? "\\&" : "") text
}

# A paragraph is converted whole, as code and links run across lines.
function flush() {
	if (paragraph != "")
		put(inline(paragraph))
	paragraph = ""
}

function cells(line, into,    count, i) {
	line = replace(line, "\\|", SUBSEP)
	count = split(substr(line, 2, length(line) - 2), into, "|")
	for (i = 1; i <= count; i++) {
		gsub(/^ +| +$/, "", into[i])
		into[i] = replace(into[i], SUBSEP, "|")
	}
	return count
}

# A column's heading often starts the sentence that its cells finish, so the headings are kept.
function table_row(line,    cell, count, i, is_first) {
	if (block != "table") {
		block = "table"
		if (cells(line, heading) == 2 && heading[2] !~ /^(Meaning|Does)$/)
			print ".PP\n\\fI" inline(heading[1] " / " heading[2] ":") "\\fR"
		return
	}
	if (line ~ /^[-|: ]+$/)
		return
	count = cells(line, cell)
	print ".TP"
	put(inline(cell[1]))
	is_first = 1
	for (i = 2; i <= count; i++) {
		if (cell[i] == "")
			continue
		if (!is_first)
			print ".br"
		put(inline((count > 2 && heading[i] != "Meaning" ? heading[i] ": " : "") cell[i]))
		is_first = 0
	}
}

# The first page's sections are the man page's; each later page is one section.
function section(line,    depth) {
	depth = index(line, " ") - 1
	line = replace(substr(line, depth + 2), "`", "")
	if (pages == 1 && depth == 1)
		print ".SH DESCRIPTION"
	else if (depth == (pages == 1 ? 2 : 1))
		print ".SH " literal(toupper(line))
	else
		print ".SS " literal(line)
	block = "heading"
}

function convert(line) {
	if (line ~ /^```/) {
		flush()
		print (block == "code" ? ".EE\n.RE" : ".PP\n.RS 2\n.EX")
		block = block == "code" ? "" : "code"
	} else if (block == "code") {
		put(literal(line))
	} else if (line == "" || line ~ /^<!--.*-->$/) {
		flush()
		block = block == "heading" ? block : ""
	} else if (line ~ /^#+ /) {
		section(line)
	} else if (line ~ /^\|/) {
		table_row(line)
	} else if (line ~ /^(-|[0-9]+\.) /) {
		flush()
		print (line ~ /^-/ ? ".IP \\(bu 2" : ".IP " substr(line, 1, index(line, " ")) "3")
		paragraph = substr(line, index(line, " ") + 1)
		block = "text"
	} else {
		if (block == "")
			print ".PP"
		sub(/^ +/, "", line)
		paragraph = paragraph (paragraph == "" ? "" : " ") line
		block = "text"
	}
}

function include(file,    line, status) {
	pages++
	while ((status = (getline line <file)) > 0)
		convert(line)
	flush()
	if (status < 0) {
		print FILENAME ": cannot read " file >"/dev/stderr"
		exit 1
	}
}

# Notes which of the docs each template includes, and what its man page is called.
function learn(name, number,    template, line) {
	template = ARGV[1]
	sub(/[^\/]*$/, name "." number ".in", template)
	title[template] = "**" name "**(" number ")"
	while ((getline line <template) > 0) {
		if (sub(/^@include docs\//, "", line))
			manual[line] = template
	}
	close(template)
}

BEGIN {
	learn("v4l2-evshim", 1)
	learn("v4l2-evshim.conf", 5)
}

$1 == "@include" { include($2); next }
{ print replace($0, "@VERSION@", version) }
# Left-aligned and unhyphenated, as so much of the text is code.
$1 == ".TH" { print ".ds AD l\n.ad l\n.nr HY 0\n.nh" }
