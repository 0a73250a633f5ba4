#include "holders.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/common/clock.h"
#include "cli/common/json.h"
#include "cli/profile/blockers.h"
#include "cli/recording/file.h"

enum { MOST_LOCKS = 8, MOST_HOLDERS_OF_ONE = 4, REST_PER_WORK = 100 };

/* The time for which the holders of one lock were seen in one state, at one stack. The fields
 * before `ns` are its key in the table. */
struct activity {
  uint32_t entry, site; /* where a thread waited: in the recording, or else among the samples */
  uint32_t state, stack;
  uint64_t ns;
};

struct holders {
  GHashTable *activities;
  void *recording; /* mapped, or NULL */
  size_t recording_size;
  uint64_t next_look_ns, uncharged_ns;
};

static guint hash_activity(const void *key) {
  const struct activity *activity = key;
  return ((activity->entry * 31 + activity->site) * 31 + activity->stack) * 3 + activity->state;
}

static gboolean is_same_activity(const void *a, const void *b) {
  return memcmp(a, b, offsetof(struct activity, ns)) == 0;
}

struct holders *holders_new(void) {
  struct holders *holders = g_new0(struct holders, 1);
  holders->activities = g_hash_table_new(hash_activity, is_same_activity);
  return holders;
}

void holders_close(struct holders *holders) {
  if (holders->recording) (void)munmap(holders->recording, holders->recording_size);
  holders->recording = NULL;
  holders->recording_size = 0;
}

static void charge(struct holders *holders, struct activity activity, enum holder_state state,
                   uint64_t ns) {
  activity.state = state;
  struct activity *known = g_hash_table_lookup(holders->activities, &activity);
  if (!known) g_hash_table_add(holders->activities, known = copy_of(&activity, sizeof activity));
  known->ns += ns;
}

/* Charges `ns` to what the thread `tid` is doing. /proc calls every runnable thread running, so
 * such time is split between running and preempted as the thread's latest scheduler figures are. */
static void look_at_holder(struct watched *watched, struct activity lock, uint32_t tid,
                           uint64_t ns) {
  struct watched_thread *thread = g_hash_table_lookup(watched->by_tid, GUINT_TO_POINTER(tid));
  struct system_call call =
      thread ? system_call_of(watched->pid, thread->id) : (struct system_call){0};
  if (call.state == CALL_UNKNOWN) return;
  if (call.state != IS_RUNNING) {
    if (stack_reader_read(watched->stacks, watched->pid, thread->id, &call, &lock.stack))
      charge(watched->holders, lock, HOLDER_SLEEPING, ns);
    return;
  }
  uint64_t ran_ns = time_between(thread->before.ran_ns, thread->latest.ran_ns);
  uint64_t queued_ns = time_between(thread->before.queued_ns, thread->latest.queued_ns);
  uint64_t running_ns = scaled(ns, ran_ns, ran_ns + queued_ns);
  charge(watched->holders, lock, HOLDER_RUNNING, running_ns);
  charge(watched->holders, lock, HOLDER_PREEMPTED, ns - running_ns);
}

static struct snapshot *read_waits(struct watched *watched) {
  struct holders *holders = watched->holders;
  const struct recording_header *header = holders->recording;
  if (!header || header->used > holders->recording_size) {
    struct stat file;
    holders_close(holders);
    int fd = open(watched->recording, O_RDONLY | O_CLOEXEC);
    void *bytes = fd >= 0 && fstat(fd, &file) == 0 && (size_t)file.st_size >= sizeof *header
                      ? mmap(NULL, (size_t)file.st_size, PROT_READ, MAP_SHARED, fd, 0)
                      : MAP_FAILED;
    if (fd >= 0) (void)close(fd);
    if (bytes == MAP_FAILED) return NULL;
    holders->recording = bytes;
    holders->recording_size = (size_t)file.st_size;
  }
  g_autofree char *error = NULL;
  return recording_decode(holders->recording, holders->recording_size, watched->pid,
                          READ_WAITS_ONLY, &error);
}

static void ask_the_library(struct watched *watched, uint64_t ns) {
  g_autoptr(GPtrArray) snapshots = g_ptr_array_new_with_free_func((GDestroyNotify)snapshot_free);
  struct snapshot *snapshot = read_waits(watched);
  if (!snapshot) return;
  g_ptr_array_add(snapshots, snapshot);
  g_autoptr(GHashTable) by_snapshot = find_waiting(snapshots);
  const struct waiting *all = g_hash_table_lookup(by_snapshot, snapshot);
  unsigned locks = 0;
  FOR_EACH (struct queue, queue, all->queues) {
    const struct recorded_site *site =
        ((struct waiting_thread *)queue->waiters->pdata[0])->thread->wait.site;
    unsigned count = MIN(queue->blockers->len, MOST_HOLDERS_OF_ONE);
    if (!site || !site->is_lock || !count || locks++ >= MOST_LOCKS) continue;
    for (unsigned i = 0; i < count; i++)
      look_at_holder(watched, (struct activity){.entry = site->entry},
                     g_array_index(queue->blockers, struct blocker, i).seen.tid, ns / count);
  }
}

static void ask_the_mutexes(struct watched *watched, uint64_t ns) {
  GHashTableIter each;
  void *key;
  unsigned locks = 0;
  for (g_hash_table_iter_init(&each, watched->awaited);
       locks < MOST_LOCKS && g_hash_table_iter_next(&each, &key, NULL);) {
    struct sleepers *futex = key;
    if (!futex->may_be_mutex ||
        !read_owner(watched->reader, KIND_MUTEX, futex->address, &futex->owner) ||
        !g_hash_table_contains(watched->by_tid, GUINT_TO_POINTER(futex->owner)))
      continue;
    look_at_holder(watched, (struct activity){.site = futex->latest_site->number}, futex->owner,
                   ns);
    locks++;
  }
}

/* Reading the recording takes longer the more threads it has, so it may skip some samples. */
void holders_sample(struct watched *watched, uint64_t ns) {
  struct holders *holders = watched->holders;
  uint64_t now = machine_now_ns();
  holders->uncharged_ns += ns;
  if (now < holders->next_look_ns) return;
  (watched->recording ? ask_the_library : ask_the_mutexes)(watched, holders->uncharged_ns);
  holders->uncharged_ns = 0;
  uint64_t taken_ns = MIN(machine_now_ns() - now, watched->living->len * 2000ULL);
  holders->next_look_ns = now + taken_ns * REST_PER_WORK;
}

json_t *holders_json(const struct holders *holders) {
  json_t *list = json_array();
  GHashTableIter each;
  void *key;
  for (g_hash_table_iter_init(&each, holders->activities);
       g_hash_table_iter_next(&each, &key, NULL);) {
    const struct activity *activity = key;
    (void)json_array_append_new(
        list, json_pack("{sI ss si sI}", activity->entry ? "entry" : "site",
                        (json_int_t)(activity->entry ? activity->entry : activity->site), "state",
                        holder_state_name(activity->state), "stack", activity->stack, "ns",
                        as_json_int(activity->ns)));
  }
  return list;
}
