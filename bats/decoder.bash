# Clips and clients for the tests of the virtual decoder.
# shellcheck shell=bash

# encode SIZE FRAMES ENCODER OUTPUT-OPTION... FILE
encode() {
	ffmpeg -nostdin -v error -f lavfi -i "color=blue:size=$1:rate=30,format=yuv420p" \
		-frames:v "$2" -threads 1 -c:v "${@:3}"
}

# two_sizes FILE: 30 frames of 704x400 and 30 of 640x360. FILE is NAME.h264, vp8.webm or vp9.webm.
two_sizes() {
	local size parts=$1.parts encoder=libvpx
	[[ $1 != *vp9.webm ]] || encoder=libvpx-vp9
	for size in 704x400 640x360; do
		if [[ $1 == *.h264 ]]; then
			encode $size 30 libx264 -preset veryfast -f h264 - >>"$1"
		else
			encode $size 30 $encoder -deadline realtime "$1.$size.ivf"
			echo "file ${1##*/}.$size.ivf" >>"$parts"
		fi
	done
	[[ $1 == *.h264 ]] || ffmpeg -nostdin -v error -f concat -i "$parts" -c copy "$1"
}

# packets DIR ENCODER OPTION...: DIR/0 to 3 are 704x400, and 4 to 7 are 640x360
packets() {
	mkdir "$1"
	encode 704x400 4 "${@:2}" -f image2 -start_number 0 "$1/%d"
	encode 640x360 4 "${@:2}" -f image2 -start_number 4 "$1/%d"
}

# decoder_conf [LINE]...: writes the file `conf`
decoder_conf() {
	conf 'device /dev/video0 virtual decoder' "$@"
}

# Turns a size on each line into "30 of 704x400, 30 of 640x360".
runs() {
	uniq -c | awk '{ printf "%s%s of %s", (NR > 1 ? ", " : ""), $1, $2 }'
}

# ffmpeg_gets FILE [DECODER]: the runs of frames that FFmpeg got, with the file `conf`
ffmpeg_gets() {
	shim -q -c conf -- ffmpeg -nostdin -nostats -c:v "${2:-h264}_v4l2m2m" -i "$1" \
		-vf showinfo,copy -f null - 2>ffmpeg.log || echo "status $?"
	sed -n 's/.*showinfo.* n: .* s:\([0-9x]*\) .*/\1/p' ffmpeg.log | runs
}

# gstreamer_gets FILE ELEMENT DECODER: the same for GStreamer
gstreamer_gets() {
	shim -q -c conf -- gst-launch-1.0 -v filesrc location="$1" ! "$2" ! "$3" ! \
		fakesink silent=false >gstreamer.log 2>&1 || echo "status $?"
	awk '/fakesink0.*: caps = / { split($0, part, /(width|height)=\(int\)/); size = part[2] + 0 "x" part[3] + 0 }
		/fakesink0: last-message = chain/ { print size }' gstreamer.log | runs
}
