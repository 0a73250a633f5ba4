/* The layout of a process's statistics, in memory and in a recording. docs/formats.md explains it.
 *
 * After the header come entries, each a multiple of ENTRY_UNIT bytes, with runs of zeros between
 * some. An entry's id is its offset, and 0 is none. Times are nanoseconds of CLOCK_MONOTONIC. */
#pragma once

#include <stdatomic.h>

#include "kinds.h"

#define RECORDING_MAGIC "swaplock"
#define RECORDING_SUFFIX ".swaplock"
#define UNFINISHED_SUFFIX ".new" /* added to the name until the file has a header */
enum { RECORDING_VERSION = 3, ENTRY_UNIT = 64, FIRST_CHUNK_SIZE = 8192 };

/* A number that may be read while a thread changes it. */
typedef _Atomic uint64_t figure;

struct recording_header {
  char magic[8];
  uint32_t version;
  _Atomic uint32_t used; /* bytes */
  uint32_t pid, parent_pid;
  _Atomic uint32_t flags; /* enum recording_flag */
  uint32_t limit_mib;
  uint64_t started_ns;
  figure ended_ns;            /* 0 unless somebody saw the end */
  uint32_t overflow_sites[8]; /* by kind: where calls are counted once there is no room */
  char lock[32], wait[16], semaphores[16], rwlocks[16], barriers[16];
  _Atomic uint32_t threads;      /* the first in the chain of thread entries */
  uint32_t command;              /* a text entry */
  _Atomic uint32_t size;         /* the file is at least this long */
  _Atomic uint32_t growth_error; /* an errno value, with COULD_NOT_GROW */
  /* Processes forked from this one that could make no recording, and the last one's errno value. */
  _Atomic uint32_t unrecorded_children, child_error;
  int64_t clock_offset_ns; /* what its time namespace adds to the machine's clock */
  figure seen_alive_ns;    /* the swaplock command notes this while it watches */
  uint64_t pid_namespace;  /* the inode of /proc/self/ns/pid, or 0 */
  figure unlisted_threads, unlisted_thread_ns; /* past threads that there was no room to list */
  uint32_t seat_limit;                         /* SWAPLOCK_SEATS */
  _Atomic uint32_t threaded_program; /* the executable's module, once a thread has been started */
  uint32_t unused[2];
};

enum entry_type {
  ENTRY_UNFINISHED,
  ENTRY_TEXT,
  ENTRY_MODULE,
  ENTRY_STACK,
  ENTRY_GROUP,
  ENTRY_SITE,
  ENTRY_COUNTER,
  ENTRY_HISTOGRAM,
  ENTRY_THREAD,
  ENTRY_PAST_THREAD,
  ENTRY_TIMELINE,
  ENTRY_NESTED_WAIT,
  ENTRY_SEGMENT,
  ENTRY_LINK,
  ENTRY_MISUSE,
  ENTRY_TYPES /* readers pass over later ones */
};

/* The start of every entry. */
struct entry_head {
  _Atomic uint16_t type; /* enum entry_type; set once the rest is filled in */
  uint16_t units;        /* the entry's size, in ENTRY_UNITs */
  uint32_t next;         /* in the chain through which the library finds it */
};

struct text_entry {
  struct entry_head head;
  char text[];
};

/* An executable or a shared library. */
struct module_entry {
  struct entry_head head;
  uint64_t identity; /* the loader's, for telling modules apart */
  uint64_t bias;     /* an address less this is an address in the file's own terms */
  uint64_t file_size, modified_ns;
  uint32_t build_id_size;
  uint8_t build_id[40];
  char path[];
};

enum { STACK_DEPTH = 16 };

/* Return addresses, innermost first, from the caller of the lock outwards. */
struct stack_entry {
  struct entry_head head;
  uint32_t depth;
  _Atomic uint32_t globals;            /* how many were first used from here */
  _Atomic uint32_t checked_at, unused; /* the count of dlclose calls when `module` was checked */
  uint64_t pc[STACK_DEPTH];
  uint32_t module[STACK_DEPTH];
  uint32_t spare[8];
};

