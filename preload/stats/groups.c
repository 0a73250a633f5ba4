#include "groups.h"

#include "preload/recording/storage.h"
#include "preload/runtime/loaded_modules.h"
#include "preload/stacks/modules.h"

enum { MOST_GLOBALS_PER_STACK = 16 }; /* further ones are elements of some large array */

static uint64_t hash_of_frames(const struct stack_entry *stack) {
  uint64_t hash = 0;
  for (unsigned i = 0; i < stack->depth; i++)
    hash = (hash ^ stack->pc[i] ^ (uint64_t)stack->module[i] << 32) * 0x100000001b3;
  return hash;
}

/* Returns the oldest matching group, so that threads which have raced to add it agree, or 0. */
static uint32_t find_group(shared_u32 *chain, const struct group_entry *wanted) {
  uint32_t oldest = 0;
  FOR_EACH_IN_CHAIN (id, chain) {
    const struct group_entry *group = entry_at(id);
    if (group->key == wanted->key && group->basis == wanted->basis && group->kind == wanted->kind &&
        group->home == wanted->home)
      oldest = id;
  }
  return oldest;
}

static uint32_t group_like(const struct group_entry *wanted, bool may_add) {
  shared_u32 *chain = &storage.index->groups[index_bucket(wanted->key, wanted->kind)];
  uint32_t id = find_group(chain, wanted);
  if (id || !may_add || !(id = storage_add(sizeof *wanted))) return id;
  struct group_entry *group = entry_at(id), filled = *wanted;
  filled.head = group->head;
  filled.module = module_of(untagged(wanted->lowest));
  *group = filled;
  storage_finish(id, ENTRY_GROUP, chain);
  if (group->basis == BY_ADDRESS)
    (void)shared_add(&((struct stack_entry *)entry_at(group->first_stack))->globals, 1);
  return find_group(chain, wanted);
}

static void widen(struct group_entry *group, uint64_t address) {
  raise_to(&group->highest, address);
  for (uint64_t lowest = relaxed_load(&group->lowest);
       address < lowest && !atomic_compare_exchange_weak(&group->lowest, &lowest, address);) {
  }
}

uint32_t group_for(const void *object, enum object_kind kind, enum object_home home,
                   uint32_t stack_id) {
  if (!stack_id) return 0;
  struct stack_entry *stack = entry_at(stack_id);
  uint64_t address = tagged_address(object), module = loaded_module_identity((uintptr_t)object);
  struct group_entry wanted = {.kind = (uint8_t)kind,
                               .home = (uint8_t)home,
                               .basis = BY_ADDRESS,
                               .first_stack = stack_id,
                               .key = address ^ module << 1 >> 1,
                               .lowest = address,
                               .highest = address};
  bool global = module;
  uint32_t id =
      global ? group_like(&wanted, relaxed_load(&stack->globals) < MOST_GLOBALS_PER_STACK) : 0;
  if (id) return id;
  wanted.basis = BY_FIRST_USE;
  wanted.key = hash_of_frames(stack) + global;
  id = group_like(&wanted, true);
  if (id && global) widen(entry_at(id), address);
  return id;
}

uint32_t group_for_overflow(enum object_kind kind) {
  return group_like(&(struct group_entry){.kind = (uint8_t)kind, .basis = BY_OVERFLOW}, true);
}
