#include "conditions.h"

#include "families.h"

enum { LEAST_RELEASES = 5 };

/* At a barrier of two, half of those that pass release the other next time. So more is asked. */
static bool acts_as_lock(const struct recorded_site *site) {
  return site->releasers >= 2 && site->releases >= LEAST_RELEASES &&
         site->releases >= site->passes / 10 * 7;
}

/* Where each waiter has a condition variable of its own, only the waiting function can tell. */
static bool is_known_lock(const struct recorded_site *site) {
  return site->stack && site->figures.wait.total_ns &&
         family_of(&(struct sampled_stack){.frames = *site->stack}, &(struct recorded_stack){0})
                 ->flags &
             ON_CONDITION;
}

void find_locks_among_conditions(struct snapshot *snapshot) {
  if (snapshot->version < 3) return; /* older recordings keep the figures that they had */
  FOR_EACH (struct recorded_site, site, snapshot->sites)
    if (site->group->kind == KIND_CONDITION)
      site->is_lock = acts_as_lock(site) || is_known_lock(site);
  FOR_EACH_VALUE (struct recorded_moment, moment, snapshot->timeline) {
    if (moment->type != MOMENT_SLEEP || !moment->site->is_lock) continue;
    moment->type = MOMENT_LOCK_WAIT;
    struct recorded_thread *thread =
        (struct recorded_thread *)snapshot_thread(snapshot, moment->tid);
    uint64_t ns = thread ? MIN(moment->weight, thread->sleep_ns) : 0;
    if (thread) thread->sleep_ns -= ns, thread->lock_wait_ns += ns;
  }
}
