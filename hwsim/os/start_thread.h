#pragma once

/* Starts a detached thread with every signal blocked. Returns 0 once it runs, or -ENOMEM. */
int sys_start_thread(void *(*main)(void *));
