/* Runs a program once and watches it: passes signals on, looks at its recordings for hangs, and
 * notes what was not seen. `run`, `check` and `shake` are built on it. */
#pragma once

#include <jansson.h>

#include "cli/common/children.h"
#include "cli/profile/profile.h"
#include "cli/sampler/sampler.h"

/* Why session_run() stopped waiting. */
enum ending { ENDED, TIMED_OUT, DEADLOCKED, INTERRUPTED };

/* After session_begin(), the caller sets `inspect`, and may set `memory`, `announcements`,
 * `is_interruptible` and `sampler`. */
struct session {
  char *folder;
  GHashTable *earlier; /* recordings that were in the folder already */
  GHashTable *ended;   /* recordings that need no more looks */
  GHashTable *judged;  /* recordings whose executable has been searched for other locks */
  /* Called twice a second with the snapshots of the running processes, of their waits only. It
   * returns whether to stop waiting for the program. */
  bool (*inspect)(struct session *session, const GPtrArray *snapshots, const GPtrArray *paths);
  void *memory;            /* for `inspect` to keep its state in */
  FILE *announcements;     /* where hangs are explained */
  GHashTable *announced;   /* how sure the last explanation was, by process */
  json_t *deadlocks;       /* those that have been announced as certain */
  bool is_interruptible;   /* a request to stop is not left to the program, but ends the wait */
  struct sampler *sampler; /* NULL if the program is not to be sampled from outside */
  bool keeps_recordings;
  GPtrArray *notes;
  struct coverage coverage; /* what was not seen, as far as the recordings cannot tell */
  const char *program;
  pid_t child;
  bool child_has_ended;
  int stop_signal; /* the last that asked the program to stop, or 0 */
  enum ending ending;
  int status; /* the wait status, if it has ENDED */
};

/* Returns a session that records in `folder`, which it makes if need be. With NULL, it uses a
 * folder that is removed at exit. Fails if the folder cannot be written. */
struct session session_begin(const char *folder);

/* Frees what the session holds, but not its sampler or its files. */
void session_clear(struct session *session);

/* Runs the program for up to `timeout` seconds, passing signals on, and sets `ending`. A program
 * that has not ENDED is still there. */
void session_run(struct session *session, struct child_setup setup, double timeout);

/* Returns the paths of the run's recordings and samples, for the caller to free. It first notes the
 * end of each process in its recording, and completes `coverage`. */
GPtrArray *session_recordings(struct session *session);

/* Loads those files, and adds the session's notes and coverage. The caller calls profile_free(). */
struct profile session_profile(struct session *session);

/* Says on stderr why a run has no recordings: the reasons in `unseen`, or that it never locked. */
void explain_empty_session(const struct session *session, const GPtrArray *unseen);

/* Asks every process that is left to stop, and then kills it. */
void session_end_program(struct session *session);

/* Returns the status to exit with. `found` says that something was found, and `cannot_tell` that an
 * all-clear was asked for and cannot be given. If nothing was found and a signal ended the program,
 * that signal ends this command too. */
int session_status(const struct session *session, bool found, bool cannot_tell);

/* Says that there is no all-clear, and returns the status for that. */
int refuse_all_clear(void);

#define ALLOW_INCOMPLETE_FLAG \
  { "allow-incomplete", NULL, "do not exit with 67 when part of the run was not seen" }
