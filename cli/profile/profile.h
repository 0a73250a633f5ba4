/* The processes of one run. */
#pragma once

#include "cli/recording/file.h"
#include "coverage.h"
#include "process.h"

struct profile {
  GPtrArray *processes; /* those that have used a lock or the like */
  GPtrArray *notes;     /* about the others, and about those that are missing */
  struct coverage coverage;
  unsigned unreadable; /* recordings, each of which has been complained of */
  uint64_t origin_ns;  /* when the earliest process started */
  bool is_window;      /* so its figures are estimates */
};

/* Counted from the origin. */
struct window {
  uint64_t from_ns, to_ns;
};

struct profile profile_new(void);
struct profile profile_load(const GPtrArray *files);
/* With NULL, the whole run. It fails if the recordings have no such part. */
struct profile profile_load_window(const GPtrArray *files, const struct window *window);
void profile_free(struct profile profile);
