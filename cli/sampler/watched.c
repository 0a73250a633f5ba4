#include "watched.h"

#include <errno.h>
#include <linux/futex.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "cli/common/clock.h"
#include "cli/common/printable.h"
#include "cli/common/proc.h"
#include "cli/recording/running.h"
#include "holders.h"

enum { LISTING_NS = 250000000, FILES_NS = 500000000 };
enum { MOST_FUTEXES_PER_STACK = 64, MOST_STRETCHES = 1 << 15 };
/* In a process with more than CROWD threads, each sample looks at all busy threads, but only at so
 * many of the others. */
enum { CROWD = 100, NEW_PER_SAMPLE = 200, RESTING_PER_SAMPLE = 8, TURNS_IF_BUSY = 16 };
/* A thread that has not run for some time is left alone for a part of that time. */
enum { REST_DIVISOR = 4, LONGEST_REST_NS = 2000000000 };

static struct schedule schedule_of(pid_t process, pid_t thread) {
  struct schedule schedule = {0};
  char text[96], *at = text;
  if (!proc_read_thread(text, sizeof text, process, thread, "schedstat")) return schedule;
  schedule.ran_ns = strtoull(at, &at, 10);
  schedule.queued_ns = strtoull(at, &at, 10);
  schedule.turns = strtoull(at, &at, 10);
  return schedule;
}

static char *command_of(pid_t pid) {
  g_autofree char *path = g_strdup_printf("/proc/%d/cmdline", pid), *words = NULL;
  size_t length = 0;
  if (!g_file_get_contents(path, &words, &length, NULL)) return g_strdup("");
  for (size_t i = 0; i + 1 < length; i++)
    if (!words[i]) words[i] = ' ';
  return printable(words);
}

struct watched *watched_new(pid_t pid) {
  uint64_t start_ticks = proc_stat_field(pid, STAT_START_TICKS), now = machine_now_ns();
  if (!start_ticks || !proc_is_alive(pid)) return NULL;
  g_autoptr(GArray) threads = proc_list(pid);
  /* The first thread has no such link once it has called pthread_exit. */
  g_autofree char *link = g_strdup_printf("/proc/%d/exe", pid);
  if (access(link, F_OK) != 0 && threads->len > 1) {
    g_free(link);
    link = g_strdup_printf("/proc/%d/exe", g_array_index(threads, pid_t, 1));
  }
  struct stat program = {0};
  (void)stat(link, &program);
  struct watched watched = {
      pid,
      pid,
      proc_own_id(pid),
      (uint32_t)proc_stat_field(pid, STAT_PARENT),
      start_ticks,
      proc_stat_field(pid, STAT_STACK_START),
      program.st_ino,
      command_of(pid),
      g_file_read_link(link, NULL),
      recording_of_process(pid),
      .started_ns = now,
      .sampled_ns = now,
      .threads = g_ptr_array_new(),
      .living = g_ptr_array_new(),
      .sites = g_ptr_array_new(),
      .by_tid = g_hash_table_new(NULL, NULL),
      .sleepers = g_hash_table_new(NULL, NULL),
      .awaited = g_hash_table_new(NULL, NULL),
      .by_stack = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_ptr_array_unref),
      .stretches = g_array_new(false, false, sizeof(struct stretch)),
      .stacks = stack_reader_new(),
      .holders = holders_new()};
  watched.facts = facts_about_program(link);
  watched.is_nested = watched.own_pid != (uint32_t)pid;
  return copy_of(&watched, sizeof watched);
}

/* Drops some stretches to save memory. It keeps a light one with a chance in proportion to its
 * weight, so that totals stay unbiased. */
static void thin_out(GArray *stretches) {
  double total = 0;
  unsigned kept = 0;
  FOR_EACH_VALUE (struct stretch, stretch, stretches) total += (double)stretch->weight;
  uint64_t least = (uint64_t)(2 * total / MOST_STRETCHES);
  FOR_EACH_VALUE (struct stretch, stretch, stretches) {
    if (g_random_double() * (double)least >= (double)stretch->weight) continue;
    stretch->weight = MAX(stretch->weight, least);
    g_array_index(stretches, struct stretch, kept++) = *stretch;
  }
  g_array_set_size(stretches, kept);
}

