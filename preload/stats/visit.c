#include "visit.h"

#include <string.h>

#include "locks/core/host.h"
#include "preload/runtime/settings.h"
#include "preload/runtime/threads.h"

enum { BARGE_SAMPLE = 16 };

struct thread_entry no_thread_entry;

uint32_t visit_find_group(struct visit *visit) {
  return storage_ready() ? row_prepare(visit->record, visit->call) : 0;
}

struct site_entry *visit_site(struct visit *visit) {
  if (!storage_ready()) return NULL;
  if (!visit->site)
    visit->site =
        site_for(visit->record->type->kind, visit_group(visit), visit->call, visit->reading);
  return entry_at(visit->site);
}

bool thread_find_entry(void) {
  struct thread_store *store = thread_store();
  if (!store->entry) {
    uint32_t id = storage_add_one(ENTRY_THREAD);
    if (!id) return false;
    store->entry = entry_at(id);
  }
  self.entry = store->entry;
  memset(self.entry->reads, 0, sizeof self.entry->reads);
  memset(self.entry->late_holds, 0, sizeof self.entry->late_holds);
  relaxed_store(&self.entry->tid, self.tid);
  return true;
}

static struct group_entry *group_of(const struct row_entry *row) {
  return entry_at(relaxed_load(&row->group));
}

static void join_waiters(struct visit *visit, struct row_entry *row) {
  uint64_t waiting = shared_add(&row->waiting, 1 - (visit->since << WAITER_BITS));
  if (!(waiting & WARY_BIT)) (void)shared_or(&row->waiting, WARY_BIT);
  visit->ahead = waiter_count(waiting);
  visit->overtook_all = relaxed_load(&row->overtook_all);
  visit->overtook_some = relaxed_load(&row->overtook_some);
  visit->arrival = shared_add(&row->arrivals, 1) + 1;
  RAISE_TO(&group_of(row)->most_waiters, visit->ahead + 1);
}

void visit_begin_waiting(struct visit *visit, bool timed) {
  if (visit->since || !storage_ready()) return;
  visit->since = host_now();
  visit->arrival = 0;
  if (visit_group(visit) && !visit->may_outlive_object)
    join_waiters(visit, relaxed_load(&visit->record->row));
  (void)visit_site(visit);
  if (!thread_has_entry()) return;
  struct thread_entry *thread = self.entry;
  struct holder_note note = note_of(visit->record);
  thread->holder_mark = thread_mark(shared_load(note.mark));
  thread->holder_site = shared_load(note.site);
  thread->waiting_row = visit->arrival ? visit->record->row_id : 0;
  thread->waiting_timed = timed;
  thread->waiting_since = visit->since;
  shared_store(&thread->waiting_site, visit->site);
}

/* Waiters number themselves as they arrive, and every call that finds waiters notes the latest
 * number before it starts. A call overtakes exactly the waiters whose numbers it had seen. Most
 * calls overtake all the waiters or none; of the others, those that were already waiting are left
 * out by their count. So the result errs low, and is 0 only if nobody overtook. */
static uint32_t times_overtaken(const struct visit *visit, const struct row_entry *row) {
  if ((int32_t)(relaxed_load(&row->latest_seen) - visit->arrival) < 0) return 0;
  uint32_t some = relaxed_load(&row->overtook_some) - visit->overtook_some;
  uint32_t times = relaxed_load(&row->overtook_all) - visit->overtook_all;
  if (some > visit->ahead + 1) times += some - visit->ahead - 1;
  return times ? times : 1;
}

bool visit_count_overtake(struct visit *visit, struct row_entry *row) {
  uint32_t seen = visit->arrivals_seen;
  bool barging =
      ++self.barges > BARGES_COUNTED_EXACTLY && settings.config.value[OPTION_STATS] != STATS_FULL;
  if ((int32_t)(seen - relaxed_load(&row->latest_seen)) > 0) relaxed_store(&row->latest_seen, seen);
  if (barging && host_random() % BARGE_SAMPLE) return true;
  uint32_t later_arrivals = relaxed_load(&row->arrivals) - seen - (visit->since != 0);
  (void)shared_add(later_arrivals ? &row->overtook_some : &row->overtook_all,
                   barging ? BARGE_SAMPLE : 1);
  return barging;
}

void visit_end_waiting(struct visit *visit, enum visit_end end) {
  if (!visit->since) return;
  uint64_t now = host_now();
  shared_store(&self.entry->waiting_site, 0);
  if (visit->arrival) {
    struct row_entry *row = relaxed_load(&visit->record->row);
    (void)shared_add(&row->waiting, (now << WAITER_BITS) - 1);
    uint32_t overtaken = times_overtaken(visit, row);
    RAISE_TO(&group_of(row)->most_overtaken, overtaken);
    if (end == VISIT_TIMED_OUT && visit->record->type->kind == KIND_MUTEX)
      row_blame(row, relaxed_load(note_of(visit->record).site), now, 0);
  }
  struct site_entry *site = entry_at(visit->site);
  if (end == VISIT_ACQUIRED) count(&site->contended, 1);
  site_add_wait(site, now - visit->since);
}

void visit_count(struct visit *visit) {
  struct site_entry *site = visit_site(visit);
  if (!site) return;
  count(&site->acquisitions, 1);
  if (visit->seatless) count(&site->seatless, 1);
  visit_end_waiting(visit, VISIT_ACQUIRED);
}

void visit_count_nested(struct visit *visit) {
  visit_count(visit);
  if (visit->site) count(&visit_site(visit)->nested, 1);
}

void visit_fail(struct visit *visit, enum visit_end end) {
  visit_end_waiting(visit, end);
  struct site_entry *site = visit_site(visit);
  if (site && end == VISIT_BUSY) count(&site->failed_tries, 1);
  if (site && end == VISIT_TIMED_OUT) count(&site->timeouts, 1);
}
