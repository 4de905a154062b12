#!/usr/bin/env bats
# A PipeWire session of the test's own offers a virtual camera to its clients.

load helpers

start_session() {
	needs pipewire wireplumber pw-dump dbus-daemon jq
	isolate
	evshim_rig "${CAMERA[@]}"
	serve bus dbus-daemon --session --address="$DBUS_SESSION_BUS_ADDRESS"
	evshim_start --name pipewire pipewire
	await test -S "$XDG_RUNTIME_DIR/bus" -a -S "$XDG_RUNTIME_DIR/pipewire-0"
	evshim_start --name wireplumber wireplumber
	await sources_are 1
}

# The names of PipeWire's nodes for the camera.
sources() {
	timeout "$EVSHIM_TIMEOUT" pw-dump | jq -r '.[].info.props | select(."media.class" == "Video/Source")
		| select(."node.description" | startswith("Door camera")) | ."node.name"'
}

sources_are() {
	[[ $(sources | wc -l) == "$1" ]]
}

@test "WirePlumber lists it by its name, and follows unplug and plug" {
	start_session
	act unplug
	await sources_are 0
	act plug
	await sources_are 1
}

@test "pipewiresrc gets frames, in a client without the library" {
	needs gst-launch-1.0
	start_session
	timeout "$EVSHIM_TIMEOUT" gst-launch-1.0 pipewiresrc target-object="$(sources)" num-buffers=5 \
		! video/x-raw,format=YUY2,width=640,height=480 ! filesink location=frames
	(($(stat -c %s frames) == 5 * 640 * 480 * 2))
	# The test pattern, not an empty buffer.
	(($(head -c 1280 frames | od -An -v -tx4 -w4 | sort -u | wc -l) > 4))
}
