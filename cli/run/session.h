/* One run of a program: its recordings, and the watch that is kept over it. */
#pragma once

#include "cli/profile/profile.h"

struct session {
  char *folder;
  GHashTable *earlier; /* recordings that were in the folder already */
  GHashTable *ended;   /* recordings that need no more looks */
  /* Called twice a second with the snapshots of the running processes, of their waits only. It
   * returns whether to stop waiting for the program. */
  bool (*inspect)(struct session *session, const GPtrArray *snapshots, const GPtrArray *paths);
  void *memory; /* the inspector's own */
  GPtrArray *notes;
  pid_t child;
  bool child_has_ended;
};

/* With NULL, it records in a folder that is removed at exit. */
struct session session_begin(const char *folder);

enum ending { ENDED, TIMED_OUT, DEADLOCKED };

/* Relays signals. It sets `status` if the child has ENDED. */
enum ending session_await(struct session *session, double deadline, int *status);

/* The paths of its recordings, once their ends have been noted. */
GPtrArray *session_recordings(struct session *session);
struct profile session_profile(struct session *session);

/* How many processes the program has left running. */
unsigned count_survivors(void);

/* Asks every process that is left to stop, and then kills it. */
void session_end_program(struct session *session);

/* Ends this command as the program ended, or returns the status to exit with. */
int pass_on_status(int status);
