/* Makes recordings for processes that cannot reach the folder, because they were started as another
 * user or in another root. The folder stays private. See config/run_socket.h. */
#pragma once

#include "cli/common/messages.h"

/* Takes over `environment`, and returns one that records in `folder`, with this command's help. */
char **with_recording(char **environment, const char *folder);

/* Moves to `notes` what processes have said of why they went unrecorded. */
void record_service_report(GPtrArray *notes);
