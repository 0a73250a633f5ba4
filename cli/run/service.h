/* Serves the processes of a run over a socket, from a thread of this command. It makes recordings
 * for those that cannot reach the private folder, because they run as another user or in another
 * root. It also owns the list of launches. See config/run_socket.h and config/launches.h. */
#pragma once

#include "cli/common/messages.h"
#include "config/launches.h"

/* Starts serving `folder`, with a new list of launches. Takes over `environment`, and returns one
 * in which programs record in that folder and know the socket. */
char **with_recording(char **environment, const char *folder);

/* Returns the list of launches for that folder, or NULL if there was no room for one. */
struct launch_list *record_service_launches(void);

/* Adds a note for each error that kept processes from recording. */
void record_service_report(GPtrArray *notes);
