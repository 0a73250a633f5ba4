/* Who waits for what, who holds it, and whether that goes round in a circle. */
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>

#include "loading.h"

/* A running process can look deadlocked for a moment, because its threads are read one by one. */
enum { DEADLOCK_AGE_NS = 1000000000 };

struct claim {
  struct thread *thread; /* NULL if it has exited */
  uint32_t site;
};

/* A copy of what a thread's entry says, which a running thread cannot change. */
struct thread {
  struct thread_entry entry;
  GArray *holders; /* struct claim; NULL unless it waits */
  bool stuck, in_cycle;
  const struct thread *searched_from;
};

static void thread_free(void *thread) {
  if (((struct thread *)thread)->holders) g_array_unref(((struct thread *)thread)->holders);
  g_free(thread);
}

static const struct group_entry *group_of_site(struct recording *recording, uint32_t id) {
  const struct site_entry *site = recording_entry(recording, id, ENTRY_SITE);
  return site ? recording_entry(recording, site->group, ENTRY_GROUP) : NULL;
}

/* The latest sighting wins: by a waiter as it arrived, or by a thread that got the lock later. */
static struct claim latest_holder(const GPtrArray *threads, uint32_t row) {
  struct claim claim = {0};
  uint64_t latest = 0;
  uint32_t mark = UINT32_MAX;
  FOR_EACH (struct thread, thread, threads) {
    const struct thread_entry *entry = &thread->entry;
    if (entry->waiting_site && entry->waiting_row == row && entry->holder_site &&
        entry->waiting_since > latest) {
      latest = entry->waiting_since;
      claim = (struct claim){NULL, entry->holder_site};
      mark = entry->holder_mark;
    }
    for (const struct late_hold *hold = entry->late_holds; hold < entry->late_holds + THREAD_HOLDS;
         hold++) {
      if (hold->row != row || hold->since <= latest) continue;
      latest = hold->since;
      claim = (struct claim){thread, hold->site};
    }
  }
  FOR_EACH (struct thread, thread, threads)
    if (claim.site && !claim.thread && thread_mark(thread->entry.tid) == mark)
      claim.thread = thread;
  return claim;
}

static GArray *find_holders(const GPtrArray *threads, uint32_t row) {
  GArray *holders = g_array_new(false, false, sizeof(struct claim));
  FOR_EACH (struct thread, thread, threads) {
    unsigned i = 0;
    while (i < THREAD_HOLDS && thread->entry.reads[i].row != row) i++;
    if (i < THREAD_HOLDS)
      g_array_append_vals(holders, &(struct claim){thread, thread->entry.reads[i].site}, 1);
  }
  struct claim sole = holders->len ? (struct claim){0} : latest_holder(threads, row);
  if (sole.site) g_array_append_val(holders, sole);
  return holders;
}

/* Whether every thread of a running process is in a futex wait with no timeout. */
static bool nothing_can_run(uint32_t pid) {
  g_autofree char *folder = g_strdup_printf("/proc/%u/task", pid);
  g_autoptr(GDir) tasks = g_dir_open(folder, 0, NULL);
  for (const char *tid; tasks && (tid = g_dir_read_name(tasks));) {
    g_autofree char *path = g_build_filename(folder, tid, "syscall", NULL), *call = NULL;
    if (!g_file_get_contents(path, &call, NULL, NULL)) return false;
    if (g_str_has_prefix(call, "-1 0x0 ")) continue; /* it has exited */
    g_auto(GStrv) words = g_strsplit(call, " ", 6);
    if (g_strv_length(words) < 6 || strtol(words[0], NULL, 10) != SYS_futex ||
        strcmp(words[4], "0x0") != 0)
      return false;
  }
  return tasks;
}

static bool leads_back(const struct thread *start, struct thread *thread, bool counts_itself) {
  for (unsigned i = 0; i < thread->holders->len; i++) {
    struct thread *holder = g_array_index(thread->holders, struct claim, i).thread;
    if (holder == start && (thread != start || counts_itself)) return true;
    if (!holder || !holder->stuck || holder->searched_from == start || holder == start) continue;
    holder->searched_from = start;
    if (leads_back(start, holder, counts_itself)) return true;
  }
  return false;
}

