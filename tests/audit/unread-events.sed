# At POLLPRI it neither dequeues the event nor looks for a frame.
s/needs_restart = take_events(camera);/continue;/
