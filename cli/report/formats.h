/* The formats that a report can take. Each is written from a struct findings, and docs/formats.md
 * describes them.
 *
 * To add a format:
 * 1. Write a function like report_csv() in a new file in this folder, and declare it here. The
 *    Makefile finds the file. folded.c is a short example.
 * 2. In cli/report.c, add it to `enum format`, to `formats`, to the switch in report(), and to the
 *    help of --format.
 * 3. Add its name to the completions in scripts/swaplock.bash, call it from tests/fuzz/recording.c,
 *    and describe it in docs/formats.md and docs/man/swaplock.1. */
#pragma once

#include <jansson.h>

#include "cli/findings/findings.h"

struct text_style {
  bool everything;   /* each object, and each stack whole */
  bool with_objects; /* the figures of each object, as in each process */
  unsigned findings; /* how many to show, even if locks do not matter; 0: a screenful */
};

/* Prints the report for people, which by default fits one screen. */
void report_text(FILE *out, const struct findings *findings, struct text_style style);

/* These print a table of at most `most` threads or processes, or with 0 a screenful. */
void report_by_thread(FILE *out, const struct findings *findings, unsigned most);
void report_by_process(FILE *out, const struct findings *findings, unsigned most);

/* Prints every figure of one object, and its first few sites. With `everything`, it prints all
 * sites and whole stacks. */
void report_object(FILE *out, const struct object *object, bool with_pid, bool everything);

/* Prints who waits for what, and who holds it. Of the waits that are not part of a hang, it prints
 * at most `most`. */
void report_waits(FILE *out, const struct process *process, unsigned most);

/* These take a process that has certainly hung. The first returns the cause in a few words, and the
 * second new JSON with the cause and the waits. */
const char *cause_of_deadlock(const struct process *process);
json_t *hang_json(const struct process *process);

/* Returns the report as new JSON. With `for_page` it also has the histories that the HTML page
 * draws, which are no part of the documented format. */
json_t *report_json(const struct findings *findings, bool for_page);

/* Prints one row for each object of each process. */
void report_csv(FILE *out, const struct findings *findings);

/* Prints folded stacks, weighted by the time that they waited for locks, or with `holders` by the
 * time that they made others wait. */
void report_folded(FILE *out, const struct findings *findings, bool holders);

/* Writes a gzipped pprof profile. */
void report_pprof(FILE *out, const struct findings *findings);

/* Prints the timeline as Chrome's trace-event JSON. */
void report_trace(FILE *out, const struct findings *findings);
