#!/usr/bin/env bats
# `make install` and `make deb`, from a clone that is deleted before anything installed is used.

load common
load docs

# in_clone MAKE-ARGUMENT...: with none of the variables of the make that runs the tests
in_clone() {
	env -i PATH="$SYSTEM_PATH" HOME="$PLACE" INSTALL_PACKAGES=no \
		DEB_BUILD_OPTIONS='noopt noautodbgsym' make -s -j2 -C "$PLACE/clone" "$@"
}

# install_with VARIABLE...: the flags leave marks, and a mean umask must make no difference
install_with() (
	umask 077
	in_clone CC='cc -Wl,-rpath,/from-cc' CPPFLAGS='-Dpreload_set=from_cppflags' \
		CFLAGS='-O0 -Dhost_start=from_cflags' LDFLAGS=-Wl,-rpath,/from-ldflags LDCONFIG= "$@"
)

# The clone holds the working tree as it is, committed or not.
make_clone() {
	local git=(env -i PATH="$PATH" git --git-dir="$PLACE/origin.git" --work-tree="$ROOT")
	git init -q --bare "$PLACE/origin.git"
	"${git[@]}" -C "$ROOT" add --all -- . ':!*.o' ':!*.a'
	"${git[@]}" -c user.name=test -c user.email=test@example.org commit -q -m 'The working tree'
	git clone -q "file://$PLACE/origin.git" "$PLACE/clone"
}

setup_file() {
	# Not under bats' own directory, which other users cannot enter.
	PLACE=$(mktemp -d /tmp/v4l2-evshim-install.XXXXXX)
	SYSTEM_PATH=$(tr : '\n' <<<"$PATH" | grep -vF -e "$BUILD" -e "$BATS_LIBEXEC" | paste -s -d :)
	export PLACE SYSTEM_PATH
	chmod 755 "$PLACE"
	make_clone
	split_page "$ROOT/README.md" "$PLACE/readme"

	install_with install PREFIX="$PLACE/prefix"
	install_with install PREFIX="$PLACE/it's here" BINDIR="$PLACE/it's here/a/b" \
		LIBDIR="$PLACE/it's here/lib 64"
	install_with install PREFIX=/usr DESTDIR="$PLACE/staged"
	cp -a "$PLACE/staged" "$PLACE/emptied"
	touch "$PLACE/emptied/usr/bin/other"
	install_with uninstall PREFIX=/usr DESTDIR="$PLACE/emptied"
	if type -P dh dpkg-buildpackage; then
		in_clone deb
		mv "$PLACE"/clone/build/*.deb "$PLACE/package.deb"
	fi
	git -C "$PLACE/clone" status --porcelain >"$PLACE/changes"
	rm -rf "$PLACE/clone" "$PLACE/origin.git"
}

teardown_file() {
	rm -rf "$PLACE"
}

# as_user BINDIR BATSDIR: sets $AS_USER to a wrapper for someone who has only that installation
as_user() {
	local home
	home=$(mktemp -d "$PLACE/home.XXXXXX")
	AS_USER=(env -i -C "$home" HOME="$home" PATH="$1:$SYSTEM_PATH" BATS_LIB_PATH="$2"
		EVSHIM_TIMEOUT="$EVSHIM_TIMEOUT")
	install -m 644 "$PLACE"/readme/*.bash "$home/camera.bats"
	((EUID == 0)) || return 0
	chown 65534 "$home"
	AS_USER=(setpriv --reuid=65534 --regid=65534 --clear-groups "${AS_USER[@]}")
}

# serves_a_user BINDIR BATSDIR: the README's first example, and its bats script
serves_a_user() {
	local sessions=("$PLACE"/readme/*.console)
	needs v4l2-ctl
	as_user "$@"
	[[ $("${AS_USER[@]}" id -u) != 0 ]]
	run_session "${sessions[0]}" "${AS_USER[@]}"
	run_session "$(grep -l '^. bats' "${sessions[@]}")" "${AS_USER[@]}"
}

@test "a user runs the README's examples from make install" {
	serves_a_user "$PLACE/prefix/bin" "$PLACE/prefix/lib/bats"
}

@test "and from a tree that was staged with DESTDIR, and moved" {
	mv "$PLACE/staged/usr" "$PLACE/moved"
	serves_a_user "$PLACE/moved/bin" "$PLACE/moved/lib/bats"
}

@test "and with any BINDIR and LIBDIR, given after the build" {
	serves_a_user "$PLACE/it's here/a/b" "$PLACE/it's here/lib/bats"
}

@test "and from the Debian package" {
	needs dh
	dpkg-deb -x "$PLACE/package.deb" "$PLACE/unpacked"
	serves_a_user "$PLACE/unpacked/usr/bin" "$PLACE/unpacked/usr/lib/bats"
	[[ "v4l2-evshim $(dpkg-deb -f "$PLACE/package.deb" Version)" == "$(v4l2-evshim --version)" ]]
	like "$(dpkg-deb -f "$PLACE/package.deb" Depends)" 'libc6 (>= *([0-9.]))'
}

@test "every part is installed, for everyone to read" {
	needs man
	cd "$PLACE/prefix"
	[[ ! $(find . ! -perm -o=r -o -type d ! -perm -o=x -o -perm -o=w) ]]
	diff -r "$ROOT/conf/examples" share/doc/v4l2-evshim/examples
	diff -r "$ROOT/conf/scenarios" share/doc/v4l2-evshim/scenarios
	diff -r "$ROOT/docs" share/doc/v4l2-evshim/docs
	cmp "$ROOT/packaging/completion.bash" share/bash-completion/completions/v4l2-evshim
	has "$(man -M share/man v4l2-evshim)" 'EXIT STATUS'
	has "$(man -M share/man 5 v4l2-evshim.conf)" TRIGGERS
}

@test "CC, CPPFLAGS, CFLAGS and LDFLAGS are honoured" {
	cd "$PLACE/prefix"
	has "$(nm bin/v4l2-evshim)" from_cppflags from_cflags
	for file in bin/v4l2-evshim lib/libv4l2-evshim.so; do
		has "$(readelf -d "$file")" /from-cc /from-ldflags
	done
}

@test "make uninstall removes all that was installed, and nothing else" {
	cd "$PLACE/emptied"
	like "$(find . -type f -o -name '*evshim*')" ./usr/bin/other
}

@test "none of it changes the checkout" {
	diff /dev/null "$PLACE/changes"
}
