#include "announce.h"

#include "cli/report/formats.h"

enum { WAITS_SHOWN = 20 };

/* The session remembers how sure it has been of each process, by the id that this command sees. */
static bool is_news(GHashTable *said, pid_t process, enum certainty hang) {
  return hang > GPOINTER_TO_UINT(g_hash_table_lookup(said, GINT_TO_POINTER(process)));
}

/* Returns the worst that it has announced. */
static enum certainty announce(struct session *session, const GPtrArray *snapshots,
                               const GPtrArray *paths) {
  if (!session->memory) session->memory = g_hash_table_new(NULL, NULL);
  g_autoptr(GHashTable) hangs = find_hangs(snapshots);
  bool any_news = false;
  FOR_EACH (struct snapshot, snapshot, snapshots)
    any_news |= is_news(session->memory, snapshot->live, hang_in(hangs, snapshot));
  if (!any_news) return NO_HANG;
  enum certainty worst = NO_HANG;
  struct profile profile = profile_load(paths);
  FOR_EACH (struct process, process, profile.processes) {
    if (!process->live || !is_news(session->memory, process->live, process->hang)) continue;
    g_hash_table_insert(session->memory, GINT_TO_POINTER(process->live),
                        GUINT_TO_POINTER(process->hang));
    fputs("swaplock: ", stderr);
    report_waits(stderr, process, WAITS_SHOWN);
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
