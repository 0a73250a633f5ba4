/* Short descriptions, and lines that fit. Free what these return. */
#pragma once

#include "cli/profile/model.h"

/* As in "mutex cache_lock", with how many it stands for and, if `with_pid`, whose it is. */
char *object_title(const struct object *object, bool with_pid);

/* As in "thread 7 (worker)". */
char *thread_title(uint32_t tid, const char *name);

/* As in "process 7, using ttas: ./app". */
char *process_title(const struct process *process);

/* Drops namespaces, then offsets, and at last the middle: the end is what tells two apart. */
char *fit_text(const char *text, long width);

/* Prints one line, made to fit the terminal unless `whole`. */
void print_line(FILE *out, bool whole, const char *format, ...) G_GNUC_PRINTF(3, 4);

/* Prints why part of a run was not seen: the first few reasons, or with `whole` all. Returns how
 * many lines that took. */
unsigned print_unseen(FILE *out, const GPtrArray *reasons, bool whole);

/* Prints prose, which on a terminal goes on in further lines. Returns how many it took. */
unsigned print_wrapped(FILE *out, const char *text);
