/* The only way that locks touch shared memory.
 *
 * Textbook proofs assume sequential consistency, so in portable C11 every shared_* access is
 * seq_cst and the proofs apply as written. x86-64 gives all of that order for free except from a
 * store to a later load. There a store is a plain one, and store_load_fence() marks the places
 * that need the missing order. The model checker proves those places sufficient and necessary. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef _Atomic uint16_t shared_u16;
typedef _Atomic uint32_t shared_u32;
typedef _Atomic uint64_t shared_u64;

#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)
#define COLD __attribute__((cold)) /* keeps calls to it off the straight path */
#define ALWAYS_INLINE static inline __attribute__((always_inline))

/* The type that an atomic holds: the comma drops its qualifiers. */
#define VALUE_OF(pointer) __typeof__((void)0, *(pointer))

#ifdef LOCK_ATOMICS_HEADER
#include LOCK_ATOMICS_HEADER /* the model checker's scheduler */
#else

#define shared_load(pointer) atomic_load(pointer)
#define shared_swap(pointer, value) atomic_exchange(pointer, value)
#define shared_add(pointer, value) atomic_fetch_add(pointer, value)
#define shared_sub(pointer, value) atomic_fetch_sub(pointer, value)
#define shared_or(pointer, bits) atomic_fetch_or(pointer, bits)
#define shared_and(pointer, bits) atomic_fetch_and(pointer, bits)
#define shared_cas(pointer, expected, desired) \
  atomic_compare_exchange_strong(pointer, &(VALUE_OF(pointer)){expected}, desired)

/* For data that a lock protects, and hints that may safely be stale. */
#define relaxed_load(pointer) atomic_load_explicit(pointer, memory_order_relaxed)
#define relaxed_store(pointer, value) atomic_store_explicit(pointer, value, memory_order_relaxed)

#ifdef __x86_64__
/* The signal fence keeps the compiler from moving a later load above the store. */
#define shared_store(pointer, value)                            \
  (atomic_store_explicit(pointer, value, memory_order_release), \
   atomic_signal_fence(memory_order_seq_cst))
/* Several times cheaper than mfence. At the far end of the red zone it waits for no live data. */
#define store_load_fence() __asm__ volatile("lock orl $0, -128(%%rsp)" ::: "memory", "cc")
#define cpu_relax() __builtin_ia32_pause()
#else
#define shared_store(pointer, value) atomic_store(pointer, value)
/* Redundant in C11, but qemu-user on x86 lets a seq_cst load pass a seq_cst store. */
#define store_load_fence() atomic_thread_fence(memory_order_seq_cst)
static inline void cpu_relax(void) { __asm__ volatile("isb" ::: "memory"); }
#endif

#endif
