/* Open files across fork. The child takes its own place in the rig when it next uses a device. */
#pragma once

void files_before_fork(void);
void files_in_child(void);
/* Returns 0 or a negative errno. */
int files_resume(void);
