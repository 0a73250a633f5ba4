/* The layout of a process's statistics, in memory and in a recording. docs/formats.md explains it.
 *
 * It is a run of blocks. The first is the header, and each other holds entries of one type. An
 * entry's id is its offset in the file, and 0 is none. Times are nanoseconds of CLOCK_MONOTONIC. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#define RECORDING_MAGIC "swaplock"
#define RECORDING_SUFFIX ".swaplock"
enum { RECORDING_VERSION = 1, BLOCK_SIZE = 8192, BLOCK_HEADER_SIZE = 128 };

enum {
  CHUNK_SHIFT = 17,
  CHUNK_SIZE = 1 << CHUNK_SHIFT
}; /* the file grows by this much at a time */

typedef _Atomic uint64_t counter;

enum object_kind {
  KIND_MUTEX,
  KIND_SEMAPHORE,
  KIND_CONDITION,
  KIND_RWLOCK,
  KIND_SPINLOCK,
  KIND_BARRIER,
  KIND_COUNT
};

enum object_home {
  HOME_CHOSEN, /* runs on what the user chose */
  HOME_SHARED, /* the rest stay with glibc regardless. Named semaphores are shared too */
  HOME_ROBUST,
  HOME_PRIORITY,
  HOME_COUNT,
};

enum recording_flag {
  RECORDED_FULLY = 1,
  REACHED_LIMIT = 2,
  COULD_NOT_GROW = 4,
  EXITED_NORMALLY = 8
};

struct recording_header {
  char magic[8];
  uint32_t version;
  _Atomic uint32_t blocks; /* in use, this one included */
  uint32_t pid, parent_pid;
  _Atomic uint32_t flags; /* enum recording_flag */
  uint32_t limit_mib;
  uint64_t started_ns;
  counter ended_ns; /* 0 unless somebody saw the end */
  /* Where objects are counted once there is no room for them. */
  uint32_t overflow_sites[8];
  char lock[32], wait[16], semaphores[16], rwlocks[16], barriers[16];
  char command[4096];
};

enum entry_type {
  ENTRY_NONE,
  ENTRY_MODULE,
  ENTRY_STACK,
  ENTRY_GROUP,
  ENTRY_SITE,
  ENTRY_HISTOGRAM,
  ENTRY_ROW,
  ENTRY_THREAD,
  ENTRY_TYPES
};

struct block_header {
  _Atomic uint32_t type; /* enum entry_type */
  _Atomic uint32_t used; /* entries; one that is still being filled reads as zeros */
};

/* An executable or a shared library. */
struct module_entry {
  uint32_t next, build_id_size;
  uint64_t identity; /* the loader's, for telling modules apart */
  uint64_t bias;     /* an address less this is an address in the file's own terms */
  uint64_t file_size, modified_ns;
  uint8_t build_id[40];
  char path[1904];
};

enum { STACK_DEPTH = 16 };

/* Return addresses, innermost first, from the caller of the lock outwards. */
struct stack_entry {
  uint32_t next, depth;
  uint64_t distance; /* from the lock call's frame to the thread's storage */
  uint64_t pc[STACK_DEPTH];
  uint32_t module[STACK_DEPTH];
  int16_t slot[STACK_DEPTH]; /* where pc[i] lies, in words from the lock call's frame */
  _Atomic uint32_t globals;  /* first used from here */
  uint32_t unused[3];
};

/* An object's address is kept with its top bit set, so that a leak checker sees no pointer. */
static inline uint64_t tagged_address(const void *object) { return (uintptr_t)object | 1ULL << 63; }
static inline uint64_t untagged(uint64_t address) { return address << 1 >> 1; }

enum group_basis { BY_ADDRESS, BY_FIRST_USE, BY_OVERFLOW };

