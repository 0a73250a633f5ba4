/* Finds the group of an object and the site of a call, and adds to a site's figures. */
#pragma once

#include "preload/runtime/records.h"
#include "stacks.h"

/* The group for an object that is being used for the first time, or 0 if there is no room. */
uint32_t group_for(const struct record *record, struct call call);

/* Never 0: without a group, or without room, it is the overflow site of `kind`. */
uint32_t site_for(enum object_kind kind, uint32_t group, struct call call, bool reading);

void site_add_wait(struct site_entry *site, uint64_t ns);
void site_add_hold(struct site_entry *site, uint64_t ns, uint32_t weight);

/* Whether to time a hold that stands for `weight` holds. Returns its weight as a sample, or 0. */
uint32_t site_sample_weight(const struct site_entry *site, uint32_t weight);

ALWAYS_INLINE void count(counter *figure, uint64_t amount) {
  atomic_fetch_add_explicit(figure, amount, memory_order_relaxed);
}

#define RAISE_TO(figure, value)                                                       \
  do {                                                                                \
    VALUE_OF(figure) seen_ = relaxed_load(figure);                                    \
    while (seen_ < (value) && !atomic_compare_exchange_weak(figure, &seen_, value)) { \
    }                                                                                 \
  } while (0)
