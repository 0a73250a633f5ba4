#include "parts.h"

bool part_has(struct part part, const struct timed_moment *moment) {
  if (part.member) return moment->object == part.member->object;
  FOR_EACH_VALUE (struct hot_member, member, part.object->hot_members)
    if (moment->object == member->object) return false;
  return true;
}

static double weight_in(const struct timed_moment *moment, enum measure measure) {
  double weight = (double)moment->weight, ns = (double)MAX(moment->ns, 1);
  switch (moment->type) {
  case MOMENT_BLAME: return measure == BY_BLAME ? weight : 0;
  case MOMENT_HOLD: return measure == BY_CALLS ? weight : measure == BY_TIME_HELD ? weight * ns : 0;
  default: return measure == BY_WAITING ? weight : measure == BY_WAITS ? weight / ns : 0;
  }
}

/* Without samples, blame goes where the waiting is, and the rest to the many. */
double part_share(struct part part, const struct site *site, enum measure measure) {
  if (!part.object->hot_members->len) return 1;
  double all = 0, own = 0;
  FOR_EACH (struct timed_moment, moment, site->moments) {
    all += weight_in(moment, measure);
    if (part_has(part, moment)) own += weight_in(moment, measure);
  }
  return all > 0 ? own / all : measure == BY_BLAME ? 1 : !part.member;
}

static void scale(uint64_t *amount, double share) {
  if (share < 1) *amount = (uint64_t)((double)*amount * share + 0.5);
}

struct figures part_figures(struct part part, const struct site *site) {
  struct figures figures = site->figures;
  if (!part.object->hot_members->len) return figures;
  double waiting = part_share(part, site, BY_WAITING), calls = part_share(part, site, BY_CALLS);
  double blame = part_share(part, site, BY_BLAME), held = part_share(part, site, BY_TIME_HELD);
  scale(&figures.wait.total_ns, waiting);
  scale(&figures.lock_wait_ns, waiting);
  scale(&figures.retry_ns, waiting);
  scale(&figures.failed_tries, waiting);
  scale(&figures.contended, part_share(part, site, BY_WAITS));
  scale(&figures.acquisitions, calls);
  scale(&figures.holds, calls);
  scale(&figures.blame_ns, blame);
  scale(&figures.retry_blame_ns, blame);
  scale(&figures.hold.total_ns, held);
  scale(&figures.long_hold_ns, held);
  figures.acquisitions = MAX(figures.acquisitions, figures.contended);
  figures.holds_timed = MIN(figures.holds_timed, figures.holds / 2);
  figures.wait.longest_ns = 0;
  FOR_EACH (struct timed_moment, moment, site->moments)
    if (moment->type == MOMENT_LOCK_WAIT && part_has(part, moment))
      figures.wait.longest_ns = MAX(figures.wait.longest_ns, moment->ns);
  return figures;
}
