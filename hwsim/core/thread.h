/*
 * The hardware thread. It runs while this process has a device open, and sleeps on one futex until
 * something is due or another member has news. These need the lock.
 */
#pragma once

/* Returns 0 or a negative errno. */
int hardware_start(void);
/* Wakes the thread if it would sleep too long, or should end. */
void hardware_reschedule(void);
/* The main thread has called pthread_exit, so ours must end when the program's last one does. */
void hardware_outlive_main(void);
void hardware_forget(void); /* in a forked child */
