/* What a recording says at one instant, in terms that do not depend on its version. The decoders
 * fill it in, and cli/profile/ and cli/check/ read it. Addresses have no names yet, and text is as
 * the program left it. preload/recording/recording.h has more on the entries behind these
 * structs. */
#pragma once

#include <sys/types.h>

#include "cli/common/arrays.h"
#include "figures.h"

/* An executable or a shared library. An address less `bias` is an address in the file. */
struct recorded_module {
  const char *path;
  uint64_t bias, file_size, modified_ns;
  uint32_t build_id_size;
  uint8_t build_id[40];
  uint64_t end; /* of its memory, if the sampler has seen it */
};

/* Return addresses, innermost first. */
struct recorded_stack {
  unsigned depth;
  uint64_t pc[STACK_DEPTH];
  const struct recorded_module *module[STACK_DEPTH]; /* NULL where there is none */
};

/* Objects that are counted together: a global, or all that were first used from one stack. */
struct recorded_group {
  enum object_kind kind;
  enum object_home home;
  enum group_basis basis;
  const struct recorded_module *module; /* that holds its objects, or NULL */
  const struct recorded_stack *first_stack;
  uint64_t lowest, highest; /* the range of their addresses */
  uint64_t objects, owner_changes, most_overtaken, most_waiters;
  const char *family; /* the kind of lock, if only the sampler saw it; else NULL */
};

/* One group as it is used from one call stack. */
struct recorded_site {
  struct recorded_group *group;
  const struct recorded_stack *stack; /* may be NULL */
  bool reading;
  bool is_lock; /* by its kind, or as a semaphore that is used as one */
  struct figures figures;
  uint32_t entry;                             /* its id in the recording, or 0 */
  const struct recorded_stack *release_stack; /* from which one of its holds ended, or NULL */
  /* For a condition variable: how often a waiter woke and went on, how often it signalled later in
   * its turn, and how many threads did that. See preload/stats/monitors.c. */
  uint64_t passes, releases, releasers;
};

enum holder_state { HOLDER_RUNNING, HOLDER_PREEMPTED, HOLDER_SLEEPING, HOLDER_STATES };

static inline const char *holder_state_name(enum holder_state state) {
  return state == HOLDER_RUNNING ? "running" : state == HOLDER_PREEMPTED ? "preempted" : "sleeping";
}

/* What samples saw the holder do while a thread waited at `site`. */
struct recorded_activity {
  struct recorded_site *site;
  enum holder_state state;
  const struct recorded_stack *stack; /* NULL if unknown */
  uint64_t ns;
};

/* A nested wait: a thread that took a lock at the site `holder` went on to wait at the site
 * `waiting`. `ns` is the part of the holder's blame that arose meanwhile. */
struct recorded_nested_wait {
  struct recorded_site *holder, *waiting;
  uint64_t ns;
};

/* A known hold: evidence that a thread held a lock at the time `at_ns`, noted by that thread or by
 * a waiter. `tid` is 0, or `site` NULL, if that is unknown. */
struct known_hold {
  uint64_t lock, at_ns; /* `lock` is not 0, and tells one live object from another */
  uint32_t tid;
  struct recorded_site *site;
  uint64_t held_since_ns; /* 0 unless earlier waiting has been blamed on others */
};

/* The wait that a thread is in. */
struct recorded_wait {
  struct recorded_site *site; /* NULL unless the thread is waiting */
  uint64_t lock, address, since_ns;
  bool timed; /* it has a deadline */
  /* The time that all the lock's waiters have waited and nobody has been blamed for yet. Only
   * version 1 records it. UINT64_MAX means that it must be worked out from the known holds. */
  uint64_t unblamed_ns;
};

/* These are as their entries. */

/* A thread's life between two calls that create or join threads; see struct segment_entry. */
struct recorded_segment {
  uint32_t place; /* in the snapshot's list, where it comes after all that precede it in time */
  uint32_t tid;
  const struct recorded_segment *thread, *previous, *other;
  const struct recorded_link *outer_locks;
  uint32_t routine; /* 0 if the thread's creation was not seen */
  bool routine_is_in_executable;
  const struct recorded_stack *created_at, *first_calls[FIRST_CALLS];
};

struct recorded_lock {
  enum object_kind kind;
  uint64_t address;
  const struct recorded_module *module; /* NULL unless it is a global */
};

/* The last of a chain of locks that a thread held at once; see struct link_entry. */
struct recorded_link {
  const struct recorded_link *parent;
  const struct recorded_stack *stack;
  const struct recorded_segment *segment;
  struct recorded_lock lock;
  uint64_t number; /* the lock's, which no other lock gets */
  unsigned flags;  /* enum link_flag */
};

/* A wrong use of a lock, and how many times it happened; see struct misuse_entry. */
struct recorded_misuse {
  enum misuse_type type;
  struct recorded_lock lock;
  const struct recorded_stack *stack;
  uint32_t tid;
  uint64_t times;
  bool was_wanted;
};

