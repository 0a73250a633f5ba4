#include "stalls.h"

#include "cache.h"
#include "links.h"
#include "locks/core/host.h"
#include "preload/runtime/settings.h"
#include "preload/stats/call_cache.h"

/* Any other note of who holds a lock is later than this, and so is believed instead. */
enum { LONG_AGO = 1 };

static uint32_t site_of(struct subject subject, uint32_t stack) {
  uint64_t hash = hash_with(hash_with(subject.kind, (uintptr_t)subject.object),
                            (uint64_t)stack << 16 | (unsigned)subject.home << 8 | subject.mode);
  struct cached_entry *cached = cache_place(hash);
  if (cached->hash != hash) *cached = (struct cached_entry){hash, site_look_up(&subject, stack)};
  return cached->id;
}

static void show_holds(uint64_t now) {
  own.holds_noted = 0;
  for (uint32_t i = held.count; i-- && own.holds_noted < LISTED_HOLDS;) {
    const struct lock_use *use = &held.locks[i].use;
    struct subject subject = {(void *)untagged(use->address), .kind = use->kind};
    if (use->stack && !(use->flags & LINK_READS))
      own.entry->holds[own.holds_noted++] =
          (struct noted_hold){use->address, now, site_of(subject, use->stack), false};
  }
}

void stall_show_holds(void) {
  if (held.busy || !held.count || !own.id) return;
  held_enter();
  show_holds(host_now());
  held_leave();
}

void stall_begin(struct subject subject, uint32_t stack, bool has_deadline) {
  if (held.busy || !stack) return;
  held_enter();
  thread_entry_prepare();
  relaxed_store(&own.entry->has_used_locks, true);
  struct current_wait *wait = &own.entry->wait;
  shared_store(&wait->counter, 0);
  wait->since = host_now();
  wait->timed = has_deadline;
  wait->object = wait->address = tagged_address(subject.object);
  wait->noted_at = LONG_AGO;
  wait->holder_tid = subject.owner ? relaxed_load(subject.owner) : 0;
  show_holds(wait->since);
  thread_entry_mark_wait();
  shared_store(&wait->counter, site_of(subject, stack));
  held_leave();
}

void stall_begin_at(struct subject subject, struct caller caller, bool has_deadline) {
  if (!settings.checking || held.busy || !counters_start()) return;
  uint32_t stack = recognise_stack(caller);
  stall_begin(subject, stack ? stack : call_cache_add_stack(caller), has_deadline);
}

void stall_end(void) {
  if (!settings.checking || held.busy) return;
  shared_store(&own.entry->wait.counter, 0);
  while (own.holds_noted) own.entry->holds[--own.holds_noted].object = 0;
}
