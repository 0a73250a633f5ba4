#include "sites.h"

#include "locks/core/host.h"
#include "modules.h"
#include "preload/runtime/settings.h"

enum {
  MOST_GLOBALS_PER_STACK = 16, /* further ones are elements of some large array */
  HOLDS_TIMED_IN_FULL = 256,   /* at each site, before sampling starts */
  LIGHTEST_SAMPLE = 256,
};

static uint64_t hash_of_frames(uint32_t id) {
  uint64_t hash = 0;
  const struct stack_entry *stack = entry_at(id);
  for (unsigned i = 0; id && i < stack->depth; i++) hash = (hash ^ stack->pc[i]) * 0x100000001b3;
  return hash;
}

static uint32_t find_group(shared_u32 *chain, const struct group_entry *wanted) {
  const struct group_entry *group;
  for (uint32_t id = shared_load(chain); id; id = group->next) {
    group = entry_at(id);
    if (group->key == wanted->key && group->basis == wanted->basis && group->kind == wanted->kind &&
        group->home == wanted->home)
      return id;
  }
  return 0;
}

static uint32_t group_like(const struct group_entry *wanted, uintptr_t address, bool may_add) {
  shared_u32 *chain = &storage_index->groups[index_bucket(wanted->key, wanted->kind)];
  uint32_t id = find_group(chain, wanted);
  if (id || !may_add || !storage_lock()) return id;
  id = find_group(chain, wanted);
  if (!id && (id = storage_add(ENTRY_GROUP))) {
    struct group_entry *group = entry_at(id);
    *group = *wanted;
    group->module = module_of(untagged(address));
    group->lowest = group->highest = address;
    group->next = shared_load(chain);
    shared_store(chain, id);
    if (group->basis == BY_ADDRESS)
      (void)shared_add(&((struct stack_entry *)entry_at(group->first_stack))->globals, 1);
  }
  storage_unlock();
  return id;
}

uint32_t group_for(const struct record *record, struct call call) {
  uint64_t address = tagged_address(record_object(record)),
           module = module_identity(untagged(address));
  struct group_entry wanted = {.kind = (uint8_t)record->type->kind,
                               .home = (uint8_t)record->type->home,
                               .basis = BY_ADDRESS,
                               .first_stack = stack_of(call),
                               .key = address ^ module << 1 >> 1};
  bool global = module;
  uint32_t id = 0;
  struct stack_entry *stack = entry_at(wanted.first_stack);
  if (global)
    id = group_like(&wanted, address,
                    wanted.first_stack && relaxed_load(&stack->globals) < MOST_GLOBALS_PER_STACK);
  if (id) return id;
  wanted.basis = BY_FIRST_USE;
  wanted.key = hash_of_frames(wanted.first_stack) + global;
  if (!(id = group_like(&wanted, address, true))) return 0;
  struct group_entry *group = entry_at(id);
  RAISE_TO(&group->highest, address);
  for (uint64_t lowest = relaxed_load(&group->lowest);
       address < lowest && !atomic_compare_exchange_weak(&group->lowest, &lowest, address);) {
  }
  return id;
}

static uint32_t find_site(shared_u32 *chain, uint32_t group, uint32_t stack, bool reading) {
  const struct site_entry *site;
  for (uint32_t id = shared_load(chain); id; id = site->next) {
    site = entry_at(id);
    if (site->group == group && site->stack == stack && site->reading == reading) return id;
  }
  return 0;
}

uint32_t site_for(enum object_kind kind, uint32_t group, struct call call, bool reading) {
  if (!group) return storage_header()->overflow_sites[kind];
  uint32_t stack = stack_of(call);
  shared_u32 *chain = &storage_index->sites[index_bucket(group, stack)];
  uint32_t id = find_site(chain, group, stack, reading);
  if (!id && storage_lock()) {
    id = find_site(chain, group, stack, reading);
    if (!id && (id = storage_add(ENTRY_SITE))) {
      *(struct site_entry *)entry_at(id) = (struct site_entry){
          .next = shared_load(chain), .group = group, .stack = stack, .reading = reading};
      shared_store(chain, id);
    }
    storage_unlock();
  }
  return id ? id : storage_header()->overflow_sites[kind];
}

static void histogram_add(shared_u32 *histogram, uint64_t ns, uint32_t weight) {
  if (!shared_load(histogram) && storage_lock()) {
    if (!shared_load(histogram)) shared_store(histogram, storage_add(ENTRY_HISTOGRAM));
    storage_unlock();
  }
  uint32_t id = shared_load(histogram);
  if (id) count(&((struct histogram_entry *)entry_at(id))->weight[histogram_bucket(ns)], weight);
}

void site_add_wait(struct site_entry *site, uint64_t ns) {
  count(&site->wait_ns, ns);
  RAISE_TO(&site->longest_wait_ns, ns);
  histogram_add(&site->wait_histogram, ns, 1);
}

void site_add_hold(struct site_entry *site, uint64_t ns, uint32_t weight) {
  count(&site->hold_samples, 1);
  count(&site->hold_weight, weight);
  count(&site->hold_weighted_ns, ns * weight);
  RAISE_TO(&site->longest_hold_ns, ns);
  histogram_add(&site->hold_histogram, ns, weight);
}

/* Thinning light samples at random, and weighting the survivors up, keeps the estimate unbiased. */
uint32_t site_sample_weight(const struct site_entry *site, uint32_t weight) {
  if (weight >= LIGHTEST_SAMPLE || relaxed_load(&site->hold_samples) < HOLDS_TIMED_IN_FULL ||
      settings.config.value[OPTION_STATS] == STATS_FULL)
    return weight;
  return host_random() % LIGHTEST_SAMPLE < weight ? LIGHTEST_SAMPLE : 0;
}
