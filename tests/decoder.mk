# The decoder's header readers and state machine need nothing of the rig, so they are fuzzed
# on their own.
DECODER_LOGIC := $(addprefix hwsim/virtual/decoder/,bitstream.c h264.c machine.c vp8.c vp9.c)

FUZZ_SOURCES_decoder := $(DECODER_LOGIC)
$(BUILD)/fuzz/decoder: $(wildcard hwsim/virtual/decoder/*.h)

# For h264parse.
PACKAGES_test += gstreamer1.0-plugins-bad
