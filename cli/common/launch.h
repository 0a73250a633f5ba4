/* Putting a program under the library. */
#pragma once

#include <sys/types.h>

#include "config/options.h"
#include "messages.h"

/* The library beside this command, or where `make install` put it. Fails if there is none. */
const char *library_path(void);

/* A private folder, removed with its files when this command exits. */
const char *scratch_folder(void);
void scratch_remove(void);
void remove_folder(const char *path);

/* These take over `environment`, and return the changed one. */
char **with_library(char **environment);
char **without_library(char **environment);
char **with_option(char **environment, enum option_id option, const char *value);

/* Fails as the library would, but before anything has run. */
struct config checked_config(char **environment);

/* Why the library saw nothing of `program`. */
char *explain_nothing_intercepted(const char *program);
bool runs_32_bit_program(pid_t pid);
