#include "segments.h"

#include "links.h"
#include "locks/core/host.h"
#include "preload/runtime/glibc.h"
#include "preload/stacks/stacks.h"
#include "preload/stats/side_table.h"
#include "preload/stats/threads.h"

static THREAD_LOCAL struct { uint32_t first, latest, calls_noted; } mine;

static uint32_t add_segment(uint32_t thread, uint32_t previous, uint32_t other,
                            uint32_t outer_locks) {
  uint32_t id = storage_add(sizeof(struct segment_entry));
  if (!id) return 0;
  struct segment_entry *segment = entry_at(id);
  segment->thread = thread ? thread : id;
  segment->previous = previous;
  segment->other = other;
  segment->outer_locks = outer_locks;
  relaxed_store(&segment->latest, id);
  storage_finish(id, ENTRY_SEGMENT, NULL);
  return id;
}

/* The creator waits so that any thread to which it passes the handle can look that handle up. */
void segment_await_start(uint32_t child) {
  shared_u32 *tid = &((struct segment_entry *)entry_at(child))->tid;
  while (!shared_load(tid)) (void)host_sleep(tid, 0, NULL, 0);
}

void segment_begin_thread(uint32_t first) {
  mine.first = mine.latest = first;
  shared_u32 *place = side_get((const void *)glibc.pthread_self(), SIDE_THREAD);
  if (place) shared_store(place, first);
  if (first) {
    shared_u32 *tid = &((struct segment_entry *)entry_at(first))->tid;
    shared_store(tid, self.tid);
    host_wake(tid, 1);
  }
  thread_entry_prepare();
}

uint32_t segment_now(void) {
  if (unlikely(!mine.first)) segment_begin_thread(add_segment(0, 0, 0, 0));
  return mine.latest;
}

void segment_note_call(uint32_t stack) {
  if (mine.calls_noted == FIRST_CALLS || !segment_now()) return;
  shared_u32 *calls = ((struct segment_entry *)entry_at(mine.first))->first_calls;
  for (uint32_t i = 0; i < mine.calls_noted; i++)
    if (relaxed_load(&calls[i]) == stack) return;
  relaxed_store(&calls[mine.calls_noted++], stack);
}

static void advance(uint32_t other, uint32_t outer_locks) {
  if (!segment_now()) return;
  mine.latest = add_segment(mine.first, mine.latest, other, outer_locks);
  shared_store(&((struct segment_entry *)entry_at(mine.first))->latest, mine.latest);
}

uint32_t segment_before_create(uintptr_t routine, struct caller caller) {
  uint32_t stack = stack_of(caller, &(struct frames){0});
  uint32_t child = add_segment(0, 0, segment_now(), 0);
  advance(0, 0);
  if (!child) return 0;
  struct segment_entry *segment = entry_at(child);
  segment->routine = (uint32_t)routine;
  segment->routine_is_in_executable = module_holding(routine) == storage_header()->threaded_program;
  segment->created_at = stack;
  FOR_EACH_HELD (lock)
    if (!lock->first_child) lock->first_child = child;
  return child;
}

/* Returns the chain of the locks that this thread has held since before it created `child`. Entries
 * that one thread adds have rising ids. */
static uint32_t locks_held_around(uint32_t child) {
  const struct segment_entry *first = entry_at(child);
  if (!first->other || ((struct segment_entry *)entry_at(first->other))->thread != mine.first)
    return 0;
  uint32_t chain = 0;
  held_update();
  FOR_EACH_HELD (lock)
    if (lock->first_child && lock->first_child <= child)
      chain = link_for(&lock->use, chain, 0, NULL);
  return chain;
}

uint32_t segment_before_join(uintptr_t handle) {
  shared_u32 *place = side_find((const void *)handle, SIDE_THREAD);
  return place ? shared_load(place) : 0;
}

void segment_after_join(uint32_t joined) {
  if (joined)
    advance(shared_load(&((struct segment_entry *)entry_at(joined))->latest),
            locks_held_around(joined));
}

void segments_start_thread(void) { mine.first = mine.latest = mine.calls_noted = 0; }
