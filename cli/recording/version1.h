/* The layout of version 1, as far as a reader needs it. It is a run of blocks. The first is the
 * header, and each other holds entries of one type. An entry's id is its offset, and 0 is none. */
#pragma once

#include "preload/recording/recording.h"

enum { V1_BLOCK_SIZE = 8192, V1_BLOCK_HEADER_SIZE = 128, V1_CHUNK_SIZE = 128 << 10 };

struct v1_header {
  char magic[8];
  uint32_t version, blocks, pid, parent_pid, flags, limit_mib;
  uint64_t started_ns, ended_ns;
  uint32_t overflow_sites[8];
  char lock[32], wait[16], semaphores[16], rwlocks[16], barriers[16];
  char command[4096];
};

enum v1_type {
  V1_MODULE = 1,
  V1_STACK,
  V1_GROUP,
  V1_SITE,
  V1_HISTOGRAM,
  V1_ROW,
  V1_THREAD,
  V1_END
};

struct v1_block {
  uint32_t type, used;
};

struct v1_module {
  uint32_t next, build_id_size;
  uint64_t identity, bias, file_size, modified_ns;
  uint8_t build_id[40];
  char path[1904];
};

struct v1_stack {
  uint32_t next, depth;
  uint64_t distance, pc[STACK_DEPTH];
  uint32_t module[STACK_DEPTH], unread[12];
};

struct v1_group {
  uint32_t next;
  uint8_t kind, home, basis, unused;
  uint32_t module, first_stack;
  uint64_t key, lowest, highest, objects, owner_changes;
  uint32_t most_overtaken, most_waiters;
};

struct v1_site {
  uint32_t next, group, stack, reading, wait_histogram, hold_histogram;
  uint64_t acquisitions; /* less those still in the tallies of threads */
  uint64_t nested, seatless, contended, failed_tries, timeouts, wait_ns, longest_wait_ns, blame_ns;
  uint64_t hold_samples, hold_weight, hold_weighted_ns, longest_hold_ns;
};

/* One live object. */
struct v1_row {
  uint64_t waiting; /* 15 bits of waiters, a flag, then departure times less arrival times */
  uint64_t blamed;  /* the time waited, shifted like that, when a site was last blamed */
  uint64_t address, unread[5];
};

struct v1_thread {
  /* Acquisitions that the thread has not added to the site yet: `granted` less `credit`. */
  struct v1_tally {
    uint64_t pc;
    uint32_t group, frame, site, stack;
    uint16_t granted, credit, owner_changes, calm;
  } tallies[64];
  uint32_t tid, waiting_site, waiting_row, waiting_timed;
  uint64_t waiting_since;
  uint32_t holder_site, holder_mark; /* what it found as it began to wait: 15 bits of an id */
  uint64_t unused[4];
  struct {
    uint32_t row, site;
  } reads[8];
  struct {
    uint64_t since;
    uint32_t row, site;
  } late_holds[8];
};

_Static_assert(sizeof(struct v1_header) == 4272 && sizeof(struct v1_module) == 1984 &&
                   sizeof(struct v1_stack) == 256 && sizeof(struct v1_group) == 64 &&
                   sizeof(struct v1_site) == 128 && sizeof(struct v1_row) == 64 &&
                   sizeof(struct v1_thread) == 2304,
               "a released layout never changes");
