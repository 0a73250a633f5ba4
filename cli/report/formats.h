/* The forms that a report can take. docs/formats.md describes them. */
#pragma once

#include <jansson.h>

#include "cli/findings/findings.h"

struct text_style {
  bool everything;   /* each object, and each stack whole */
  bool with_objects; /* the figures of each object, as in each process */
  unsigned findings; /* how many, whether or not locks matter; 0: what fits one screen */
};

void report_text(FILE *out, const struct findings *findings, struct text_style style);

/* `most` rows, or with 0 a screenful. */
void report_by_thread(FILE *out, const struct findings *findings, unsigned most);
void report_by_process(FILE *out, const struct findings *findings, unsigned most);

/* Every figure of one object. With `everything`, also its sites. */
void report_object(FILE *out, const struct object *object, bool with_pid, bool everything);

/* Who waits for what. It prints at most `most` waits that are not part of a deadlock. */
void report_waits(FILE *out, const struct process *process, unsigned most);

/* For a process that has certainly hung: the cause in a few words, and the waits as JSON. */
const char *cause_of_deadlock(const struct process *process);
json_t *hang_json(const struct process *process);

/* The page's JSON also has histories, which are no part of the format. */
json_t *report_json(const struct findings *findings, bool for_page);
void report_csv(FILE *out, const struct findings *findings);

/* Stacks weighted by the time that they waited for locks, or by the time that they made others. */
void report_folded(FILE *out, const struct findings *findings, bool holders);

void report_pprof(FILE *out, const struct findings *findings);
void report_trace(FILE *out, const struct findings *findings);
