/* One process under the sampler, from when it is found until it ends or calls exec. */
#pragma once

#include <jansson.h>

#include "cli/common/programs.h"
#include "stack_reader.h"

enum { USUAL_INTERVAL_NS = 10000000 };
/* A thread that stays in one system call for this long has nothing to do. */
enum { LONG_SLEEP_NS = 100000000 };

enum { VALUES_KEPT = 12 };

/* The threads that sleep on one futex, or from one line. */
struct sleepers {
  GHashTable *users; /* those that have ever done so */
  unsigned living_users, count;
  uint64_t awaited_ns;        /* for how long any of them slept */
  uint64_t awaited_by_all_ns; /* and for how long they all did, which a lock's users cannot */
  uint64_t arrivals;
  /* The rest is for a futex. */
  uint32_t values[VALUES_KEPT]; /* the different ones that it has been awaited at */
  unsigned value_count;
  uint64_t address; /* 0 stands for the many that one stack has used beyond its first few */
  struct wait_site *latest_site;
  bool may_be_mutex; /* it is awaited as glibc's mutex is */
  uint32_t owner;    /* the thread that it last named, if so */
};

/* A futex as awaited from one stack. */
struct wait_site {
  unsigned number, stack;
  struct sleepers *futex, *line;
  uint64_t ns;
};

/* A stretch of one thread's waiting. After thinning, its weight stands for others too. */
struct stretch {
  struct wait_site *site;
  uint32_t tid;
  uint64_t start_ns, ns, weight;
};

/* From /proc/PID/task/TID/schedstat. */
struct schedule {
  uint64_t ran_ns, queued_ns, turns;
};

struct watched_thread {
  pid_t id;     /* as this command sees it */
  uint32_t tid; /* as it sees itself */
  const char *name;
  uint64_t first_ns, looked_ns, next_look_ns;
  uint64_t still_since_ns; /* it has been in one system call since then; 0 if it is running */
  uint64_t idle_ns;        /* in long system calls other than futex */
  struct schedule first, before, latest;
  struct stretch waiting; /* it has no site unless the thread is asleep on a futex */
  bool is_timed, was_looked_at, has_ended;
  bool is_unread;  /* it seems to be asleep, but where has not been looked at yet */
  GPtrArray *uses; /* struct sleepers */
};

struct watched {
  pid_t pid;
  pid_t reader; /* a thread through which to read, since the first one may have gone */
  uint32_t own_pid, parent_pid;
  uint64_t start_ticks, stack_start; /* which tell another process, or another program */
  ino_t program_inode;
  char *command, *program;
  char *recording; /* the library's, or NULL */
  struct program_facts facts;
  bool is_target; /* of `attach`. Others may be too brief to sample, and nothing is said of that */
  bool is_nested; /* in a pid namespace */
  bool has_ended, has_vouched, is_unreadable;
  uint64_t started_ns, sampled_ns, next_listing_ns, next_files_ns, samples;
  GPtrArray *threads, *living, *sites;
  GHashTable *by_tid;   /* the living threads */
  GHashTable *sleepers; /* by the address of the futex, or of the line */
  GHashTable *awaited;  /* those of which some sleep now */
  GHashTable *by_stack; /* arrays of sites */
  unsigned next_turn;   /* in `living`, for those that rest */
  GArray *stretches;
  struct stack_reader *stacks;
  struct holders *holders;
};

/* NULL if the process has gone. */
struct watched *watched_new(pid_t pid);

/* Looks at each thread that is due. Returns false once the process has ended or called exec. */
bool watched_sample(struct watched *watched);

/* True now and then, when it is time to look for files that the process has loaded. */
bool watched_wants_files(struct watched *watched);

/* These two are in watched_json.c. The first says whether sampling can have missed no important
 * wait: the process was watched for long enough, and was too idle to have spun for long. */
bool watched_is_conclusive(const struct watched *watched);
json_t *watched_json(struct watched *watched);