/* A *group* is what a report shows as one object: a global, or all objects that were first used
 * from one stack. */
struct group_entry {
  struct entry_head head;
  uint8_t kind, home, basis, unused;
  uint32_t module; /* that holds the objects, or 0 */
  uint32_t first_stack;
  uint64_t key;           /* a hash of the address or of the stack, as `basis` says */
  figure lowest, highest; /* tagged addresses; kept up to date only for globals */
};

/* The *mode* of a call, which is added to its group's id. A semaphore that is used as a lock shares
 * the readers' mode, because it too can have several holders, and names none of them. */
enum { FOR_READING = 1, AS_LOCK = FOR_READING };

enum { WAITS_SAMPLED = 1 };

/* A *counter* has what one thread has done at one site. Only that thread writes it. */
struct counter_entry {
  struct entry_head head;
  uint32_t group;        /* plus FOR_READING */
  uint32_t number;       /* what an object stores to name it; see struct counter_name */
  uint32_t site, thread; /* thread 0: shared by threads that have no counter of their own */
  figure acquisitions;
  figure next_sample; /* a hold is timed once `acquisitions` has reached this */
  figure owner_changes, first_uses;
  uint8_t unused_1;
  _Atomic uint8_t estimates; /* WAITS_SAMPLED, or 0 */
  uint16_t unused_2;
  _Atomic uint32_t sample_interval;
  figure nested; /* acquisitions by a thread that already held the lock */
  figure contended, wait_ns, longest_wait_ns, most_waiters, most_overtaken;
  figure seatless, failed_tries, timeouts;
  figure sampled_at; /* when its last timed hold began */
  uint32_t id;       /* this entry's own id */
  uint32_t unused_3;
  figure passes, releases; /* at a condition variable; see monitors.h */
  uint32_t unused_4[6];
};

/* A *site* is one group as used from one stack. Its other figures are the sums of its counters. */
struct site_entry {
  struct counter_entry shared;
  uint32_t stack;
  _Atomic uint32_t wait_histogram, hold_histogram;
  figure blame_ns;           /* how long other threads waited because of this site */
  figure version_2_blame_ns; /* only version 2 of the recording sets this */
  /* Every long hold that another thread waited for is counted in the first two. Other holds are
   * sampled, and a sample's weight is how many holds it stands for. */
  figure long_holds, long_hold_ns;
  figure hold_weight, hold_weighted_ns;
  figure holds_timed, longest_hold_ns; /* the samples; the longest hold, sampled or not */
  figure retry_ns, retry_blame_ns; /* time lost in loops of tries: here, and because of this site */
  _Atomic uint32_t nested_waits;   /* the first of a chain */
  _Atomic uint32_t release_stack;  /* where one of its holds ended; set only if it has contention */
};

/* A *nested wait* is a wait by a thread that holds another lock. `ns` is the part of the blame of
 * `holder_site` that arose while its thread was itself waiting at `waiting_site`. */
struct nested_wait_entry {
  struct entry_head head;
  uint32_t holder_site, waiting_site;
  figure ns;
};

struct histogram_entry {
  struct entry_head head;
  figure weight[HISTOGRAM_BUCKETS];
};

/* Who a thread is, when it ran, and how long it waited in all. */
struct thread_life {
  _Atomic uint32_t tid;
  char name[16];
  _Atomic uint32_t has_ended; /* at `last_seen_ns` */
  figure first_seen_ns, last_seen_ns;
  figure lock_wait_ns, sleep_ns;
};

/* The start of a hold that is being timed. */
struct hold_timer {
  uint64_t start_ns;     /* 0 if nobody read the clock */
  uint32_t weight;       /* how many holds this one stands for; 0 if it is not a sample */
  uint32_t plausible_ns; /* the longest that those other holds are taken to have lasted */
};

enum { LISTED_HOLDS = 8, LISTED_PERMITS = 4 };

