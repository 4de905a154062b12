# It takes every event for a change of source, and restarts before it looks for a frame.
# fails: control-storm=stuck
s/needs_restart = take_events(camera);/{ take_events(camera); restart(camera); continue; }/
