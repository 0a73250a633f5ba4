#include "threads.h"

#include <string.h>
#include <sys/prctl.h>

#include "locks/core/host.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/kernel.h"
#include "preload/runtime/settings.h"
#include "preload/runtime/thread_end.h"
#include "preload/runtime/thread_memory.h"

enum { MOST_PAST_THREADS = 8192, LONGEST_NAME_AGE_NS = 1000000000 };

static struct thread_entry unread;
THREAD_LOCAL struct own_entry own = {.entry = &unread};
static shared_u32 past_threads;

void thread_entry_end(void) {
  if (!own.id) return;
  own.name_due_ns = 0;
  thread_entry_refresh(host_now());
  relaxed_store(&own.entry->life.has_ended, true);
}

static void keep_past_life(const struct thread_life *life) {
  if (!settings.record_path[0]) return;
  bool has_room = relaxed_load(&past_threads) < MOST_PAST_THREADS;
  uint32_t id = has_room ? storage_add(sizeof(struct past_thread_entry)) : 0;
  if (!id) {
    add_atomically(&storage_header()->unlisted_threads, 1);
    add_atomically(&storage_header()->unlisted_thread_ns,
                   time_between(life->first_seen_ns, life->last_seen_ns));
    return;
  }
  (void)shared_add(&past_threads, 1);
  ((struct past_thread_entry *)entry_at(id))->life = *life;
  storage_finish(id, ENTRY_PAST_THREAD, NULL);
}

void thread_entry_start(void) { own = (struct own_entry){.entry = &unread}; }

void thread_entry_prepare(void) {
  if (likely(own.prepared)) return;
  own.prepared = true;
  uint32_t *inherited = thread_memory(BLOCK_THREAD_ENTRY, sizeof *inherited);
  if (inherited && !*inherited && (*inherited = storage_add(sizeof unread)))
    storage_finish(*inherited, ENTRY_THREAD, &storage_header()->threads);
  if (!inherited || !*inherited) return;
  struct thread_entry *entry = entry_at(*inherited);
  if (entry->life.tid) keep_past_life(&entry->life);
  memset(&entry->life, 0, sizeof *entry - offsetof(struct thread_entry, life));
  uint64_t now = host_now();
  entry->life.tid = self.tid;
  entry->life.first_seen_ns = self.tid == process.pid ? process.started_ns : now;
  entry->handle = (uintptr_t)glibc.pthread_self();
  own = (struct own_entry){entry, *inherited, .prepared = true};
  thread_entry_refresh(now);
  thread_end_watch();
}

/* Threads are mostly named just after they start, often by another thread. */
void thread_entry_refresh(uint64_t now) {
  struct thread_life *life = &own.entry->life;
  relaxed_store(&life->last_seen_ns, now);
  if (likely(now < own.name_due_ns) || !settings.record_path[0]) return;
  uint64_t age = time_between(relaxed_load(&life->first_seen_ns), now);
  own.name_due_ns = now + (age < LONGEST_NAME_AGE_NS ? age : LONGEST_NAME_AGE_NS);
  (void)kernel(prctl, PR_GET_NAME, life->name);
}

/* The note replaces an earlier one of the same object, or else the oldest released one, or else the
 * oldest of all. */
void thread_entry_note_hold(uint64_t object, uint32_t counter, uint64_t now) {
  struct noted_hold *holds = own.entry->holds, *place = holds;
  for (struct noted_hold *hold = holds; hold < holds + LISTED_HOLDS; hold++) {
    if (hold->object == object || !hold->object) {
      place = hold;
      break;
    }
    if (hold->released != place->released ? hold->released : hold->since < place->since)
      place = hold;
  }
  if (!place->object || place->released) own.holds_noted++;
  *place = (struct noted_hold){object, now, counter, false};
}

void thread_entry_end_hold(uint64_t object) {
  struct noted_hold *holds = own.entry->holds;
  for (struct noted_hold *hold = holds; own.holds_noted && hold < holds + LISTED_HOLDS; hold++) {
    if (hold->object != object || hold->released) continue;
    hold->released = true;
    own.holds_noted--;
  }
}

void thread_entries_forget(void) { relaxed_store(&past_threads, 0); }