/* Ends whatever the thread was last seen doing, as of `end`. */
static void close_state(struct watched *watched, struct watched_thread *thread, uint64_t end) {
  struct stretch *stretch = &thread->waiting;
  if (stretch->site) {
    stretch->weight = stretch->ns = time_between(stretch->start_ns, end);
    stretch->site->ns += stretch->ns;
    if (stretch->ns) g_array_append_val(watched->stretches, *stretch);
    if (watched->stretches->len > MOST_STRETCHES) thin_out(watched->stretches);
    if (!--stretch->site->futex->count) g_hash_table_remove(watched->awaited, stretch->site->futex);
    if (!--stretch->site->line->count) g_hash_table_remove(watched->awaited, stretch->site->line);
  } else if (thread->still_since_ns && time_between(thread->still_since_ns, end) > LONG_SLEEP_NS) {
    thread->idle_ns += end - thread->still_since_ns;
  }
  stretch->site = NULL;
  thread->still_since_ns = 0;
}

/* Returns the sleepers at the address of a futex or a line, and makes them if need be. Address 0
 * always gets new ones. */
static struct sleepers *sleepers_at(struct watched *watched, uint64_t address) {
  struct sleepers *sleepers = g_hash_table_lookup(watched->sleepers, GSIZE_TO_POINTER(address));
  if (sleepers) return sleepers;
  sleepers = copy_of(&(struct sleepers){g_hash_table_new(NULL, NULL), .address = address},
                     sizeof *sleepers);
  if (address) g_hash_table_insert(watched->sleepers, GSIZE_TO_POINTER(address), sleepers);
  return sleepers;
}

static void join(struct watched *watched, struct sleepers *sleepers,
                 struct watched_thread *thread) {
  sleepers->arrivals++;
  if (!sleepers->count++) g_hash_table_add(watched->awaited, sleepers);
  if (!g_hash_table_add(sleepers->users, thread)) return;
  sleepers->living_users++;
  g_ptr_array_add(thread->uses, sleepers);
}

static struct wait_site *site_for(struct watched *watched, unsigned stack, uint64_t address) {
  GPtrArray *sites = g_hash_table_lookup(watched->by_stack, GUINT_TO_POINTER(stack));
  if (!sites)
    g_hash_table_insert(watched->by_stack, GUINT_TO_POINTER(stack), sites = g_ptr_array_new());
  FOR_EACH (struct wait_site, site, sites)
    if (site->futex->address == address || !site->futex->address) return site;
  if (sites->len == MOST_FUTEXES_PER_STACK) address = 0;
  struct wait_site *site = copy_of(
      &(struct wait_site){watched->sites->len, stack, sleepers_at(watched, address),
                          sleepers_at(watched, stack_reader_line_of(watched->stacks, stack)), 0},
      sizeof *site);
  g_ptr_array_add(sites, site);
  g_ptr_array_add(watched->sites, site);
  return site;
}

static bool is_futex_wait(const struct system_call *call) {
  unsigned operation = (unsigned)call->arguments[1] & (unsigned)FUTEX_CMD_MASK;
  return call->state == IN_CALL && call->number == SYS_futex &&
         (operation == FUTEX_WAIT || operation == FUTEX_WAIT_BITSET || operation == FUTEX_LOCK_PI);
}

static void note_value(struct sleepers *futex, uint32_t value) {
  for (unsigned i = 0; i < futex->value_count; i++)
    if (futex->values[i] == value) return;
  if (futex->value_count < VALUES_KEPT) futex->values[futex->value_count++] = value;
}

