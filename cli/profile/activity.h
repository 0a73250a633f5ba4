/* What a running thread is doing now. */
#pragma once

#include <sys/types.h>

/* As in "in read < fetch_reply (client.c:10) < main (client.c:30)", or as much of that as may be
 * known. NULL if nothing is. The text lasts for ever. */
const char *activity_of(pid_t process, pid_t thread);
