/* Makes recordings for processes that cannot reach the folder, because they were started as another
 * user or in another root. The folder stays private. See config/run_socket.h. */
#pragma once

#include "cli/common/messages.h"
#include "config/launches.h"

/* Takes over `environment`, and returns one that records in `folder`, with this command's help. */
char **with_recording(char **environment, const char *folder);

/* The list of launches for that folder, or NULL if there was no room for one. */
struct launch_list *record_service_launches(void);

/* Adds to `notes` what processes have said of why they went unrecorded. */
void record_service_report(GPtrArray *notes);