static void open_wait(struct watched *watched, struct watched_thread *thread,
                      const struct system_call *call, unsigned stack, uint64_t start) {
  enum { ADDRESS, OPERATION, VALUE, TIMEOUT, CONTESTED = 2 };
  struct wait_site *site = site_for(watched, stack, call->arguments[ADDRESS]);
  struct sleepers *futex = site->futex;
  thread->waiting = (struct stretch){site, thread->tid, start, 0, 0};
  thread->is_timed = call->arguments[TIMEOUT];
  futex->latest_site = site;
  futex->may_be_mutex = futex->address && (uint32_t)call->arguments[VALUE] == CONTESTED;
  note_value(futex, (uint32_t)call->arguments[VALUE]);
  join(watched, futex, thread);
  join(watched, site->line, thread);
}

static void end_thread(struct watched *watched, struct watched_thread *thread, uint64_t end) {
  close_state(watched, thread, end);
  thread->looked_ns = end;
  thread->has_ended = true;
  FOR_EACH (struct sleepers, sleepers, thread->uses) sleepers->living_users--;
  g_hash_table_remove(watched->by_tid, GUINT_TO_POINTER(thread->tid));
}

static void read_name(struct watched *watched, struct watched_thread *thread) {
  char name[32];
  if (!proc_read_thread(name, sizeof name, watched->pid, thread->id, "comm")) return;
  g_autofree char *safe = printable(g_strchomp(name));
  thread->name = g_intern_string(safe);
}

/* Reads what the thread is doing now, and takes it to have done so since `start`. */
static void read_state(struct watched *watched, struct watched_thread *thread, uint64_t start) {
  struct system_call call = system_call_of(watched->pid, thread->id);
  if (call.state == CALL_UNKNOWN || (call.state == IN_NO_CALL && !call.stack_pointer)) {
    watched->is_unreadable |= call.state == CALL_UNKNOWN && errno == EACCES;
    end_thread(watched, thread, start);
    return;
  }
  watched->reader = thread->id;
  /* Threads are mostly named soon after they start. */
  if (!(watched->samples & (watched->samples - 1)) || !*thread->name) read_name(watched, thread);
  unsigned stack = 0;
  bool is_wait = is_futex_wait(&call);
  if (call.state != IN_CALL ||
      (is_wait && !stack_reader_read(watched->stacks, watched->pid, thread->id, &call, &stack)))
    return;
  thread->still_since_ns = start;
  if (is_wait) open_wait(watched, thread, &call, stack, start);
}

/* Samples one thread. One that has not run since the last look is where it was. One that has, after
 * being left alone for several samples, is taken to have stayed as it was for half of that time. */
static void look_at(struct watched *watched, struct watched_thread *thread, uint64_t now) {
  struct schedule schedule = schedule_of(watched->pid, thread->id);
  uint64_t last = thread->looked_ns, start = MAX(last, watched->sampled_ns);
  bool is_new = !thread->was_looked_at;
  bool is_still =
      thread->still_since_ns && schedule.turns && schedule.turns == thread->latest.turns;
  bool can_wait =
      is_new && watched->living->len > CROWD && schedule.turns && schedule.turns < TURNS_IF_BUSY;
  if (is_new) thread->first = thread->latest = schedule;
  thread->was_looked_at = true;
  thread->looked_ns = now;
  if (can_wait) {
    thread->still_since_ns = thread->first_ns;
  } else if (!is_still) {
    close_state(watched, thread, last + (start - last) / 2);
    thread->before = thread->latest;
    if (schedule.turns) thread->latest = schedule; /* or it has just ended */
    read_state(watched, thread, is_new ? thread->first_ns : start);
  } else if (thread->is_unread) {
    read_state(watched, thread, thread->still_since_ns);
  }
  thread->is_unread = can_wait;
  thread->next_look_ns =
      is_still || can_wait
          ? now + MIN(time_between(thread->still_since_ns, now) / REST_DIVISOR, LONGEST_REST_NS)
          : 0;
}

