#include "nested_waits.h"

#include <string.h>

enum { WAITS_REMEMBERED = 8 };

static THREAD_LOCAL struct past_wait {
  uint64_t object, start, end;
  uint32_t site;
} past_waits[WAITS_REMEMBERED];
static THREAD_LOCAL unsigned noted;

void nested_waits_note(const struct object_stats *stats, uint32_t site, uint64_t end, uint64_t ns) {
  past_waits[noted++ % WAITS_REMEMBERED] =
      (struct past_wait){tagged_address(stats), end - ns, end, site};
}

static void record_nested_wait(uint32_t holder_site, uint32_t waiting_site, uint64_t ns) {
  shared_u32 *chain = &((struct site_entry *)entry_at(holder_site))->nested_waits;
  FOR_EACH_IN_CHAIN (id, chain) {
    struct nested_wait_entry *nested = entry_at(id);
    if (nested->waiting_site != waiting_site) continue;
    add_atomically(&nested->ns, ns);
    return;
  }
  uint32_t id = storage_add(sizeof(struct nested_wait_entry));
  if (!id) return;
  struct nested_wait_entry *nested = entry_at(id);
  nested->holder_site = holder_site;
  nested->waiting_site = waiting_site;
  relaxed_store(&nested->ns, ns);
  storage_finish(id, ENTRY_NESTED_WAIT, chain);
}

void nested_waits_blame(struct blame blame) {
  uint64_t start = blame.end - blame.span_ns;
  for (const struct past_wait *wait = past_waits; wait < past_waits + WAITS_REMEMBERED; wait++) {
    uint64_t overlap = time_between(wait->start > start ? wait->start : start, wait->end);
    if (wait->object != tagged_address(blame.stats) && overlap >= SHORTEST_NESTED_NS &&
        overlap <= blame.span_ns)
      record_nested_wait(blame.site, wait->site,
                         (uint64_t)((double)blame.ns * (double)overlap / (double)blame.span_ns));
  }
}

void nested_waits_start_thread(void) { memset(past_waits, 0, sizeof past_waits); }