struct recorded_thread {
  uint32_t tid;
  const char *name; /* may be empty */
  uint64_t first_seen_ns, last_seen_ns, lock_wait_ns, sleep_ns;
  struct recorded_wait wait;
  bool has_ended;
  uint64_t handle, joining;             /* its pthread_t, and that of a thread that it is joining */
  const struct recorded_link *asking;   /* the lock that it asks for under `check`, or NULL */
  uint32_t requests;                    /* a count, which tells one request from the next */
  uint64_t sampled_ns, sampled_idle_ns; /* for how long it was sampled, and had nothing to do */
  bool is_sleepy;                       /* samples saw it wake seldom, and do next to nothing */
};

/* An event: one sampled wait, hold or stretch of blame on the timeline. Its weight is how much it
 * stands for, itself included: a number of acquisitions for a hold, and otherwise a time. `object`
 * tells apart the objects of a group, and the holder is the one whose release ended a wait. */
struct recorded_event {
  enum event_type type;
  uint64_t start_ns, ns, weight, address;
  uint32_t object, tid, holder_tid;
  struct recorded_site *site, *holder_site;
};

/* One process. The snapshot owns everything that it points to. */
struct snapshot {
  uint32_t version, pid, parent_pid, flags, limit_mib;
  uint32_t seat_limit; /* 0 if unknown */
  pid_t live;          /* the process as this command sees it, or 0 if it has ended */
  bool corrupt;        /* an entry is invalid, or refers to one that is not there */
  uint32_t size, growth_error, unrecorded_children, child_error; /* as in the header, or 0 */
  int64_t clock_offset_ns;                                       /* which all its times include */
  uint64_t started_ns;
  uint64_t now_ns; /* when it was read, or when the process ended */
  bool end_unseen; /* nobody saw it end, so `now_ns` is its last sign of life */
  const char *command, *lock, *wait_policy, *semaphores, *rwlocks, *barriers;
  /* Its executable, or NULL unless it is known to have started threads. */
  const struct recorded_module *threaded_program;
  GPtrArray *groups, *sites;
  GPtrArray *threads;       /* those that use locks and may still exist */
  GPtrArray *other_threads; /* those that have certainly gone, or have used no lock */
  uint64_t unlisted_threads, unlisted_thread_ns;
  bool has_used_locks;   /* or the like; this is known only under READ_EVERYTHING */
  bool is_window;        /* it covers part of the run, so its figures are estimates */
  bool is_only_sampled;  /* the library has no recording of it */
  bool ran_on;           /* it is only sampled, and outlived the last sample */
  bool is_well_sampled;  /* samples cover the locks that the library cannot see */
  uint64_t lowered_rate; /* samples a second, if there were far fewer than usual, or else 0 */
  GArray *activities;    /* struct recorded_activity */
  GArray *nested_waits;  /* struct recorded_nested_wait */
  GPtrArray *segments, *links, *misuses;
  GArray *permits;   /* struct known_hold: semaphores that may be locks, taken and not posted */
  GArray *readers;   /* struct known_hold: the read locks that are held */
  GArray *holders;   /* struct known_hold: the latest for a lock tells who holds it */
  GArray *timeline;  /* struct recorded_event */
  GHashTable *by_id; /* what each entry was decoded into */
  GHashTable *threads_by_id; /* NULL until snapshot_thread() needs it */
  GPtrArray *owned;          /* what snapshot_free() frees */
};

/* Returns an empty snapshot. `live` is its process, or 0 if that has ended. */
struct snapshot *snapshot_new(pid_t live);
void snapshot_free(struct snapshot *snapshot);

/* These return copies that the snapshot owns. The text need not be terminated. */
void *snapshot_keep(struct snapshot *snapshot, const void *bytes, size_t size);
const char *snapshot_text(struct snapshot *snapshot, const char *text, size_t most);
#define SNAPSHOT_FIELD(snapshot, field) snapshot_text(snapshot, field, sizeof(field))

/* Returns the thread with that id, or NULL. If the id was reused, one in `threads` is preferred.
 * The first call builds an index, which does not see threads that are added later. */
const struct recorded_thread *snapshot_thread(const struct snapshot *snapshot, uint32_t tid);

/* Returns the site that has this id in the recording, or NULL. */
struct recorded_site *snapshot_site(const struct snapshot *snapshot, uint32_t entry);

/* Notes that the process was alive at that time. If nobody saw its end, `now_ns` moves up to it. */
void snapshot_saw_life(struct snapshot *snapshot, uint64_t at_ns);

/* Marks the snapshot corrupt, unless the process is live and the file may just be changing. Always
 * returns NULL, so that a decoder can return it. */
void *snapshot_mark_corrupt(struct snapshot *snapshot);

/* Keeps a copy of what the entry `id` was decoded into, for snapshot_recall(). Returns the copy. */
void *snapshot_remember(struct snapshot *snapshot, uint32_t id, const void *bytes, size_t size);

/* Remembers a site in that way, and adds it to `sites`. */
struct recorded_site *snapshot_add_site(struct snapshot *snapshot, uint32_t id,
                                        const struct recorded_site *site);

/* Does the same for a group. If a field is out of range, it returns snapshot_mark_corrupt(). */
struct recorded_group *snapshot_add_group(struct snapshot *snapshot, uint32_t id,
                                          struct recorded_group group);

/* Returns what was remembered for the entry `id`, or NULL. */
void *snapshot_recall(const struct snapshot *snapshot, uint32_t id);
