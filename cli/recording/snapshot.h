/* What a recording says at one instant, in terms that do not depend on its version. Addresses have
 * no names yet, and text is as the program left it. */
#pragma once

#include <sys/types.h>

#include "cli/common/arrays.h"
#include "figures.h"

struct recorded_module {
  const char *path;
  uint64_t bias, file_size, modified_ns;
  uint32_t build_id_size;
  uint8_t build_id[40];
  uint64_t end; /* of its memory, if the sampler has seen it */
};

struct recorded_stack {
  unsigned depth;
  uint64_t pc[STACK_DEPTH];
  const struct recorded_module *module[STACK_DEPTH]; /* NULL where there is none */
};

struct recorded_group {
  enum object_kind kind;
  enum object_home home;
  enum group_basis basis;
  const struct recorded_module *module; /* that holds its objects, or NULL */
  const struct recorded_stack *first_stack;
  uint64_t lowest, highest;
  uint64_t objects, owner_changes, most_overtaken, most_waiters;
  const char *family; /* NULL unless it is known only from samples */
};

struct recorded_site {
  struct recorded_group *group;
  const struct recorded_stack *stack; /* may be NULL */
  bool reading;
  bool is_lock; /* by its kind, or as a semaphore that is used as one */
  struct figures figures;
  uint32_t entry;                             /* its id in the recording, or 0 */
  const struct recorded_stack *release_stack; /* from which one of its holds ended, or NULL */
  /* For a condition variable, as in a counter. The last is how many threads have released. */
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

/* Blame that arose while the holder was itself waiting. */
struct recorded_nested_wait {
  struct recorded_site *holder, *waiting;
  uint64_t ns;
};

/* That a thread held a lock at some time. Either of `tid` and `site` may be unknown. */
struct known_hold {
  uint64_t lock, at_ns; /* `lock` is not 0, and tells one live object from another */
  uint32_t tid;
  struct recorded_site *site;
  uint64_t held_since_ns; /* 0 unless earlier waiting has been blamed on others */
};

struct recorded_wait {
  struct recorded_site *site; /* NULL unless the thread is waiting */
  uint64_t lock, address, since_ns;
  bool timed;
  uint64_t
      unblamed_ns; /* of this wait and its fellows; UINT64_MAX: work it out from the known holds */
};

/* These are as their entries. */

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

struct recorded_link {
  const struct recorded_link *parent;
  const struct recorded_stack *stack;
  const struct recorded_segment *segment;
  struct recorded_lock lock;
  uint64_t number;
  unsigned flags;
};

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
  uint64_t handle, joining;
  const struct recorded_link *asking;   /* under `swaplock check`, or NULL */
  uint32_t requests;                    /* which tells one asking from the next */
  uint64_t sampled_ns, sampled_idle_ns; /* for how long it was sampled, and had nothing to do */
  bool is_sleepy;                       /* samples saw it wake seldom, and do next to nothing */
};

/* As struct timeline_event. */
struct recorded_event {
  enum event_type type;
  uint64_t start_ns, ns, weight, address;
  uint32_t object, tid, holder_tid;
  struct recorded_site *site, *holder_site;
};

struct snapshot {
  uint32_t version, pid, parent_pid, flags, limit_mib;
  uint32_t seat_limit; /* 0 if unknown */
  pid_t live;          /* the process as this command sees it, or 0 if it has ended */
  bool corrupt;        /* something that was followed led nowhere */
  uint32_t size, growth_error, unrecorded_children, child_error; /* as in the header, or 0 */
  int64_t clock_offset_ns;                                       /* which all its times include */
  uint64_t started_ns;
  uint64_t now_ns; /* or when the process ended */
  bool end_unseen; /* so `now_ns` is its last sign of life */
  const char *command, *lock, *wait_policy, *semaphores, *rwlocks, *barriers;
  const struct recorded_module
      *threaded_program; /* NULL unless it is known to have started threads */
  GPtrArray *groups, *sites;
  GPtrArray *threads;       /* those that use locks and may still exist */
  GPtrArray *other_threads; /* those that have certainly gone, or have used no lock */
  uint64_t unlisted_threads, unlisted_thread_ns;
  bool has_stacks;       /* so it has used a lock or the like; known only if everything was read */
  bool is_window;        /* so its figures are estimates */
  bool is_only_sampled;  /* the library has no recording of it */
  bool ran_on;           /* after the last of those samples */
  bool is_well_sampled;  /* so its own locks, which the library cannot see, have been seen */
  uint64_t lowered_rate; /* samples a second, if there were far fewer than usual, or else 0 */
  GArray *activities;
  GArray *nested_waits;
  GPtrArray *segments, *links, *misuses;
  GArray *permits;  /* struct known_hold: semaphores that may be locks, taken and not posted */
  GArray *readers;  /* struct known_hold: the read locks that are held */
  GArray *holders;  /* struct known_hold: of a lock's, the latest tells who holds it */
  GArray *timeline; /* struct recorded_event */
  GHashTable *by_id;
  GHashTable *threads_by_id; /* NULL until snapshot_thread() needs it */
  GPtrArray *owned;          /* what snapshot_free() frees */
};

struct snapshot *snapshot_new(pid_t live);
void snapshot_free(struct snapshot *snapshot);

/* Copies that last as long as the snapshot. The text need not be terminated. */
void *snapshot_keep(struct snapshot *snapshot, const void *bytes, size_t size);
const char *snapshot_text(struct snapshot *snapshot, const char *text, size_t most);
#define SNAPSHOT_FIELD(snapshot, field) snapshot_text(snapshot, field, sizeof(field))

/* The thread with that id, or NULL. Of two, it is the one that may still use locks. */
const struct recorded_thread *snapshot_thread(const struct snapshot *snapshot, uint32_t tid);

/* The site that has this id in the recording, or NULL. */
struct recorded_site *snapshot_site(const struct snapshot *snapshot, uint32_t entry);

void snapshot_saw_life(struct snapshot *snapshot, uint64_t at_ns);

/* Notes corruption, unless the recording is live and may just be changing. Returns NULL. */
void *snapshot_mark_corrupt(struct snapshot *snapshot);

/* These keep a copy of what the entry with that id came to, for snapshot_recall(). */
void *snapshot_remember(struct snapshot *snapshot, uint32_t id, const void *bytes, size_t size);
struct recorded_site *snapshot_add_site(struct snapshot *snapshot, uint32_t id,
                                        const struct recorded_site *site);
/* NULL if the group makes no sense. */
struct recorded_group *snapshot_add_group(struct snapshot *snapshot, uint32_t id,
                                          struct recorded_group group);
void *snapshot_recall(const struct snapshot *snapshot, uint32_t id);