static GPtrArray *read_threads(struct recording *recording, uint64_t now) {
  GPtrArray *threads = g_ptr_array_new_with_free_func(thread_free);
  FOR_EACH_ENTRY (id, recording, ENTRY_THREAD) {
    struct thread *thread = g_new0(struct thread, 1);
    memcpy(&thread->entry, recording_entry(recording, id, ENTRY_THREAD), sizeof thread->entry);
    g_ptr_array_add(threads, thread);
  }
  g_autoptr(GHashTable) holders_by_row = g_hash_table_new(NULL, NULL);
  FOR_EACH (struct thread, thread, threads) {
    const struct thread_entry *entry = &thread->entry;
    const struct group_entry *group = group_of_site(recording, entry->waiting_site);
    if (!group) continue;
    uint32_t row = kind_is_lock(group->kind) ? entry->waiting_row : 0;
    GArray *known = lookup_id(holders_by_row, row);
    thread->holders = known ? g_array_ref(known)
                      : row ? find_holders(threads, row)
                            : g_array_new(false, false, sizeof(struct claim));
    g_hash_table_insert(holders_by_row, GUINT_TO_POINTER(row), thread->holders);
    thread->stuck = row && !entry->waiting_timed &&
                    (!recording->live || entry->waiting_since + DEADLOCK_AGE_NS < now);
  }
  /* A thread may wait for its own mutex on purpose, so long as another is left to unlock it. */
  bool any_stuck = false;
  FOR_EACH (struct thread, thread, threads) any_stuck |= thread->stuck;
  bool hopeless =
      any_stuck && (recording->live ? nothing_can_run(recording->header->pid) : threads->len == 1);
  FOR_EACH (struct thread, thread, threads)
    thread->in_cycle = thread->stuck && leads_back(thread, thread, hopeless);
  return threads;
}

bool recording_is_deadlocked(struct recording *recording) {
  g_autoptr(GPtrArray) threads = read_threads(recording, recording_now(recording));
  FOR_EACH (struct thread, thread, threads)
    if (thread->in_cycle) return true;
  return false;
}

static void add_holders(struct loading *loading, struct wait *wait, const GArray *claims) {
  wait->holders = g_array_new(false, false, sizeof(struct holder));
  for (unsigned i = 0; i < claims->len; i++) {
    struct claim claim = g_array_index(claims, struct claim, i);
    struct holder holder = {claim.thread ? claim.thread->entry.tid : 0,
                            lookup_id(loading->sites_by_id, claim.site)};
    if (holder.site) g_array_append_val(wait->holders, holder);
  }
}

/* Whoever holds the lock now is to blame for what has not been charged yet. */
static void blame_holders(struct loading *loading, const struct wait *wait,
                          const struct row_entry *row) {
  uint64_t ns = waited_between(row->blamed, row_waited(row->waiting, loading->now));
  for (unsigned i = 0; i < wait->holders->len; i++)
    g_array_index(wait->holders, struct holder, i).site->figures.blame_ns +=
        ns / wait->holders->len;
}

void load_waits(struct loading *loading) {
  struct recording *recording = loading->recording;
  g_autoptr(GPtrArray) threads = read_threads(recording, loading->now);
  g_autoptr(GHashTable) blamed_rows = g_hash_table_new(NULL, NULL);
  FOR_EACH (struct thread, thread, threads) {
    const struct thread_entry *entry = &thread->entry;
    const struct site_entry *site = recording_entry(recording, entry->waiting_site, ENTRY_SITE);
    const struct row_entry *row = recording_entry(recording, entry->waiting_row, ENTRY_ROW);
    struct wait wait = {entry->tid,
                        site ? lookup_id(loading->objects_by_group, site->group) : NULL,
                        lookup_id(loading->sites_by_id, entry->waiting_site),
                        row ? untagged(row->address) : 0,
                        loading->now - MIN(entry->waiting_since, loading->now),
                        entry->waiting_timed,
                        thread->in_cycle,
                        NULL};
    if (!thread->holders || !wait.object || !wait.site) continue;
    add_holders(loading, &wait, thread->holders);
    if (row && g_hash_table_add(blamed_rows, (void *)row)) blame_holders(loading, &wait, row);
    struct times *times = &wait.site->figures.wait;
    times->total_ns += wait.ns;
    times->longest_ns = MAX(times->longest_ns, wait.ns);
    times->weights[histogram_bucket(wait.ns)]++;
    loading->process->deadlocked |= wait.in_deadlock;
    g_ptr_array_add(loading->process->waits, g_memdup2(&wait, sizeof wait));
  }
}
