/* Asks the swaplock command for a file, over the socket that config/run_socket.h describes. */
#pragma once

#include "config/run_socket.h"

/* Sends one request and waits for the answer. Returns a descriptor for CREATE_RECORDING and
 * SHARE_LAUNCHES, 0 for PUBLISH_RECORDING, or -errno. */
long ask_run(enum run_operation operation, uint64_t serial);
