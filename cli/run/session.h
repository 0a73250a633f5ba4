/* One run of a program: its recordings, and the watch that is kept over it. */
#pragma once

#include "cli/profile/profile.h"

struct session {
  char *folder;
  GHashTable *earlier;   /* recordings that were in the folder already */
  GHashTable *ended;     /* recordings that need no more looks */
  GHashTable *announced; /* recordings whose deadlock has been */
  GPtrArray *notes;
  pid_t child;
  bool child_has_ended, stops_at_deadlock;
};

/* With NULL, it records in a folder that is removed at exit. */
struct session session_begin(const char *folder);

enum ending { ENDED, TIMED_OUT, DEADLOCKED };

/* Relays signals and announces deadlocks. It sets `status` if the child has ENDED. */
enum ending session_await(struct session *session, double deadline, int *status);

struct profile session_profile(struct session *session);

/* Asks every process that is left to stop, and then kills it. */
void session_end_program(struct session *session);
