#include "records.h"

#include <string.h>

#include "invariant.h"
#include "memory.h"
#include "signals.h"

enum { LATEST_PARTS = 64, SLOTS_PER_PART = 1 << 12 };
#define GOES_WITHOUT UINT32_MAX /* the handle of an object that has no record */
enum { RECORDS_BEFORE_SEARCHING = 4096, LOOKS_PER_SEARCH = 8, LONGEST_PAUSE = 8192 };

struct record *_Atomic record_shelves[SHELVES];

static struct {
  _Alignas(CACHE_LINE) shared_u32 count;
  /* The search for dead objects. Races on these only make it search a little more or less. */
  shared_u32 cursor, pause, resume_at;
  shared_u32 cleaning;                /* a setup lock */
  void *_Atomic latest[LATEST_PARTS]; /* by address: the record last installed there, as a hint */
  atomic_bool out_of_memory;
} records;

/* Takes the record if its object has died, and returns whether it did. `mapped` may be a handle
 * that is known to be readable: then only a record made for that handle is taken, with no system
 * call. */
static bool reclaim(uint32_t number, const shared_u32 *mapped) {
  struct record *record = record_at(number);
  uint64_t version = record ? shared_load(&record->version) : 0;
  if (version % 2 == 0) return false;
  uintptr_t key = shared_load(&record->key);
  bool dead = mapped ? key == record_key(mapped) && shared_load(mapped) != number
                     : !key || memory_compare((void *)~key, number) != MEMORY_EQUAL;
  if (!dead || !shared_cas(&record->version, version, version + 1)) return false;
  shared_store(&record->key, 0);
  if (key) record->type->empty(record);
  return true;
}

/* Returns the number of a record that it has reclaimed, or 0. Each look is a system call, so while
 * objects stay alive the searches grow rare. Neighbours tend to die together, so a search goes on
 * from its last find. */
static uint32_t search_for_dead(void) {
  uint32_t count = relaxed_load(&records.count), number = relaxed_load(&records.cursor) + 1;
  if (count < RECORDS_BEFORE_SEARCHING || count < relaxed_load(&records.resume_at)) return 0;
  for (unsigned looks = 0; looks < LOOKS_PER_SEARCH; looks++, number = host_random() % count) {
    if (!reclaim(number, NULL)) continue;
    relaxed_store(&records.cursor, number);
    relaxed_store(&records.pause, 0);
    return number;
  }
  uint32_t pause = relaxed_load(&records.pause);
  relaxed_store(&records.pause, pause < LONGEST_PAUSE / 2 ? 2 * pause + 1 : LONGEST_PAUSE);
  relaxed_store(&records.resume_at, count + pause);
  return 0;
}

/* Returns the number of a record that has never been used, or 0 if there is no memory. */
static uint32_t add_record(const struct record_type *type) {
  const size_t size = RECORDS_PER_SHELF * sizeof(struct record);
  uint32_t number = shared_add(&records.count, 1) + 1;
  if (number / RECORDS_PER_SHELF >= SHELVES) return 0;
  void *_Atomic *shelf = (void *_Atomic *)&record_shelves[number / RECORDS_PER_SHELF];
  if (!memory_map_once(shelf, size) && !type->is_optional)
    (void)shared_cas(shelf, NULL, memory_take(size));
  return shared_load(shelf) ? number : 0;
}

static shared_u32 *latest_at(const shared_u32 *handle) {
  static shared_u32 only_slot;
  uintptr_t address = (uintptr_t)handle, slot = address / 32 + (address >> 23) * 0x9e3779b1U;
  shared_u32 *slots = memory_map_once(&records.latest[slot / SLOTS_PER_PART % LATEST_PARTS],
                                      SLOTS_PER_PART * sizeof *slots);
  return slots ? &slots[slot % SLOTS_PER_PART] : &only_slot;
}

/* Makes a record, and puts it in the handle if that still holds `stale`. Threads that race each
 * make one, and the losers' records are then dead like any other. Returns false if there is no
 * memory. */
static bool try_to_install(void *object, const struct record_type *type, shared_u32 *handle,
                           uint32_t stale) {
  shared_u32 *latest = latest_at(handle);
  uint32_t number = shared_load(latest);
  if (!reclaim(number, handle) && !(number = search_for_dead()) && !(number = add_record(type)))
    return false;
  struct record *record = record_at(number);
  INVARIANT(relaxed_load(&record->version) % 2 == 0 && !relaxed_load(&record->key));
  record->type = type;
  /* Filling this record would make the stale handle valid while other threads are replacing it. */
  bool is_usable = number != stale, is_filled = is_usable && type->fill(record, object);
  if (is_filled) {
    shared_store(&record->key, record_key(handle));
    if (shared_cas(handle, stale, number)) shared_store(latest, number);
  }
  shared_store(&record->version, relaxed_load(&record->version) + 1);
  return is_filled || !is_usable;
}

static void install(void *object, const struct record_type *type, shared_u32 *handle,
                    uint32_t stale) {
  bool may_try = !type->is_optional || !records.out_of_memory;
  if (may_try && try_to_install(object, type, handle, stale)) return;
  if (!type->is_optional) output_fatal("out of memory for lock state");
  (void)shared_cas(handle, stale, GOES_WITHOUT);
  if (!atomic_exchange(&records.out_of_memory, true))
    output_message("out of memory for lock state; locks that are first used from now on run on a "
                   "plain test-and-set lock, not on the chosen one.");
}

static void clean_and_install(void *object, const struct record_type *type, shared_u32 *handle,
                              uint32_t stale) {
  uint64_t mask = setup_lock(&records.cleaning);
  if (shared_load(handle) == stale) {
    type->forget_waiters(object);
    install(object, type, handle, stale);
  }
  setup_unlock(&records.cleaning, mask);
}

struct record *record_create(void *object, shared_u32 *handle, const struct record_type *type) {
  INVARIANT(thread_is_current());
  for (;;) {
    uint32_t value = shared_load(handle);
    struct record *record = record_behind(handle, value);
    if (record || (value == GOES_WITHOUT && type->is_optional)) return record;
    if (value && type->forget_waiters)
      clean_and_install(object, type, handle, value);
    else
      install(object, type, handle, value);
  }
}

void records_forget(void) {
  size_t shelves = records.count / RECORDS_PER_SHELF + 1;
  memset(record_shelves, 0, (shelves < SHELVES ? shelves : SHELVES) * sizeof *record_shelves);
  memset(&records, 0, sizeof records);
}
