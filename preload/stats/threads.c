#include "threads.h"

#include <string.h>
#include <sys/prctl.h>

#include "locks/core/host.h"
#include "preload/runtime/kernel.h"
#include "preload/runtime/settings.h"

enum { MOST_PAST_THREADS = 8192, LONGEST_NAME_AGE_NS = 1000000000 };

static struct thread_entry unread;
THREAD_LOCAL struct own_entry own = {.entry = &unread};
static shared_u32 past_threads;

static void keep_past_life(const struct thread_life *life) {
  if (!settings.record_path[0] || relaxed_load(&past_threads) >= MOST_PAST_THREADS) return;
  (void)shared_add(&past_threads, 1);
  uint32_t id = storage_add(sizeof(struct past_thread_entry));
  if (!id) return;
  ((struct past_thread_entry *)entry_at(id))->life = *life;
  storage_finish(id, ENTRY_PAST_THREAD, NULL);
}

void thread_entry_start(void) { own = (struct own_entry){.entry = &unread}; }

void thread_entry_prepare(void) {
  own.prepared = true;
  uint32_t *inherited = thread_memory(&own, sizeof *inherited);
  if (inherited && !*inherited && (*inherited = storage_add(sizeof unread)))
    storage_finish(*inherited, ENTRY_THREAD, &storage_header()->threads);
  if (!inherited || !*inherited) return;
  struct thread_entry *entry = entry_at(*inherited);
  if (entry->life.tid) keep_past_life(&entry->life);
  memset(&entry->life, 0, sizeof *entry - offsetof(struct thread_entry, life));
  entry->life.tid = self.tid;
  entry->life.first_seen_ns = host_now();
  own = (struct own_entry){entry, *inherited, true, 0};
  thread_entry_refresh(entry->life.first_seen_ns);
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

void thread_entries_forget(void) { relaxed_store(&past_threads, 0); }
