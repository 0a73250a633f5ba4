/* The library's end of config/run_socket.h. */
#pragma once

#include "config/run_socket.h"

/* Returns a descriptor for WISH_CREATE and WISH_LAUNCHES, 0 for WISH_PUBLISH, or -errno. */
long ask_run(enum run_wish wish, uint64_t serial);
