#include "segments.h"

#include "locks/core/host.h"
#include "preload/runtime/glibc.h"
#include "preload/stats/side_table.h"
#include "preload/stats/threads.h"

static THREAD_LOCAL struct { uint32_t first, latest; } mine;

static uint32_t add_segment(uint32_t thread, uint32_t previous, uint32_t other) {
  uint32_t id = storage_add(sizeof(struct segment_entry));
  if (!id) return 0;
  struct segment_entry *segment = entry_at(id);
  segment->thread = thread ? thread : id;
  segment->previous = previous;
  segment->other = other;
  relaxed_store(&segment->latest, id);
  storage_finish(id, ENTRY_SEGMENT, NULL);
  return id;
}

/* So that whoever gets the handle from the creator can look it up. */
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
  if (unlikely(!mine.first)) segment_begin_thread(add_segment(0, 0, 0));
  return mine.latest;
}

static void advance(uint32_t other) {
  if (!segment_now()) return;
  mine.latest = add_segment(mine.first, mine.latest, other);
  shared_store(&((struct segment_entry *)entry_at(mine.first))->latest, mine.latest);
}

uint32_t segment_before_create(void) {
  uint32_t child = add_segment(0, 0, segment_now());
  advance(0);
  return child;
}

uint32_t segment_before_join(uintptr_t handle) {
  shared_u32 *place = side_find((const void *)handle, SIDE_THREAD);
  return place ? shared_load(place) : 0;
}

void segment_after_join(uint32_t joined) {
  if (joined) advance(shared_load(&((struct segment_entry *)entry_at(joined))->latest));
}

void segments_start_thread(void) { mine.first = mine.latest = 0; }
