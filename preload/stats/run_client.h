/* The library's end of config/run_socket.h. */
#pragma once

#include "config/run_socket.h"

/* Returns a descriptor for WISH_CREATE, 0 for the others, or -errno. */
long ask_run(enum run_wish wish, uint64_t serial, int error);
