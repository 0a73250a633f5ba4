#include "notes.h"

#include <inttypes.h>
#include <string.h>

#include "coverage.h"
#include "locks/registry.h"

void note_limits(GPtrArray *notes, const struct snapshot *snapshot) {
  note_missing_records(notes, snapshot, "further objects are summed in one row");
}

void note_short_stacks(struct process *process, const struct snapshot *snapshot) {
  if (snapshot->flags & STACKS_CUT_SHORT)
    add_note(process->notes,
             "process %u used more call stacks than swaplock keeps, so later call stacks were cut "
             "short to their calling line",
             process->pid);
}

void note_lowered_rate(struct process *process, const struct snapshot *snapshot) {
  if (snapshot->lowered_rate)
    add_note(process->notes,
             "to stay under 5%% of a CPU, the sampling rate for process %u was lowered to %" PRIu64
             " a second",
             process->pid, snapshot->lowered_rate);
}

void note_waits(struct process *process) {
  bool prefers_writers = !strcmp(process->rwlocks, "fair") || !strcmp(process->rwlocks, "writers");
  FOR_EACH (struct wait, wait, process->waits) {
    if (process->state == VANISHED && wait->object->kind != KIND_CONDITION)
      add_note(
          process->notes,
          "process %u was killed or left without exit() while threads were waiting. Those waits "
          "count up to the last moment known, and may have been longer",
          process->pid);
    if (prefers_writers && wait->in_cycle && wait->site->reading)
      add_note(
          process->notes,
          "under SWAPLOCK_RWLOCK=%s a reader waits behind a waiting writer, which it does not on "
          "glibc. That alone may be the cause of this deadlock",
          process->rwlocks);
  }
}

void note_seats(struct process *process, const struct snapshot *snapshot) {
  const struct lock_entry *lock = lock_registry;
  while (lock < lock_registry + lock_count && strcmp(lock->name, process->lock) != 0) lock++;
  if (lock == lock_registry + lock_count || !lock->seats || lock->order <= STARVATION_FREE) return;
  unsigned seats = lock->seats == TWO_SEATS ? 2 : snapshot->seat_limit;
  uint64_t allowed = lock->order == FIRST_COME_FIRST_SERVED ? 0
                     : lock->order == OVERTAKEN_ONCE
                         ? 1
                         : time_between(1, MIN(seats, process->threads));
  uint64_t overtaken = 0, seatless = 0;
  FOR_EACH (struct object, object, process->objects) {
    if (object->kind != KIND_MUTEX || !object->figures.seatless) continue;
    overtaken = MAX(overtaken, object->most_overtaken);
    seatless += object->figures.seatless;
  }
  if (overtaken <= allowed) return;
  g_autofree char *count = !seats ? g_strdup("SWAPLOCK_SEATS") : g_strdup_printf("%u", seats);
  add_note(process->notes,
           "a waiter was overtaken %" PRIu64 " times. \"%s\" holds for %s only among threads that "
           "have a seat. A mutex has up to %s seats, one of them shared by all the other threads, "
           "and %" PRIu64 " acquisitions went through that one",
           overtaken, lock_guarantee(lock), lock->name, count, seatless);
}