/* A thread, and what it waits for and holds, from which the command explains a hang. Only that
 * thread writes it. A later thread may inherit it, with its counters. An `object` here is the
 * tagged address of the object's statistics, or under `swaplock check` of the object itself. */
struct thread_entry {
  struct entry_head head;
  _Atomic uint32_t has_used_locks, unused; /* this thread, or an earlier one */
  struct thread_life life;
  uint64_t handle, joining; /* its pthread_t, and that of a thread whose end it is waiting for */
  /* Under `swaplock check`, the low half is the link that the thread is asking for, or 0. The high
   * half counts its requests. */
  figure asking;
  struct current_wait {
    _Atomic uint32_t counter; /* 0 unless the thread is asleep, or has waited long */
    uint32_t timed;           /* 1 if the wait has a deadline */
    uint64_t since, object, address;
    uint64_t noted_at;                   /* when it last looked for the holder */
    uint32_t holder_counter, holder_tid; /* what it found; either may be 0 */
  } wait;
  /* The locks that it holds for reading, and the semaphores that it holds as locks. */
  struct read_hold {
    figure object; /* 0: the place is free */
    uint32_t counter;
    struct hold_timer timer;
  } reads[LISTED_HOLDS];
  /* The last locks that it took while other threads slept on them. */
  struct noted_hold {
    uint64_t object, since;
    uint32_t counter;
    uint32_t released; /* 1 once released; a 0 may be out of date */
  } holds[LISTED_HOLDS];
  /* The last semaphores that it has taken and not posted. */
  struct permit {
    uint64_t object;
    uint32_t counter;
    uint32_t may_be_lock; /* it is not known to be a signal */
  } permits[LISTED_PERMITS];
};

/* A thread that has ended, and whose entry another thread has inherited. */
struct past_thread_entry {
  struct entry_head head;
  struct thread_life life;
};

enum event_type {
  EVENT_LOCK_WAIT,
  EVENT_SLEEP,
  EVENT_BLAME, /* a stretch during which the site made others wait */
  EVENT_HOLD,  /* its weight is a number of acquisitions; other weights are times */
  EVENT_RETRY, /* a loop of tries */
  EVENT_TYPES
};

/* An *event* is one sample on the timeline: a wait, a hold or a stretch of blame. Its weight is how
 * much it stands for, itself included. */
struct timeline_event {
  uint64_t start_ns, ns, address; /* blame and holds have no address */
  figure weight;
  uint32_t site, tid;
  uint32_t holder_site, holder_tid; /* whose release ended a wait, or 0 */
  uint32_t object;                  /* tells apart the objects of a group */
  uint32_t type;
};

/* Returns an event's `object`, given the address of the object's statistics. */
static inline uint32_t event_object(uint64_t address) {
  return (uint32_t)(address / 8 ^ address >> 35);
}

enum { EVENTS_PER_ENTRY = 18 };

struct timeline_entry {
  struct entry_head head;
  struct timeline_event events[EVENTS_PER_ENTRY]; /* in no order; unused while `site` is 0 */
};

/* Segments, links and misuse are written under `swaplock check`, in place of the statistics. Each
 * refers only to earlier entries. */

enum { FIRST_CALLS = 4 };

/* A *segment* is a stretch of a thread's life between two calls that create or join threads. Code
 * in two segments cannot run at once if one of them comes before the other. */
struct segment_entry {
  struct entry_head head;
  uint32_t thread;          /* the thread's first segment */
  uint32_t previous, other; /* segments before it: its thread's, and a creator's or joined one's */
  _Atomic uint32_t tid, latest; /* in a first segment only */
  /* After a join: the chain of locks that were held throughout the joined thread's life. */
  uint32_t outer_locks;
  /* In a first segment only: what shows that two threads run the same code. */
  uint32_t routine;                          /* the low half of the start routine's address */
  uint32_t created_at;                       /* a stack */
  _Atomic uint32_t first_calls[FIRST_CALLS]; /* the first stacks from which it took a lock */
  uint8_t routine_is_in_executable;
};

