#include "misuse.h"

#include <limits.h>

#include "links.h"
#include "locks/core/host.h"
#include "preload/stats/side_table.h"
#include "preload/stats/threads.h"

static shared_u32 reports;
static atomic_bool any_abandoned;

/* What the side table has for a lock whose holder has ended. */
struct abandoned_lock {
  uint64_t number;
  shared_u32 report;
};

uint32_t misuse_record(enum misuse_type type, const struct lock_use *use) {
  thread_entry_prepare();
  FOR_EACH_IN_CHAIN (id, &reports) {
    struct misuse_entry *known = entry_at(id);
    if (known->type != type || known->stack != use->stack) continue;
    add_atomically(&known->times, 1);
    return id;
  }
  uint32_t module = module_holding(use->address), id = storage_add(sizeof(struct misuse_entry));
  if (!id) return 0;
  struct misuse_entry *misuse = entry_at(id);
  misuse->type = (uint8_t)type;
  misuse->kind = use->kind;
  misuse->stack = use->stack;
  misuse->module = module;
  misuse->address = use->address;
  misuse->tid = self.tid;
  relaxed_store(&misuse->times, 1);
  storage_finish(id, ENTRY_MISUSE, &reports);
  return id;
}

void misuse_report(enum misuse_type type, struct subject subject, struct caller caller) {
  if (!counters_start()) return;
  if (type == MISUSE_FOREIGN_UNLOCK) storage_header()->flags |= UNLOCKS_FOR_OTHERS;
  (void)misuse_record(type, &(struct lock_use){tagged_address(subject.object),
                                               .stack = stack_of(caller, &(struct frames){0}),
                                               .kind = subject.kind});
}

/* After a fork, a child may set right the locks that vanished threads have left held. */
void misuse_unlocked(struct subject subject, bool was_held, uint32_t owner, struct caller caller) {
  if (owner == self.owner_id || (was_held && fork_depth && !(owner && host_thread_exists(owner))))
    return;
  misuse_report(was_held ? MISUSE_FOREIGN_UNLOCK : MISUSE_FREE_UNLOCK, subject, caller);
}

/* What the thread took before a fork has no stack, and a child may initialise that afresh. */
void misuse_check_unheld(enum misuse_type type, struct subject subject, uint32_t owner,
                         struct caller caller) {
  bool is_mine = false, is_inherited = false;
  if (held.busy) return;
  held_update();
  FOR_EACH_HELD (lock) {
    if (lock->use.address != tagged_address(subject.object)) continue;
    is_mine = true;
    is_inherited = !lock->use.stack;
  }
  bool is_anothers =
      owner && owner <= INT_MAX && owner != self.owner_id && host_thread_exists(owner);
  if ((is_mine && !is_inherited) || is_anothers) misuse_report(type, subject, caller);
  /* glibc refuses to destroy a held mutex, which is then held still. */
  if (type == MISUSE_DESTROYED_HELD && subject.kind == KIND_MUTEX) return;
  if (is_mine) (void)held_release(subject.object);
  if (is_anothers) held_note_foreign_unlock(subject.object);
}

static void report_freed(uint32_t place) {
  if (held.locks[place].use.stack) (void)misuse_record(MISUSE_FREED_HELD, &held.locks[place].use);
  held_strike_off(place);
}

void misuse_check_address_reused(const struct lock_use *new_lock) {
  held_update();
  for (uint32_t i = held.count; i--;)
    if (held.locks[i].use.address == new_lock->address) report_freed(i);
}

/* A lock in a frame that has returned, such as main's, harms nobody by staying locked. */
static bool is_on_own_stack(uintptr_t address) {
  enum { LARGEST_FRAME = 1 << 20 };
  struct caller here = THIS_CALLER;
  return address + LARGEST_FRAME > (uintptr_t)here.frame && address < top_of_own_stack(here);
}

/* The allocator writes its own pointers over the start of a freed block. */
void misuse_check_held_locks_exist(void) {
  if (held.busy) return;
  held_update();
  for (uint32_t i = held.count; i--;) {
    const struct lock_use *use = &held.locks[i].use;
    const pthread_mutex_t *mutex = (void *)untagged(use->address);
    if (use->flags & NAMES_ITS_OWNER && !is_on_own_stack((uintptr_t)mutex) &&
        memory_compare(&mutex->__data.__owner, self.owner_id) != MEMORY_EQUAL)
      report_freed(i);
  }
}

void misuse_end_thread(void) {
  misuse_check_held_locks_exist();
  FOR_EACH_HELD (lock) {
    if (!lock->use.stack || lock->use.flags & SURVIVES_ITS_HOLDER) continue;
    uint32_t report = misuse_record(MISUSE_ENDED_HOLDING, &lock->use);
    struct abandoned_lock *abandoned = side_get((void *)lock->use.address, SIDE_ABANDONED);
    if (!abandoned) continue;
    abandoned->number = lock->use.number;
    shared_store(&abandoned->report, report);
    any_abandoned = true;
  }
}

void misuse_note_wanted(const struct lock_use *use) {
  struct abandoned_lock *abandoned =
      any_abandoned ? side_find((void *)use->address, SIDE_ABANDONED) : NULL;
  uint32_t report = abandoned ? shared_load(&abandoned->report) : 0;
  if (report && abandoned->number == use->number)
    relaxed_store(&((struct misuse_entry *)entry_at(report))->was_wanted, true);
}

void misuse_forget(void) {
  relaxed_store(&reports, 0);
  any_abandoned = false;
}
