#include "subsets.h"

enum measure { BY_WAITING, BY_WAITS, BY_BLAME, BY_CALLS, BY_TIME_HELD };

bool subset_has(struct subset subset, const struct timed_event *event) {
  if (subset.member) return event->object == subset.member->object;
  FOR_EACH_VALUE (struct hot_member, member, subset.object->hot_members)
    if (event->object == member->object) return false;
  return true;
}

static double weight_in(const struct timed_event *event, enum measure measure) {
  double weight = (double)event->weight, ns = (double)MAX(event->ns, 1);
  switch (event->type) {
  case EVENT_BLAME: return measure == BY_BLAME ? weight : 0;
  case EVENT_HOLD: return measure == BY_CALLS ? weight : measure == BY_TIME_HELD ? weight * ns : 0;
  default: return measure == BY_WAITING ? weight : measure == BY_WAITS ? weight / ns : 0;
  }
}

/* Returns how much of one of a site's figures belongs to the subset, from 0 to 1. If the site has
 * no events to tell by, every subset gets the whole blame, and the other figures go to the locks
 * that are not hot. */
static double subset_share(struct subset subset, const struct site *site, enum measure measure) {
  if (!subset.object->hot_members->len) return 1;
  double all = 0, own = 0;
  FOR_EACH (struct timed_event, event, site->events) {
    all += weight_in(event, measure);
    if (subset_has(subset, event)) own += weight_in(event, measure);
  }
  return all > 0 ? own / all : measure == BY_BLAME ? 1 : !subset.member;
}

static void scale(uint64_t *amount, double share) {
  if (share < 1) *amount = (uint64_t)((double)*amount * share + 0.5);
}

struct figures subset_figures(struct subset subset, const struct site *site) {
  struct figures figures = site->figures;
  if (!subset.object->hot_members->len) return figures;
  double waiting = subset_share(subset, site, BY_WAITING),
         calls = subset_share(subset, site, BY_CALLS);
  double blame = subset_share(subset, site, BY_BLAME),
         held = subset_share(subset, site, BY_TIME_HELD);
  scale(&figures.wait.total_ns, waiting);
  scale(&figures.lock_wait_ns, waiting);
  scale(&figures.retry_ns, waiting);
  scale(&figures.failed_tries, waiting);
  scale(&figures.contended, subset_share(subset, site, BY_WAITS));
  scale(&figures.acquisitions, calls);
  scale(&figures.holds, calls);
  scale(&figures.blame_ns, blame);
  scale(&figures.retry_blame_ns, blame);
  scale(&figures.hold.total_ns, held);
  scale(&figures.long_hold_ns, held);
  figures.acquisitions = MAX(figures.acquisitions, figures.contended);
  figures.holds_timed = MIN(figures.holds_timed, figures.holds / 2);
  figures.wait.longest_ns = 0;
  FOR_EACH (struct timed_event, event, site->events)
    if (event->type == EVENT_LOCK_WAIT && subset_has(subset, event))
      figures.wait.longest_ns = MAX(figures.wait.longest_ns, event->ns);
  return figures;
}
