/* The forms that a report can take. docs/formats.md describes them. */
#pragma once

#include <jansson.h>

#include "cli/profile/profile.h"

/* One screen, or with `everything` each object and each stack. */
void report_text(FILE *out, struct profile profile, bool everything);

/* Who waits for what. It prints at most `most` waits that are not part of a deadlock. */
void report_waits(FILE *out, const struct process *process, unsigned most);

json_t *report_json(struct profile profile);
void report_csv(FILE *out, struct profile profile);

/* Stacks weighted by the time that they waited for locks, or by the time that they made others. */
void report_folded(FILE *out, struct profile profile, bool holders);

/* As in "mutex cache_lock", with how many it stands for and, if `with_pid`, whose it is. Free it.
 */
char *object_title(const struct object *object, bool with_pid);

/* As in "pid 7 on ttas: ./app". Free it. */
char *process_title(const struct process *process);

/* Prints one line, clipped to the terminal unless `whole`. */
void print_line(FILE *out, bool whole, const char *format, ...) G_GNUC_PRINTF(3, 4);