enum link_flag {
  LINK_READS = 1,
  LINK_BLOCKS = 2, /* the thread asked for it, with no limit, while it held the parent's chain */
  LINK_YIELDS = 4, /* a reader of this lock waits behind a waiting writer */
  LINK_TRIES = 8,  /* the thread only tried it, while it held the parent's chain */
  LINK_FOLDED = 16 /* `lock` is a class, and stands for any of its locks */
};

/* A lock's number has three fields: a tag, the lock's class, and a serial number. A *class* is all
 * locks that were first used from the same stack. */
enum { SERIAL_BITS = 28, CLASS_BITS = 20 };

/* With this bit, the serial number comes from the address. The lock then shares its number with any
 * earlier one of its class that lived there. */
enum { NUMBERED_BY_ADDRESS = 1 << (SERIAL_BITS - 1) };

static inline uint64_t lock_class(uint64_t number) {
  return number & ((1ULL << CLASS_BITS) - 1) << SERIAL_BITS;
}

/* A *link* is one lock in a chain of locks that a thread has held at once. `parent` leads to the
 * lock that was taken before it, so a link also names the chain that ends in it. Each chain is
 * recorded once. */
struct link_entry {
  struct entry_head head;
  uint32_t parent, stack;
  uint64_t lock; /* a number that no other lock gets, not even at the same address */
  uint64_t address;
  uint32_t module;  /* that holds the lock, or 0 */
  uint32_t segment; /* in which a thread asked for it; 0 if the link is only part of a chain */
  uint8_t kind, flags;
  /* Only the library uses these three, and only in a pattern; see preload/order/patterns.h. */
  _Atomic uint8_t is_folded;
  _Atomic uint32_t instances;
  uint32_t next_pattern;
};

enum misuse_type {
  MISUSE_FOREIGN_UNLOCK,
  MISUSE_FREE_UNLOCK,
  MISUSE_ENDED_HOLDING,
  MISUSE_DESTROYED_HELD,
  MISUSE_INITIALISED_HELD,
  MISUSE_TWO_MUTEXES,
  MISUSE_WAIT_WITHOUT_MUTEX,
  MISUSE_LOCKED_AFTER_DESTROY,
  MISUSE_DESTROYED_TWICE,
  MISUSE_FREED_HELD,
  MISUSE_DESTROYED_AWAITED,
  MISUSE_INITIALISED_AWAITED,
  MISUSE_TYPES
};

/* One sort of misuse from one stack, and how often it happened. */
struct misuse_entry {
  struct entry_head head;
  uint32_t stack, module, tid;
  uint8_t type, kind;
  _Atomic uint8_t was_wanted; /* somebody asked for a lock whose holder had ended */
  uint64_t address;
  figure times;
};

/* A stack's *signature* is the same in every run. It is a hash of the nearest few return addresses,
 * each less its module's bias. */
enum { SIGNED_FRAMES = 5 };

/* Adds one frame to a signature, which starts at 0. */
static inline uint32_t stack_signature(uint32_t so_far, uint64_t offset) {
  return (so_far ^ (uint32_t)offset) * 0x9e3779b1U + 1;
}

/* Returns what stays the same about a lock's address from run to run: its place in its page. It is
 * never 0. */
static inline uint32_t lock_signature(uint64_t address) { return (uint32_t)(address % 4096) + 1; }

_Static_assert(sizeof(struct recording_header) == 256 && sizeof(struct module_entry) == 88 &&
                   sizeof(struct stack_entry) == 248 && sizeof(struct group_entry) == 48 &&
                   sizeof(struct counter_entry) == 192 && sizeof(struct site_entry) == 296 &&
                   sizeof(struct histogram_entry) == 1016 && sizeof(struct thread_entry) == 656 &&
                   sizeof(struct timeline_entry) == 1016 &&
                   sizeof(struct segment_entry) <= ENTRY_UNIT &&
                   sizeof(struct link_entry) <= ENTRY_UNIT,
               "a change of layout needs a new RECORDING_VERSION");
