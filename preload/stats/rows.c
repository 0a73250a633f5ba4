#include "rows.h"

#include <string.h>

#include "locks/core/host.h"

struct row_entry no_row;

uint32_t row_prepare(struct record *record, struct call call) {
  struct row_entry *row = shared_load(&record->row);
  if (likely(relaxed_load(&row->group))) return relaxed_load(&row->group);
  bool full = storage_header()->flags & (REACHED_LIMIT | COULD_NOT_GROW);
  if (row == &no_row && !full && relaxed_load(&record->key)) {
    (void)shared_cas(&record->row_id, 0, storage_add_one(ENTRY_ROW)); /* a race wastes one */
    if (record->row_id) shared_store(&record->row, row = entry_at(record->row_id));
  }
  uint32_t group = row == &no_row ? 0 : group_for(record, call);
  if (group && shared_cas(&row->group, 0, group)) {
    row->address = tagged_address(record_object(record));
    count(&((struct group_entry *)entry_at(group))->objects, 1);
  }
  return relaxed_load(&row->group);
}

void row_blame(struct row_entry *row, uint32_t site, uint64_t now, uint64_t patience_ns) {
  uint64_t waiting = relaxed_load(&row->waiting), blamed = relaxed_load(&row->blamed);
  /* With no site yet, the holder has still to count itself, and will get the blame later. */
  if (!site) return;
  uint64_t waited = row_waited(waiting, now || !waiter_count(waiting) ? now : host_now());
  uint64_t ns = waited_between(blamed, waited);
  /* Readers leave at the same time, and only one may get the blame. */
  if (ns > patience_ns * waiter_count(waiting) && shared_cas(&row->blamed, blamed, waited))
    count(&((struct site_entry *)entry_at(site))->blame_ns, ns);
}

void row_retire(struct record *record) {
  struct row_entry *row = relaxed_load(&record->row);
  if (relaxed_load(&row->group)) memset(row, 0, sizeof *row);
}
