#include "holds.h"

#include "locks/core/host.h"

enum {
  CALLS_TO_STAY_WARY = 4096, /* on average, after the last waiter has gone */
  BLAME_GRAIN_NS = 20000, /* while a thread is barging; the hold that ends a grain gets all of it */
};

/* A waiter notes the holder that it finds. Those who get the lock after that note themselves, in
 * their own entries, and a reader takes the latest. */
static void announce(struct record *record, uint32_t site, uint64_t now) {
  struct late_hold *holds = self.entry->late_holds, *slot = holds;
  for (struct late_hold *hold = holds; hold < holds + THREAD_HOLDS && slot->row != record->row_id;
       hold++)
    if (hold->row == record->row_id || hold->since < slot->since) slot = hold;
  *slot = (struct late_hold){now, record->row_id, site};
}

int hold_announce(struct record *record, uint32_t site) {
  announce(record, site, host_now());
  return 0;
}

static void become_less_wary(struct row_entry *row) {
  uint64_t waiting = relaxed_load(&row->waiting);
  if (!waiter_count(waiting) && host_random() % CALLS_TO_STAY_WARY == 0)
    (void)shared_cas(&row->waiting, waiting, waiting & ~(uint64_t)WARY_BIT);
}

static bool is_latest_holder(struct holder_note note, uint32_t site) {
  return relaxed_load(note.mark) == self.mark && relaxed_load(note.site) == site;
}

void hold_prepare(struct visit *visit, struct record *record, struct call call, bool reading) {
  visit_begin_alone(visit, record, call);
  visit->reading = reading;
  tally_prepare(visit);
  struct row_entry *row = shared_load(&record->row);
  if (!row_has_waiters(row)) return;
  visit->behind_others = true;
  if (!reading && !is_latest_holder(note_of(record), visit->site)) visit->began = host_now();
  visit->arrivals_seen = shared_load(&row->arrivals);
}

void hold_count(struct visit *visit) {
  struct record *record = visit->record;
  uint32_t sample;
  struct tally *tally = tally_count(visit, &sample);
  if (unlikely(!tally)) return;
  struct row_entry *row = relaxed_load(&record->row);
  struct holder_note note = note_of(record);
  uint32_t last_site = relaxed_load(note.site);
  bool repeats = !visit->since && is_latest_holder(note, visit->site);
  hold_take_note(note, tally);
  bool barging = visit_note_overtaking(visit, row);
  if (row_has_waiters(row) && !repeats) {
    uint64_t now = visit->began && !visit->since ? visit->began : host_now();
    if (last_site != visit->site || visit->since)
      row_blame(row, last_site, now, barging ? BLAME_GRAIN_NS : 0);
    announce(record, visit->site, now);
  } else if (visit->since) {
    row_blame(row, last_site, 0, 0);
  } else if (row_is_wary(row)) {
    become_less_wary(row);
  }
  if (!sample) return;
  relaxed_store(note.mark, (uint16_t)(self.mark | HOLD_TIMED));
  row->hold_weight = sample;
  row->hold_start = host_now();
}

void hold_end(struct record *record) {
  struct holder_note note = note_of(record);
  struct row_entry *row = relaxed_load(&record->row);
  if (!hold_is_timed(note)) return;
  uint64_t now = host_now();
  relaxed_store(note.mark, (uint16_t)(relaxed_load(note.mark) - HOLD_TIMED));
  uint32_t site = relaxed_load(note.site); /* 0 if the hold began before a fork or a move */
  if (site) site_add_hold(entry_at(site), now - row->hold_start, row->hold_weight);
}

void read_hold_count(struct visit *visit) {
  uint32_t sample;
  if (!tally_count(visit, &sample)) return;
  struct row_entry *row = relaxed_load(&visit->record->row);
  (void)visit_note_overtaking(visit, row);
  if (row_is_wary(row)) become_less_wary(row);
  if (read_hold_begin(visit->record, visit->site) && sample && !self.timed_read.start)
    self.timed_read = (struct timed_read){host_now(), visit->record->row_id, sample};
}

void read_hold_end(struct record *record) {
  uint32_t site = read_hold_forget(record);
  if (!site || (!self.timed_read.start && !row_has_waiters(relaxed_load(&record->row)))) return;
  uint64_t now = host_now();
  if (self.timed_read.start && self.timed_read.row == record->row_id) {
    site_add_hold(entry_at(site), now - self.timed_read.start, self.timed_read.weight);
    self.timed_read.start = 0;
  }
  row_blame(relaxed_load(&record->row), site, now,
            self.barges > BARGES_COUNTED_EXACTLY ? BLAME_GRAIN_NS : 0);
}
