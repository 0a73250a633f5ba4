#include "crowds.h"

#include "locks/core/host.h"

uint32_t crowd_count(struct visit *visit) {
  uint32_t group = visit_group(visit);
  struct thread_entry *thread = group ? thread_entry() : NULL;
  if (!thread) {
    visit_count(visit);
    return 0;
  }
  struct row_entry *row = relaxed_load(&visit->record->row);
  (void)visit_site(visit);
  visit_end_waiting(visit, VISIT_ACQUIRED);
  if (visit->reading) visit_note_overtaking(visit, row);

  unsigned index = crowd_tally_index(group, visit->call.pc);
  struct tally *tally = &thread->tallies[index];
  uint32_t streak = (uint32_t)tally_pending(tally);
  if (relaxed_load(&tally->site) != visit->site) streak = 0;
  if (!streak || streak >= TALLY_FLUSH_AT) {
    tally_flush(tally);
    thread->tally_groups[index] = group;
    relaxed_store(&tally->pc, visit->call.pc);
    relaxed_store(&tally->site, visit->site);
  }
  return tally_grant(tally, visit->since || visit->behind_others ? 0 : (int32_t)streak);
}

void read_hold_count(struct visit *visit) {
  uint32_t calls = crowd_count(visit);
  if (!calls || !read_hold_begin(visit->record, visit->site)) return;
  uint32_t weight = self.timed_read.start ? 0 : site_sample_weight(entry_at(visit->site), calls);
  if (weight) self.timed_read = (struct timed_read){host_now(), visit->record->row_id, weight};
}

void read_hold_settle(struct record *record, uint32_t site) {
  if (!record->row_id) return;
  if (self.timed_read.start && self.timed_read.row == record->row_id) {
    site_add_hold(entry_at(site), host_now() - self.timed_read.start, self.timed_read.weight);
    self.timed_read.start = 0;
  }
  row_blame(relaxed_load(&record->row), site);
}
