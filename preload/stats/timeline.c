/* Waits are dealt to the places in turn. Each place keeps one of those dealt to it, chosen with a
 * chance in proportion to its weight (Chao, 1982), and that one stands for them all. So a short run
 * keeps every wait, and a long one is thinned evenly from start to end. */
#include "timeline.h"

#include <string.h>

#include "locks/core/host.h"
#include "preload/runtime/settings.h"

enum { ENTRIES = 768 };

static struct timeline {
  shared_u64 dealt;
  shared_u32 entries[ENTRIES];
} timelines[TIMELINES];

void timeline_offer(enum timeline_id id, const struct timeline_wait *wait, uint64_t stands_for_ns) {
  if (!settings.record_path[0]) return;
  uint64_t turn = shared_add(&timelines[id].dealt, 1);
  struct timeline_entry *entry =
      storage_entry_in(&timelines[id].entries[turn / WAITS_PER_TIMELINE_ENTRY % ENTRIES],
                       ENTRY_TIMELINE, sizeof *entry);
  if (!entry) return;
  struct timeline_wait *place = &entry->waits[turn % WAITS_PER_TIMELINE_ENTRY];
  uint64_t total = shared_add(&place->stands_for_ns, stands_for_ns) + stands_for_ns;
  if ((double)host_random() * (double)total >= (double)stands_for_ns * 0x1p32) return;
  place->start_ns = wait->start_ns;
  place->ns = wait->ns;
  place->address = wait->address;
  place->tid = wait->tid;
  place->holder_site = wait->holder_site;
  place->holder_tid = wait->holder_tid;
  place->site = wait->site;
}

void timeline_forget(void) { memset(timelines, 0, sizeof timelines); }
