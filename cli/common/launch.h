/* Finds the library, and builds the environment that runs a program under it. */
#pragma once

#include "config/options.h"
#include "messages.h"

/* Returns the path of the library beside this command, or where `make install` put it. Fails if
 * there is none. */
const char *library_path(void);

/* Each of these takes over `environment`, as g_environ_setenv() does, and returns the changed one.
 * The first two add the library to LD_PRELOAD or remove it, and keep the other entries. */
char **with_library(char **environment);
char **without_library(char **environment);

/* Sets the variable of one of the library's options, or unsets it if `value` is NULL. */
char **with_option(char **environment, enum option_id option, const char *value);

/* Sets SWAPLOCK_LOCK to the lock in force, in case a script in the tree uses LOCK for something
 * else. It fails as checked_config() does. */
char **with_lock_pinned(char **environment);

/* Returns the options that the library would read from `environment`. If they are invalid, it exits
 * with the library's own message, before anything has run. */
struct config checked_config(char **environment);
