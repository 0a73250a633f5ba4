/* Putting a program under the library. */
#pragma once

#include "config/options.h"
#include "messages.h"

/* The library beside this command, or where `make install` put it. Fails if there is none. */
const char *library_path(void);

/* These take over `environment`, and return the changed one. */
char **with_library(char **environment);
char **without_library(char **environment);
char **with_option(char **environment, enum option_id option, const char *value);

/* Sets SWAPLOCK_LOCK to the lock in force, in case a script in the tree uses LOCK for something
 * else. It fails as checked_config() does. */
char **with_lock_pinned(char **environment);

/* Fails as the library would, but before anything has run. */
struct config checked_config(char **environment);
