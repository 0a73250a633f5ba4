/* One process under the sampler, from when it is found until it ends or calls exec. watched.c
 * samples its threads, and watched_json.c writes the result. */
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
  uint64_t arrivals;          /* how many sleeps have begun */
  /* The remaining fields are used only for a futex. */
  uint32_t values[VALUES_KEPT]; /* the different ones that it has been awaited at */
  unsigned value_count;
  uint64_t address; /* 0 stands for the many that one stack has used beyond its first few */
  struct wait_site *latest_site;
  bool may_be_mutex; /* it is awaited as glibc's mutex is */
  uint32_t owner;    /* if so, the holder that the mutex last named */
};

/* A futex as awaited from one stack. */
struct wait_site {
  unsigned number, stack;
  struct sleepers *futex, *line;
  uint64_t ns;
};

/* One unbroken wait of one thread. Its weight is its length, or more once it also stands for waits
 * that were dropped to save memory. */
struct stretch {
  struct wait_site *site;
  uint32_t tid;
  uint64_t start_ns, ns, weight;
};

/* From /proc/PID/task/TID/schedstat: a thread's time on a CPU, its time waiting for one, and its
 * turns, which are the times that it got one. */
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
  struct schedule first, before, latest; /* at the first look, and at the last two changes */
  struct stretch waiting;                /* it has no site unless the thread is asleep on a futex */
  bool is_timed, was_looked_at, has_ended;
  bool is_unread;  /* it seems to be asleep, but where has not been looked at yet */
  GPtrArray *uses; /* the struct sleepers that it has been among */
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
  bool is_target; /* the user named it, so having too few samples is worth a note */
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

/* Starts to watch a process. Returns NULL if it has gone. */
struct watched *watched_new(pid_t pid);

/* Looks at each thread that is due. Returns false once the process has ended or called exec. */
bool watched_sample(struct watched *watched);

/* Returns true now and then, when it is time to look for files that the process has loaded. */
bool watched_wants_files(struct watched *watched);

/* Returns whether sampling can have missed no important wait: the process was watched for long
 * enough, and was too idle to have spun for long. */
bool watched_is_conclusive(const struct watched *watched);

/* Returns the process's samples as new JSON. */
json_t *watched_json(struct watched *watched);
