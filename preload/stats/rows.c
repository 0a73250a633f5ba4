#include "rows.h"

#include <string.h>

#include "locks/core/host.h"

/* After contention every stack is checked for a while, so that blame goes to the right caller. */
enum { CALM_LOST_TO_CONTENTION = 4096 };

struct row_entry no_row;

uint32_t row_prepare(struct record *record, struct call call) {
  struct row_entry *row = shared_load(&record->row);
  if (likely(relaxed_load(&row->group))) return relaxed_load(&row->group);
  bool full = storage_header()->flags & (REACHED_LIMIT | COULD_NOT_GROW);
  if (row == &no_row && !full && storage_lock()) {
    if (shared_load(&record->row) == &no_row && (record->row_id = storage_add(ENTRY_ROW)))
      shared_store(&record->row, entry_at(record->row_id));
    storage_unlock();
    row = shared_load(&record->row);
  }
  uint32_t group = row == &no_row ? 0 : group_for(record, call);
  if (group && shared_cas(&row->group, 0, group)) {
    row->address = (uintptr_t)record_object(record);
    count(&((struct group_entry *)entry_at(group))->objects, 1);
  }
  return relaxed_load(&row->group);
}

void row_blame(struct row_entry *row, uint32_t site) {
  uint64_t waiting = relaxed_load(&row->waiting), blamed = relaxed_load(&row->blamed);
  /* With no site yet, the holder has still to count itself, and will then get the blame. */
  if (likely(waiting == blamed) || !site) return;
  uint64_t waited = row_waited(waiting, waiter_count(waiting) ? host_now() : 0);
  uint64_t ns = waited_between(blamed, waited);
  /* Readers leave at the same time, and only one may get the blame. */
  if ((ns || !waiter_count(waiting)) && shared_cas(&row->blamed, blamed, waited))
    count(&((struct site_entry *)entry_at(site))->blame_ns, ns);
}

void row_retire(struct record *record) {
  struct row_entry *row = relaxed_load(&record->row);
  uint32_t group = relaxed_load(&row->group);
  if (!group) return;
  row_settle_blame(row);
  for (unsigned i = 0; i < ROW_TALLIES; i++) tally_flush(&row->tallies[i]);
  uint64_t changes = relaxed_load(&row->owner_changes);
  if (changes) count(&((struct group_entry *)entry_at(group))->owner_changes, changes);
  memset(row, 0, sizeof *row);
}

ALWAYS_INLINE bool tally_is_for(struct tally *tally, const struct visit *visit, bool trust_credit) {
  if (visit->site) return relaxed_load(&tally->site) == visit->site;
  if (relaxed_load(&tally->pc) != visit->call.pc) return false;
  if (trust_credit && relaxed_load(&tally->credit)) return true;
  const struct site_entry *site = entry_at(relaxed_load(&tally->site));
  return stack_matches(site->stack, visit->call);
}

static unsigned find_tally(struct row_entry *row, const struct visit *visit) {
  unsigned i = 0;
  while (i < ROW_TALLIES && !tally_is_for(&row->tallies[i], visit, row->calm > 0)) i++;
  return i;
}

/* Brings this call's tally to the front, evicting the last one if there is none. */
static struct tally *front_tally(struct row_entry *row, struct visit *visit) {
  unsigned found = find_tally(row, visit);
  if (found == ROW_TALLIES && !visit->site) {
    (void)visit_site(visit);
    found = find_tally(row, visit); /* the same site from a thread of another stack depth */
  }
  if (found == 0) return row->tallies;
  row_settle_blame(row);
  struct tally front = {.pc = visit->call.pc, .site = visit->site};
  if (found == ROW_TALLIES)
    tally_flush(&row->tallies[--found]);
  else
    front = row->tallies[found];
  for (; found; found--) row->tallies[found] = row->tallies[found - 1];
  row->tallies[0] = front;
  return row->tallies;
}

static void lose_calm(struct row_entry *row) {
  bool had_credit = row->calm >= CALM_BEFORE_CREDIT;
  row->calm = -CALM_LOST_TO_CONTENTION;
  for (unsigned i = 0; had_credit && i < ROW_TALLIES; i++) tally_flush(&row->tallies[i]);
}

bool row_count(struct visit *visit) {
  if (unlikely(!visit_group(visit))) {
    visit_count(visit);
    return false;
  }
  struct row_entry *row = relaxed_load(&visit->record->row);
  if (unlikely(visit->since || visit->behind_others)) {
    visit_end_waiting(visit, VISIT_ACQUIRED);
    visit_note_overtaking(visit, row);
    lose_calm(row);
  }
  uint32_t last_owner = relaxed_load(&row->owner);
  if (last_owner != self.tid) {
    relaxed_store(&row->owner_changes, relaxed_load(&row->owner_changes) + (last_owner != 0));
    relaxed_store(&row->owner, self.tid);
  }
  struct tally *tally = front_tally(row, visit);
  struct site_entry *site = entry_at(relaxed_load(&tally->site));
  if (unlikely(visit->seatless)) count(&site->seatless, 1);
  if (tally_spend(tally, visit->call.pc)) return false;

  if (relaxed_load(&tally->granted) >= TALLY_FLUSH_AT) tally_flush(tally);
  uint32_t calls = tally_grant(tally, row->calm);
  if (row->calm < CALM_FOR_MOST_CREDIT) row->calm += (int32_t)calls;
  row->hold_weight = site_sample_weight(site, calls);
  if (row->hold_weight) relaxed_store(&row->hold_start, host_now());
  return row->hold_weight;
}

bool row_count_unopposed(struct record *record, struct call call) {
  struct visit visit;
  visit_begin_alone(&visit, record, call);
  return row_count(&visit);
}

void row_end_hold(struct row_entry *row) {
  uint64_t start = relaxed_load(&row->hold_start);
  if (!start) return;
  uint64_t ns = host_now() - start;
  relaxed_store(&row->hold_start, 0);
  site_add_hold(entry_at(relaxed_load(&row->tallies[0].site)), ns, row->hold_weight);
}
