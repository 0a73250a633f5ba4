/* Replaces the atomics of locks/core/atomics.h: each access becomes a step for the scheduler. */
#pragma once

#include <stdint.h>

enum operation {
  OP_LOAD,
  OP_STORE,
  OP_SWAP,
  OP_ADD,
  OP_OR,
  OP_AND,
  OP_CAS,
  OP_FENCE,
  OP_RELAX,
  OP_SLEEP,
  OP_WAKE,
  OP_CHOOSE,
  OP_EVENT,
  OP_RESTART,
  OP_END,
};

struct source {
  _Alignas(32) const char *file;
  const char *text;
  int line;
};

uint64_t machine_step(enum operation operation, const struct source *source,
                      const volatile void *address, unsigned size, uint64_t a, uint64_t b);

#define SOURCE(text, ...)                                                     \
  ({                                                                          \
    static const struct source here __VA_ARGS__ = {__FILE__, text, __LINE__}; \
    &here;                                                                    \
  })
#define ACCESS(operation, pointer, text, a, b) \
  machine_step(operation, SOURCE(text), pointer, sizeof *(pointer), (uint64_t)(a), (uint64_t)(b))
#define FETCH(operation, pointer, text, a) \
  ((VALUE_OF(pointer))ACCESS(operation, pointer, text, a, 0))

#define shared_load(pointer) FETCH(OP_LOAD, pointer, #pointer, 0)
#define shared_store(pointer, value) ((void)ACCESS(OP_STORE, pointer, #pointer, value, 0))
#define shared_swap(pointer, value) FETCH(OP_SWAP, pointer, #pointer, value)
#define shared_add(pointer, value) FETCH(OP_ADD, pointer, #pointer, value)
#define shared_sub(pointer, value) FETCH(OP_ADD, pointer, #pointer, -(uint64_t)(value))
#define shared_or(pointer, bits) FETCH(OP_OR, pointer, #pointer, bits)
#define shared_and(pointer, bits) FETCH(OP_AND, pointer, #pointer, bits)
#define shared_cas(pointer, expected, desired) \
  ((bool)ACCESS(OP_CAS, pointer, #pointer, expected, desired))
/* On x86 these are the same instructions. */
#define relaxed_load shared_load
#define relaxed_store shared_store

/* The section lets the mutation run find every fence. */
#define store_load_fence() \
  ((void)machine_step(OP_FENCE, SOURCE("", __attribute__((used, section("fences")))), 0, 0, 0, 0))
#define cpu_relax() ((void)machine_step(OP_RELAX, SOURCE(""), 0, 0, 0, 0))
