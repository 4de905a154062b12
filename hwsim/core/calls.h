/* A program's calls on an open file. They need the lock; a failure is a negative errno. */
#pragma once

#include "hwsim/core/request.h"

struct open_file;

/* Whether the answer would be the library's own, and not a driver's. */
bool file_would_answer(const struct open_file *file, const struct request *request);
/* Returns 0, an error or an enum route. The caller holds a reference, as it may sleep. */
int file_request(struct open_file *file, struct request *request);
/*
 * After a request that was routed to the driver; `result` is what that returned, or its error.
 * Returns 0 if a success stands, and else as file_request does: a fault may withhold the answer.
 */
int file_forwarded(struct open_file *file, const struct request *request, long result);
/* A signal has ended the request's wait. */
void file_interrupted(struct open_file *file, const struct request *request);

/* Whether mmap and lseek are the library's to answer. */
bool file_is_served(const struct open_file *file);
/* Returns an address, unless sys_failed. */
long file_map(struct open_file *file, const struct mapping *mapping);
/* O_RDONLY, O_WRONLY or O_RDWR, as the program opened it. */
int file_access(const struct open_file *file);
