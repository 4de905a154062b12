#!/usr/bin/env bats
# Chromium uses a virtual camera, and sees it go and come back.

load helpers

@test "getUserMedia gets frames; unplug ends the track; devicechange fires both times" {
	needs chromium python3
	local port flags=(--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking
		--disable-component-update --disable-sync --user-data-dir="$PWD/profile" --no-proxy-server
		--host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' --enable-logging=stderr
		--use-fake-ui-for-media-stream)
	((EUID)) || flags+=(--no-sandbox)
	isolate
	mkdir site
	cp "$DESKTOP/camera.html" site
	evshim_rig "${CAMERA[@]}"
	serve web "$(PATH=/usr/bin:$PATH type -P python3)" -u -m http.server --bind 127.0.0.1 --directory site 0
	evshim_wait_output --name web 'port [0-9]+'
	port=$(evshim_output --name web | sed -En 's/.* port ([0-9]+) .*/\1/p')

	evshim_start chromium "${flags[@]}" "http://127.0.0.1:$port/camera.html"
	evshim_wait_output 'camera: frame [0-9]+x[0-9]+ from Door camera'
	act unplug
	evshim_wait_output 'camera: ended'
	evshim_wait_output 'camera: devicechange 0'
	act plug
	evshim_wait_output 'camera: devicechange 1'
	evshim_wait_output 'camera: frame' 2
}
