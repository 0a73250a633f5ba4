#include "trial.h"

#include <fcntl.h>
#include <unistd.h>

#include "cli/common/launch.h"
#include "cli/common/temporary.h"
#include "cli/profile/standstill.h"
#include "cli/run/announce.h"
#include "cli/run/service.h"
#include "search.h"

struct watch {
  GHashTable *requests; /* for how many looks each thread has been in its present request */
  GPtrArray *deadlocks;
  bool is_confirming;
  unsigned looks_at_deadlock;
};

/* A cycle of locks is known a little before the waits are old enough to be explained. */
enum { LOOKS_FOR_AN_EXPLANATION = 3 };

/* A thread may wait for its own lock so that another unlocks it, and is given this long for that.
 */
enum { LOOKS_AT_OWN_LOCK = 7 };

/* Threads that are in the same requests as half a second ago were all blocked at once. */
static bool look_for_deadlock(struct session *session, const GPtrArray *snapshots,
                              const GPtrArray *paths) {
  struct watch *watch = session->memory;
  g_autoptr(GHashTable) before = watch->requests;
  watch->requests = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  for (unsigned i = 0; i < snapshots->len; i++) {
    const struct snapshot *snapshot = snapshots->pdata[i];
    g_autoptr(GPtrArray) all = array_copy(snapshot->threads), stuck = g_ptr_array_new();
    array_extend(all, snapshot->other_threads);
    g_autoptr(GPtrArray) long_stuck = g_ptr_array_new();
    FOR_EACH (struct recorded_thread, thread, all) {
      if (!thread->asking) continue;
      char *request =
          g_strdup_printf("%s %u %u", (char *)paths->pdata[i], thread->tid, thread->requests);
      unsigned looks = before ? GPOINTER_TO_UINT(g_hash_table_lookup(before, request)) : 0;
      if (looks) g_ptr_array_add(stuck, thread);
      if (looks >= LOOKS_AT_OWN_LOCK) g_ptr_array_add(long_stuck, thread);
      g_hash_table_insert(watch->requests, request, GUINT_TO_POINTER(looks + 1));
    }
    if (stuck->len)
      find_real_cycles(snapshot, stuck, nothing_can_run(snapshot->live), watch->deadlocks);
    if (long_stuck->len && !(snapshot->flags & UNLOCKS_FOR_OTHERS))
      find_real_cycles(snapshot, long_stuck, true, watch->deadlocks);
  }
  if (watch->is_confirming) return watch->deadlocks->len;
  watch->looks_at_deadlock += watch->deadlocks->len > 0;
  return stop_at_deadlock(session, snapshots, paths) ||
         watch->looks_at_deadlock == LOOKS_FOR_AN_EXPLANATION;
}

static char **environment_for(const struct cycle *target, enum aim aim, const char *folder) {
  g_autoptr(GString) setting = g_string_new("order");
  g_autoptr(GHashTable) places = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
  for (unsigned i = 0; target && i < target->steps->len; i++) {
    const struct step *step = &g_array_index(target->steps, struct step, i);
    char *place = g_strdup_printf(" %u:%u:%u:%u", step->held_signature, step->asked_signature,
                                  aim == AT_LOCKS ? step->lock_signature : 0,
                                  aim == AT_LOCKS ? step_after(target, step)->lock_signature : 0);
    if (g_hash_table_add(places, place)) g_string_append(setting, place);
  }
  char **environment = with_lock_pinned(with_library(g_get_environ()));
  environment = with_option(environment, OPTION_STATS, "on");
  environment = with_option(environment, OPTION_LOG, "/dev/null");
  return with_recording(g_environ_setenv(environment, CHECK_VARIABLE, setting->str, true), folder);
}

struct trial_run run_checked(char **words, const struct cycle *target, enum aim aim, int output,
                             double timeout) {
  static unsigned runs;
  g_autofree char *folder = g_strdup_printf("%s/run-%u", scratch_folder(), ++runs);
  struct watch watch = {NULL, g_ptr_array_new(), target, 0};
  struct trial_run run = {session_begin(folder), .deadlocks = watch.deadlocks};
  run.session.inspect = look_for_deadlock;
  run.session.memory = &watch;
  g_auto(GStrv) environment = environment_for(target, aim, folder);
  int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);
  run.session.is_interruptible = target;
  session_run(&run.session,
              (struct child_setup){words,
                                   environment,
                                   {input_is_rewound() || !target ? 0 : nothing,
                                    target ? nothing : output, target ? nothing : 2},
                                   false},
              timeout);
  (void)close(nothing);
  g_clear_pointer(&watch.requests, g_hash_table_unref);
  run.session.memory = NULL;
  return run;
}
