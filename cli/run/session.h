/* One run of a program: its recordings, and the watch that is kept over it. */
#pragma once

#include <jansson.h>

#include "cli/common/children.h"
#include "cli/profile/profile.h"
#include "cli/sampler/sampler.h"

enum ending { ENDED, TIMED_OUT, DEADLOCKED, INTERRUPTED };

struct session {
  char *folder;
  GHashTable *earlier; /* recordings that were in the folder already */
  GHashTable *ended;   /* recordings that need no more looks */
  GHashTable *judged;  /* recordings whose executable has been searched for other locks */
  /* Called twice a second with the snapshots of the running processes, of their waits only. It
   * returns whether to stop waiting for the program. */
  bool (*inspect)(struct session *session, const GPtrArray *snapshots, const GPtrArray *paths);
  void *memory;            /* the inspector's own */
  FILE *announcements;     /* where hangs are explained */
  GHashTable *announced;   /* how sure the last explanation was, by process */
  json_t *deadlocks;       /* those that have been explained */
  bool is_interruptible;   /* a request to stop is not left to the program, but ends the wait */
  struct sampler *sampler; /* NULL if the program is not to be sampled from outside */
  bool keeps_recordings;
  GPtrArray *notes;
  struct coverage coverage; /* apart from what the recordings say */
  const char *program;
  pid_t child;
  bool child_has_ended;
  int stop_signal; /* the last that asked the program to stop, or 0 */
  enum ending ending;
  int status; /* if it has ENDED */
};

/* With NULL, it records in a folder that is removed at exit. */
struct session session_begin(const char *folder);
void session_clear(struct session *session);

/* Runs the program for up to `timeout` seconds, passing signals on, and sets `ending`. A program
 * that has not ENDED is still there. */
void session_run(struct session *session, struct child_setup setup, double timeout);

/* The paths of its recordings, once their ends have been noted. It completes `coverage`. */
GPtrArray *session_recordings(struct session *session);
struct profile session_profile(struct session *session);

/* For a run that has no recordings: says why, which may be just that it never locked. */
void explain_empty_session(const struct session *session, const GPtrArray *unseen);

/* Asks every process that is left to stop, and then kills it. */
void session_end_program(struct session *session);

/* Returns the status to exit with, given whether something was found, and whether an all-clear is
 * being asked for that cannot be given. If a signal ended the program, it ends this command too. */
int session_status(const struct session *session, bool found, bool cannot_tell);

/* Says that there is no all-clear, and returns the status for that. */
int refuse_all_clear(void);

#define ALLOW_INCOMPLETE_FLAG \
  { "allow-incomplete", NULL, "do not exit with 67 when part of the run was not seen" }
