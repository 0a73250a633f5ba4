#include "tallies.h"

#include "locks/core/host.h"
#include "preload/runtime/settings.h"

/* Credit is how many more calls are counted without a look at their stacks. It grows with the calm:
 * how many calls from this return address and frame have come with the same stack. */
enum {
  CALM_BEFORE_CREDIT = 64,
  CALM_PER_CREDIT = 8,
  MOST_CREDIT = 2048,
  FLUSH_AT = UINT16_MAX - MOST_CREDIT - 1,
};

static void flush(struct tally *tally) {
  uint64_t pending = tally_pending(tally), changes = relaxed_load(&tally->owner_changes);
  relaxed_store(&tally->granted, 0);
  relaxed_store(&tally->credit, 0);
  relaxed_store(&tally->owner_changes, 0);
  if (!pending) return;
  struct site_entry *site = entry_at(relaxed_load(&tally->site));
  count(&site->acquisitions, pending);
  if (changes) count(&((struct group_entry *)entry_at(site->group))->owner_changes, changes);
}

/* While a row is wary, credit does not excuse a call, so that blame goes to the right caller. */
static bool is_for(struct tally *tally, const struct visit *visit, uint32_t group, bool wary) {
  if (!tally_is_from(tally, group, visit->call)) return false;
  uint32_t site = relaxed_load(&tally->site);
  if (visit->site ? site == visit->site
      : relaxed_load(&tally->credit)
          ? !wary || stack_matches(tally->stack, visit->call, NEAREST_CALLERS)
          : stack_matches(tally->stack, visit->call, STACK_DEPTH))
    return true;
  /* A wrapper, reached from more than one place at the same depth. */
  tally->calm = 0;
  relaxed_store(&tally->granted, (uint16_t)tally_pending(tally));
  relaxed_store(&tally->credit, 0);
  return false;
}

/* For when the stack could not be recognised, and the site has been looked up instead. */
static bool is_same(struct tally *tally, const struct visit *visit, uint32_t group) {
  return tally_is_from(tally, group, visit->call) && relaxed_load(&tally->site) == visit->site;
}

static struct tally *find(struct thread_entry *thread, struct visit *visit, uint32_t group,
                          bool wary) {
  struct tally *home = tally_home(thread, group, visit->call);
  struct tally *neighbour = &thread->tallies[(home - thread->tallies) ^ 1];
  if (likely(is_for(home, visit, group, wary))) return home;
  if (is_for(neighbour, visit, group, wary)) return neighbour;
  uint32_t stack = visit_site(visit)->stack;
  if (is_same(home, visit, group)) return home;
  if (is_same(neighbour, visit, group)) return neighbour;
  struct tally *tally = home->pc && (!neighbour->pc || host_random() & 1) ? neighbour : home;
  flush(tally);
  *tally = (struct tally){.pc = visit->call.pc,
                          .group = group,
                          .frame = (uint32_t)(uintptr_t)visit->call.frame,
                          .site = visit->site,
                          .stack = stack};
  return tally;
}

/* Counts one call and renews the credit. Returns how many calls that covers. */
static uint32_t renew(struct tally *tally) {
  if (relaxed_load(&tally->granted) >= FLUSH_AT) flush(tally);
  uint32_t credit = 0, half = tally->calm / CALM_PER_CREDIT / 2;
  if (tally->calm >= CALM_BEFORE_CREDIT && settings.config.value[OPTION_STATS] != STATS_FULL)
    credit = half + host_random() % half; /* or samples could fall into step with a loop */
  relaxed_store(&tally->credit, (uint16_t)credit);
  relaxed_store(&tally->granted, (uint16_t)(relaxed_load(&tally->granted) + credit + 1));
  uint32_t calm = tally->calm + credit + 1;
  tally->calm =
      calm < MOST_CREDIT * CALM_PER_CREDIT ? (uint16_t)calm : MOST_CREDIT * CALM_PER_CREDIT;
  return credit + 1;
}

__attribute__((flatten)) void tally_prepare(struct visit *visit) {
  uint32_t group = visit_group(visit);
  if (unlikely(!group) || unlikely(!thread_has_entry())) return;
  bool wary = row_is_wary(relaxed_load(&visit->record->row));
  visit->tally = find(self.entry, visit, group, wary);
  visit->site = relaxed_load(&visit->tally->site);
}

struct tally *tally_count(struct visit *visit, uint32_t *sample) {
  /* A signal handler may have evicted the tally during the wait. */
  if (unlikely(!visit->tally) || unlikely(relaxed_load(&visit->tally->site) != visit->site))
    tally_prepare(visit);
  struct tally *tally = visit->tally;
  *sample = 0;
  if (unlikely(!tally)) {
    visit_count(visit);
    return NULL;
  }
  if (unlikely(visit->seatless)) count(&visit_site(visit)->seatless, 1);
  if (unlikely(visit->since)) visit_end_waiting(visit, VISIT_ACQUIRED);
  if (relaxed_load(&tally->credit))
    tally_spend(tally);
  else
    *sample = site_sample_weight(entry_at(visit->site), renew(tally));
  return tally;
}

uint32_t tally_count_pass(struct visit *visit) {
  struct tally *tally =
      visit->since ? NULL : tally_with_credit(relaxed_load(&visit->record->row), visit->call);
  if (!tally) {
    (void)tally_count(visit, &(uint32_t){0});
    return visit->site;
  }
  tally_spend(tally);
  return relaxed_load(&tally->site);
}
