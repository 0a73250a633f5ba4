#include "visit.h"

#include "locks/core/host.h"
#include "preload/runtime/threads.h"
#include "rows.h"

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

struct thread_entry *thread_entry(void) {
  if (likely(self.entry)) return self.entry;
  struct thread_store *store = thread_store();
  if (!store->entry) {
    uint32_t id = storage_add_one(ENTRY_THREAD);
    if (!id) return NULL;
    store->entry = entry_at(id);
  }
  relaxed_store(&store->entry->tid, self.tid);
  return self.entry = store->entry;
}

static struct group_entry *group_of(const struct row_entry *row) {
  return entry_at(relaxed_load(&row->group));
}

static void join_waiters(struct visit *visit, struct row_entry *row) {
  visit->ahead = waiter_count(shared_add(&row->waiting, 1 - (visit->since << WAITER_BITS)));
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
  struct thread_entry *thread = thread_entry();
  if (!thread) return;
  relaxed_store(&thread->waiting_row, visit->arrival ? visit->record->row_id : 0);
  relaxed_store(&thread->waiting_timed, timed);
  relaxed_store(&thread->waiting_since, visit->since);
  shared_store(&thread->waiting_site, visit->site);
}

/* Waiters number themselves as they arrive, and every call that finds waiters notes the latest
 * number before it starts. A call overtakes exactly the waiters whose numbers it had seen. Most
 * calls overtake all the waiters or none; of the others, those that were already waiting are left
 * out by their count. So the result is a lower bound, and 0 only if nobody overtook. */
static uint32_t times_overtaken(const struct visit *visit, const struct row_entry *row) {
  if ((int32_t)(relaxed_load(&row->latest_seen) - visit->arrival) < 0) return 0;
  uint32_t some = relaxed_load(&row->overtook_some) - visit->overtook_some;
  uint32_t times = relaxed_load(&row->overtook_all) - visit->overtook_all;
  if (some > visit->ahead + 1) times += some - visit->ahead - 1;
  return times ? times : 1;
}

void visit_note_overtaking(struct visit *visit, struct row_entry *row) {
  if (!visit->behind_others) return;
  uint32_t later_arrivals =
      relaxed_load(&row->arrivals) - visit->arrivals_seen - (visit->since != 0);
  shared_u32 *figure = later_arrivals ? &row->overtook_some : &row->overtook_all;
  if (visit->reading)
    (void)shared_add(figure, 1);
  else
    relaxed_store(figure, relaxed_load(figure) + 1);
  if ((int32_t)(visit->arrivals_seen - relaxed_load(&row->latest_seen)) > 0)
    relaxed_store(&row->latest_seen, visit->arrivals_seen);
}

void visit_end_waiting(struct visit *visit, enum visit_end end) {
  if (!visit->since) return;
  uint64_t now = host_now();
  if (self.entry) shared_store(&self.entry->waiting_site, 0);
  if (visit->arrival) {
    struct row_entry *row = relaxed_load(&visit->record->row);
    (void)shared_add(&row->waiting, (now << WAITER_BITS) - 1);
    uint32_t overtaken = times_overtaken(visit, row);
    RAISE_TO(&group_of(row)->most_overtaken, overtaken);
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
