/* Describes what a thread of a live process is doing now, so that a report on a hang can say what
 * keeps the holder. */
#pragma once

#include <sys/types.h>

/* Returns words such as "in read < fetch_reply (client.c:10) < main (client.c:30)", or as much of
 * that as can be found out, or NULL. The text is never freed. */
const char *activity_of(pid_t process, pid_t thread);
