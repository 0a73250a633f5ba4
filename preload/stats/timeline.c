/* Events are dealt to the places in turn. Each place keeps one of those dealt to it, chosen with a
 * chance in proportion to its weight (Chao, 1982), and that one stands for them all. So a short run
 * keeps them all, and a long one is thinned evenly from start to end. */
#include "timeline.h"

#include <string.h>

#include "locks/core/host.h"
#include "preload/runtime/settings.h"

enum { ENTRIES = 896 };

static struct timeline {
  shared_u64 dealt;
  shared_u32 entries[ENTRIES];
} timelines[EVENT_TYPES];

void timeline_offer(const struct timeline_event *event, uint64_t weight) {
  if (!settings.record_path[0]) return;
  struct timeline *timeline = &timelines[event->type];
  uint64_t turn = shared_add(&timeline->dealt, 1);
  struct timeline_entry *entry = storage_entry_in(
      &timeline->entries[turn / EVENTS_PER_ENTRY % ENTRIES], ENTRY_TIMELINE, sizeof *entry);
  if (!entry) return;
  struct timeline_event *place = &entry->events[turn % EVENTS_PER_ENTRY];
  uint64_t total = shared_add(&place->weight, weight) + weight;
  if ((double)host_random() * (double)total >= (double)weight * 0x1p32) return;
  place->start_ns = event->start_ns;
  place->ns = event->ns;
  place->address = event->address;
  place->tid = event->tid;
  place->holder_site = event->holder_site;
  place->holder_tid = event->holder_tid;
  place->object = event->object;
  place->type = event->type;
  place->site = event->site;
}

void timeline_forget(void) { memset(timelines, 0, sizeof timelines); }