/* What a report shows as one object: a global, or all that were first used from one stack. */
struct group_entry {
  uint32_t next;
  uint8_t kind, home, basis, unused;
  uint32_t module; /* that holds the objects, or 0 */
  uint32_t first_stack;
  uint64_t key;
  counter lowest, highest; /* addresses */
  counter objects, owner_changes;
  _Atomic uint32_t most_overtaken, most_waiters;
};

/* One group as used from one stack. */
struct site_entry {
  uint32_t next, group, stack;
  uint32_t reading; /* 1 for a read lock */
  _Atomic uint32_t wait_histogram, hold_histogram;
  counter acquisitions; /* less those still in the tallies of threads */
  counter nested;       /* of those, by a thread that already held the lock */
  counter seatless, contended, failed_tries, timeouts;
  counter wait_ns, longest_wait_ns;
  counter blame_ns; /* what others waited while this site held the lock */
  /* A sampled hold has a weight: how many holds it stands for. */
  counter hold_samples, hold_weight, hold_weighted_ns, longest_hold_ns;
};

/* Four buckets to each doubling. The last takes everything from 7.5 s up. */
enum { HISTOGRAM_BUCKETS = 126 };
struct histogram_entry {
  counter weight[HISTOGRAM_BUCKETS];
};

static inline unsigned histogram_bucket(uint64_t ns) {
  if (ns < 8) return (unsigned)ns / 2;
  unsigned octave = 63U - (unsigned)__builtin_clzll(ns);
  unsigned bucket = 4 * (octave - 2) + (unsigned)(ns >> (octave - 2) & 3);
  return bucket < HISTOGRAM_BUCKETS ? bucket : HISTOGRAM_BUCKETS - 1;
}

static inline uint64_t histogram_floor(unsigned bucket) {
  return bucket < 4 ? 2ULL * bucket : (4ULL + bucket % 4) << bucket / 4;
}

/* What a thread has counted and not yet told a site: `granted` less `credit` acquisitions. */
struct tally {
  uint64_t pc; /* the return address */
  uint32_t group, frame;
  _Atomic uint32_t site;
  uint32_t stack;
  _Atomic uint16_t granted, credit, owner_changes;
  uint16_t calm;
};

static inline uint64_t tally_pending(const struct tally *tally) {
  uint16_t granted = atomic_load_explicit(&tally->granted, memory_order_relaxed);
  uint16_t credit = atomic_load_explicit(&tally->credit, memory_order_relaxed);
  return granted > credit ? (uint64_t)(granted - credit) : 0;
}

enum { WAITER_BITS = 16, WARY_BIT = 1 << (WAITER_BITS - 1) };

/* One live object. */
struct row_entry {
  /* The low bits count waiters, under WARY_BIT. The rest is the sum of their departure times less
   * the sum of their arrival times, so one atomic addition keeps both in step. */
  _Atomic uint64_t waiting;
  _Atomic uint64_t blamed; /* row_waited() when a site was last blamed */
  uint64_t address;
  _Atomic uint32_t group; /* 0: the row is not in use */
  uint32_t hold_weight;
  uint64_t hold_start;
  /* For counting overtakes; see visit.c. */
  _Atomic uint32_t arrivals, latest_seen, overtook_all, overtook_some;
  /* For an object that has no room for these itself. */
  _Atomic uint32_t holder_site;
  _Atomic uint16_t holder_mark;
  uint16_t unused;
};

static inline unsigned waiter_count(uint64_t waiting) { return waiting & (WARY_BIT - 1); }

/* All the time that threads have waited so far, shifted left by WAITER_BITS, modulo 2^64. */
static inline uint64_t row_waited(uint64_t waiting, uint64_t now) {
  return ((waiting >> WAITER_BITS) + waiter_count(waiting) * now) << WAITER_BITS;
}

/* Nanoseconds between two values of row_waited(). A waiter's clock can run a little ahead. */
static inline uint64_t waited_between(uint64_t earlier, uint64_t later) {
  return (int64_t)(later - earlier) > 0 ? (later - earlier) >> WAITER_BITS : 0;
}