static void look_at_threads(struct watched *watched, uint64_t now) {
  GPtrArray *living = watched->living;
  unsigned new_ones = 0, resting = 0, first = watched->next_turn;
  for (unsigned i = 0; i < living->len; i++) {
    unsigned place = (first + i) % living->len;
    struct watched_thread *thread = living->pdata[place];
    if (now < thread->next_look_ns || (!thread->was_looked_at && ++new_ones > NEW_PER_SAMPLE))
      continue;
    bool is_resting =
        thread->is_unread ||
        (thread->next_look_ns && thread->looked_ns > thread->still_since_ns + LONG_SLEEP_NS);
    if (is_resting && living->len > CROWD) {
      if (++resting > RESTING_PER_SAMPLE) continue;
      watched->next_turn = place + 1;
    }
    look_at(watched, thread, now);
  }
  for (unsigned i = living->len; i--;)
    if (((struct watched_thread *)living->pdata[i])->has_ended)
      g_ptr_array_remove_index_fast(living, i);
}

static bool is_same_program(const struct watched *watched) {
  uint64_t stack_start = proc_stat_field(watched->pid, STAT_STACK_START); /* 0 in a zombie */
  return proc_stat_field(watched->pid, STAT_START_TICKS) == watched->start_ticks &&
         (!stack_start || stack_start == watched->stack_start);
}

static void list_threads(struct watched *watched, uint64_t now) {
  g_autoptr(GArray) ids = proc_list(watched->pid);
  g_autoptr(GHashTable) known = g_hash_table_new(NULL, NULL);
  FOR_EACH (struct watched_thread, thread, watched->living)
    g_hash_table_add(known, GINT_TO_POINTER(thread->id));
  FOR_EACH_VALUE (pid_t, id, ids) {
    if (g_hash_table_contains(known, GINT_TO_POINTER(*id))) continue;
    if (*id == watched->pid && watched->threads->len) continue; /* it has called pthread_exit */
    struct watched_thread *thread =
        copy_of(&(struct watched_thread){*id, watched->is_nested ? proc_own_id(*id) : (uint32_t)*id,
                                         "", watched->sampled_ns, watched->sampled_ns,
                                         .uses = g_ptr_array_new()},
                sizeof *thread);
    g_ptr_array_add(watched->threads, thread);
    g_ptr_array_add(watched->living, thread);
    g_hash_table_insert(watched->by_tid, GUINT_TO_POINTER(thread->tid), thread);
  }
  watched->next_listing_ns = now + LISTING_NS * (1 + ids->len / 500ULL);
}

static void charge_futexes(struct watched *watched, uint64_t ns) {
  GHashTableIter each;
  void *key;
  for (g_hash_table_iter_init(&each, watched->awaited);
       g_hash_table_iter_next(&each, &key, NULL);) {
    struct sleepers *futex = key;
    futex->awaited_ns += ns;
    if (futex->count >= futex->living_users) futex->awaited_by_all_ns += ns;
  }
}

static void finish(struct watched *watched) {
  FOR_EACH (struct watched_thread, thread, watched->living)
    end_thread(watched, thread, watched->sampled_ns);
  g_ptr_array_set_size(watched->living, 0);
  watched->has_ended = true;
  stack_reader_close(watched->stacks);
  holders_close(watched->holders);
}

bool watched_sample(struct watched *watched) {
  uint64_t now = machine_now_ns();
  if (now >= watched->next_listing_ns || proc_thread_count(watched->pid) != watched->living->len) {
    if (!is_same_program(watched)) return finish(watched), false;
    list_threads(watched, now);
  }
  look_at_threads(watched, now);
  charge_futexes(watched, now - watched->sampled_ns);
  if (g_hash_table_size(watched->awaited)) holders_sample(watched, now - watched->sampled_ns);
  watched->sampled_ns = now;
  watched->samples++;
  if (watched->living->len || watched->is_unreadable) return true;
  return finish(watched), false;
}

bool watched_wants_files(struct watched *watched) {
  if (watched->sampled_ns < watched->next_files_ns) return false;
  uint64_t age = watched->sampled_ns - watched->started_ns;
  watched->next_files_ns = watched->sampled_ns + MIN(age + 5ULL * USUAL_INTERVAL_NS, FILES_NS) *
                                                     (1 + watched->living->len / CROWD);
  return true;
}
