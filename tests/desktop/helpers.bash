# What the desktop tests share, on top of the end-to-end scripts' helpers.
# shellcheck shell=bash disable=SC2034 # the variables are for the tests

DESKTOP=$BATS_TEST_DIRNAME
BATS_TEST_DIRNAME=$DESKTOP/../../bats load "$DESKTOP/../../bats/common"

CAMERA=(-e 'device /dev/video47 virtual uvc' -e 'name Door camera')

# Keeps the programs away from the user's own settings, display and buses.
isolate() {
	unset DISPLAY WAYLAND_DISPLAY PIPEWIRE_REMOTE PIPEWIRE_RUNTIME_DIR XDG_{CONFIG,CACHE,DATA,STATE}_HOME
	export HOME=$PWD GST_REGISTRY=$PWD/registry
	export DBUS_SESSION_BUS_ADDRESS=unix:path=$XDG_RUNTIME_DIR/bus DBUS_SYSTEM_BUS_ADDRESS=unix:path=$XDG_RUNTIME_DIR/none
}

# serve NAME CMD...: starts a server that ends with the test's rig, but runs without the library
serve() {
	evshim_start --name "$1" env -u LD_PRELOAD "${@:2}"
}
