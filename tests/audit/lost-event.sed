# When a stream times out, it restarts without asking for the timings.
# fails: lost-event=stuck
/^static void restart/,/^}/s/^\tstop(camera);/\tbool timed_out = camera->is_streaming \&\& now_ms() >= camera->deadline \&\& !changes;\n&changes = 0;/
s/= follow_source(camera) /= (timed_out || follow_source(camera)) /
s/^\treturn changed;/\tchanges += changed;\n&/
s/^struct camera {/static int changes;\n&/