/* What an object has room to note of its holder's thread id. */
static inline uint16_t thread_mark(uint32_t tid) { return tid & 0x7fff; }

enum { THREAD_TALLIES = 64, THREAD_HOLDS = 8 };

/* Its thread alone writes it. A later thread may inherit it. */
struct thread_entry {
  struct tally tallies[THREAD_TALLIES];
  _Atomic uint32_t tid;
  _Atomic uint32_t waiting_site; /* 0 unless the thread is waiting */
  uint32_t waiting_row;
  uint32_t waiting_timed; /* 1 if the wait has a deadline */
  uint64_t waiting_since;
  uint32_t holder_site, holder_mark; /* what it found when it began to wait */
  uint64_t unused[4];
  struct {
    _Atomic uint32_t row, site;
  } reads[THREAD_HOLDS]; /* the read locks that it holds */
  /* Its latest acquisitions of objects that others were waiting for. It may have released them. */
  struct late_hold {
    uint64_t since;
    uint32_t row, site;
  } late_holds[THREAD_HOLDS];
};

static inline unsigned entry_size(enum entry_type type) {
  static const unsigned sizes[ENTRY_TYPES] = {[ENTRY_MODULE] = sizeof(struct module_entry),
                                              [ENTRY_STACK] = sizeof(struct stack_entry),
                                              [ENTRY_GROUP] = sizeof(struct group_entry),
                                              [ENTRY_SITE] = sizeof(struct site_entry),
                                              [ENTRY_HISTOGRAM] = sizeof(struct histogram_entry),
                                              [ENTRY_ROW] = sizeof(struct row_entry),
                                              [ENTRY_THREAD] = sizeof(struct thread_entry)};
  return sizes[type];
}

static inline unsigned entries_per_block(enum entry_type type) {
  return (BLOCK_SIZE - BLOCK_HEADER_SIZE) / entry_size(type);
}

/* The id of the next entry of `type` after `id`, or 0. Start from 0. `block_at` gives the address
 * of the block at an offset. */
static inline uint32_t entry_after(uint32_t id, enum entry_type type, uint32_t blocks,
                                   const void *(*block_at)(const void *source, uint32_t offset),
                                   const void *source) {
  uint32_t index = id ? (id % BLOCK_SIZE - BLOCK_HEADER_SIZE) / entry_size(type) + 1 : 0;
  for (uint32_t number = id ? id / BLOCK_SIZE : 1; number < blocks; number++, index = 0) {
    const struct block_header *block = block_at(source, number * BLOCK_SIZE);
    if (block->type == type && index < block->used && index < entries_per_block(type))
      return number * BLOCK_SIZE + BLOCK_HEADER_SIZE + index * entry_size(type);
  }
  return 0;
}

static inline const char *kind_name(enum object_kind kind) {
  static const char *const names[KIND_COUNT] = {"mutex",  "semaphore", "condition",
                                                "rwlock", "spinlock",  "barrier"};
  return names[kind];
}

/* Waiting on the other kinds is sleep that the program asked for. */
static inline bool kind_is_lock(enum object_kind kind) {
  return kind == KIND_MUTEX || kind == KIND_RWLOCK || kind == KIND_SPINLOCK;
}

static inline const char *home_name(enum object_home home) {
  static const char *const names[HOME_COUNT] = {"chosen", "process-shared", "robust",
                                                "priority-protocol"};
  return names[home];
}

_Static_assert(sizeof(struct recording_header) == 4272 && sizeof(struct module_entry) == 1984 &&
                   sizeof(struct stack_entry) == 256 && sizeof(struct group_entry) == 64 &&
                   sizeof(struct site_entry) == 128 && sizeof(struct histogram_entry) == 1008 &&
                   sizeof(struct row_entry) == 64 && sizeof(struct thread_entry) == 2304,
               "a change of layout needs a new RECORDING_VERSION");
