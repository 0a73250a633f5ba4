#include "announce.h"

#include "cli/profile/thread_state.h"
#include "cli/report/formats.h"

enum { WAITS_SHOWN = 20 };

/* Returns whether `hang` is surer than what has been said of the process so far. */
static bool is_news(GHashTable *said, pid_t process, enum certainty hang) {
  return hang > GPOINTER_TO_UINT(g_hash_table_lookup(said, GINT_TO_POINTER(process)));
}

/* Explains the hangs that are news. Returns the surest of them, or NO_HANG. */
static enum certainty announce(struct session *session, const GPtrArray *snapshots,
                               const GPtrArray *paths) {
  g_autoptr(GHashTable) hangs = find_hangs(snapshots);
  bool any_news = false;
  FOR_EACH (struct snapshot, snapshot, snapshots)
    any_news |= is_news(session->announced, snapshot->live, hang_in(hangs, snapshot));
  if (!any_news) return NO_HANG;
  enum certainty worst = NO_HANG;
  struct profile profile = profile_load(paths);
  FOR_EACH (struct process, process, profile.processes) {
    if (!process->live || !is_news(session->announced, process->live, process->hang)) continue;
    g_hash_table_insert(session->announced, GINT_TO_POINTER(process->live),
                        GUINT_TO_POINTER(process->hang));
    fputs("swaplock: ", session->announcements);
    report_waits(session->announcements, process, WAITS_SHOWN);
    if (process->hang == CERTAIN)
      (void)json_array_append_new(session->deadlocks, hang_json(process));
    worst = MAX(worst, process->hang);
  }
  profile_free(profile);
  return worst;
}

bool announce_hangs(struct session *session, const GPtrArray *snapshots, const GPtrArray *paths) {
  (void)announce(session, snapshots, paths);
  return false;
}

bool stop_at_deadlock(struct session *session, const GPtrArray *snapshots, const GPtrArray *paths) {
  return announce(session, snapshots, paths) == CERTAIN;
}

void announce_waits(struct session *session) {
  allow_stopping_threads();
  struct profile profile = session_profile(session);
  FOR_EACH (struct process, process, profile.processes)
    if (process->live) report_waits(session->announcements, process, WAITS_SHOWN);
  profile_free(profile);
}
