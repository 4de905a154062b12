# It gives up if the very first frame does not come within its time-out.
# fails: slow-start=exited
s/^\t\tneeds_restart |= now_ms() >= camera->deadline;/& if (needs_restart \&\& camera->is_streaming \&\& !had_frame) _exit(1);/
s/.* Use the picture .*/had_frame = true;/
s/^struct camera {/static bool had_frame;\n&/
