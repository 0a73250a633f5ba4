#include "misuse.h"

#include <limits.h>

#include "links.h"
#include "locks/core/host.h"
#include "preload/stats/side_table.h"
#include "preload/stats/threads.h"

static shared_u32 reports;

static void record(enum misuse_type type, enum object_kind kind, uint64_t address, uint32_t stack) {
  FOR_EACH_IN_CHAIN (id, &reports) {
    struct misuse_entry *known = entry_at(id);
    if (known->type != type || known->stack != stack) continue;
    add_atomically(&known->times, 1);
    return;
  }
  uint32_t module = module_holding(address), id = storage_add(sizeof(struct misuse_entry));
  if (!id) return;
  struct misuse_entry *misuse = entry_at(id);
  misuse->type = (uint8_t)type;
  misuse->kind = (uint8_t)kind;
  misuse->stack = stack;
  misuse->module = module;
  misuse->address = address;
  misuse->tid = self.tid;
  relaxed_store(&misuse->times, 1);
  storage_finish(id, ENTRY_MISUSE, &reports);
}

void misuse_report(enum misuse_type type, struct subject subject, struct caller caller) {
  if (!counters_start()) return;
  thread_entry_prepare();
  record(type, subject.kind, tagged_address(subject.object), stack_of(caller, &(struct frames){0}));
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
  for (uint32_t i = 0; i < held.count; i++) {
    if (held.locks[i].address != tagged_address(subject.object)) continue;
    is_mine = true;
    is_inherited = !held.locks[i].stack;
  }
  bool is_anothers =
      owner && owner <= INT_MAX && owner != self.owner_id && host_thread_exists(owner);
  if ((is_mine && !is_inherited) || is_anothers) misuse_report(type, subject, caller);
  /* glibc refuses to destroy a held mutex, which is then held still. */
  if (type == MISUSE_DESTROYED_HELD && subject.kind == KIND_MUTEX) return;
  if (is_mine) (void)held_release(subject.object);
  if (is_anothers) held_note_foreign_unlock(subject.object);
}

/* The side table has the mutex of a thread that is certainly still waiting, or 0. */
void misuse_check_condition(const void *cond, const void *mutex, struct caller caller) {
  shared_u64 *in_use = side_get(cond, KIND_CONDITION);
  uint64_t before = in_use ? shared_swap(in_use, tagged_address(mutex)) : 0;
  if (before && before != tagged_address(mutex))
    misuse_report(MISUSE_TWO_MUTEXES, (struct subject){cond, .kind = KIND_CONDITION}, caller);
}

void misuse_condition_may_be_empty(const void *cond) {
  shared_u64 *in_use = side_find(cond, KIND_CONDITION);
  if (in_use && relaxed_load(in_use)) relaxed_store(in_use, 0);
}

void misuse_end_thread(void) {
  held_update();
  for (const struct held_lock *lock = held.locks; lock < held.locks + held.count; lock++)
    if (lock->stack && !(lock->flags & SURVIVES_ITS_HOLDER))
      record(MISUSE_ENDED_HOLDING, lock->kind, lock->address, lock->stack);
}

void misuse_forget(void) { relaxed_store(&reports, 0); }
