# After a restart it waits for the first frame alone, with no time-out.
# fails: change-during-restart=stuck
s/^\t\trestart(camera);/& if (camera->is_streaming) poll(\&(struct pollfd){ camera->fd, POLLIN, 0 }, 1, -1);/
