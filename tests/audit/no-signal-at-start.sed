# It gives up if there is no signal when it starts.
# fails: no-signal-at-start=exited
s/^\trestart(camera);/& if (!camera->is_streaming) _exit(1);/
