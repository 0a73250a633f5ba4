/* The library's end of config/run_socket.h. */
#pragma once

#include "config/run_socket.h"

/* Returns a descriptor for CREATE_RECORDING and SHARE_LAUNCHES, 0 for PUBLISH_RECORDING, or -errno.
 */
long ask_run(enum run_operation operation, uint64_t serial);
