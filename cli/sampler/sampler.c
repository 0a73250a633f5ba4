#include "sampler.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/common/children.h"
#include "cli/common/clock.h"
#include "cli/common/proc.h"
#include "cli/profile/samples.h"
#include "kept_files.h"
#include "watched.h"

/* The share of one CPU that sampling may use, and how much it may spend ahead of that. */
static const double CPU_SHARE = 0.028, HEAD_START_SECONDS = 0.03;
/* Searching for new processes lists all of /proc, and saving writes all samples again. */
static const double SEARCH_SECONDS_PER_PROCESS = 0.0004, SAVING_CPU_SHARE = 0.005;

struct sampler {
  pid_t root;
  uint64_t root_start;
  char *folder, *path;
  GArray *tree;        /* the processes that were found at the last search */
  GHashTable *in_tree; /* for every process of the machine, whether it is among those */
  GHashTable *running; /* struct watched, by pid */
  GPtrArray *all;
  double next_step, next_search, next_save, paid_until;
};

static double cpu_seconds(void) {
  struct timespec used = {0};
  (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
  return (double)used.tv_sec + (double)used.tv_nsec / 1e9;
}

struct sampler *sampler_new(pid_t root, const char *folder) {
  struct sampler sampler = {
      root,
      proc_stat_field(root, STAT_START_TICKS),
      g_strdup(folder),
      g_strdup_printf("%s/%d-%" PRIu64 SAMPLES_SUFFIX, folder, root, machine_now_ns()),
      .tree = g_array_new(false, false, sizeof(pid_t)),
      .running = g_hash_table_new(NULL, NULL),
      .all = g_ptr_array_new()};
  return copy_of(&sampler, sizeof sampler);
}

/* Finds the processes in the root's tree. Only a process that is new is asked for its parent. A
 * parent that is new too has the lower id, unless the ids have just wrapped round. */
static void search(struct sampler *sampler, double now) {
  g_autoptr(GArray) all = proc_list(0);
  g_autoptr(GHashTable) before = sampler->in_tree;
  sampler->in_tree = g_hash_table_new(NULL, NULL);
  g_array_set_size(sampler->tree, 0);
  g_autoptr(GArray) descendants = before ? NULL : descendants_of(sampler->root);
  if (!before) before = g_hash_table_new(NULL, NULL);
  for (unsigned i = 0; descendants && i < descendants->len; i++)
    g_hash_table_insert(before, GINT_TO_POINTER(g_array_index(descendants, pid_t, i)), sampler);
  g_hash_table_insert(before, GINT_TO_POINTER(sampler->root), sampler);
  FOR_EACH_VALUE (pid_t, pid, all) {
    void *in_tree = NULL;
    if (!g_hash_table_lookup_extended(before, GINT_TO_POINTER(*pid), NULL, &in_tree) &&
        !descendants) {
      in_tree = g_hash_table_lookup(before, GSIZE_TO_POINTER(proc_stat_field(*pid, STAT_PARENT)));
      g_hash_table_insert(before, GINT_TO_POINTER(*pid), in_tree);
    }
    g_hash_table_insert(sampler->in_tree, GINT_TO_POINTER(*pid), in_tree);
    if (in_tree && *pid != getpid()) g_array_append_val(sampler->tree, *pid);
  }
  sampler->next_search = now + SEARCH_SECONDS_PER_PROCESS * all->len;
}

/* Starts to sample the tree's new processes. Under `run` it skips those with one thread, which can
 * wait only for other processes: the library sees that. */
static void watch_newcomers(struct sampler *sampler) {
  bool is_in_run = sampler->root == getpid();
  FOR_EACH_VALUE (pid_t, pid, sampler->tree) {
    if (g_hash_table_contains(sampler->running, GINT_TO_POINTER(*pid))) continue;
    unsigned threads = proc_thread_count(*pid);
    struct watched *watched = threads > 1 || (threads && !is_in_run) ? watched_new(*pid) : NULL;
    if (!watched) continue;
    watched->is_target = *pid == sampler->root;
    /* Without `run`, the samples are all that will be read. */
    if (!is_in_run) g_clear_pointer(&watched->recording, g_free);
    g_hash_table_insert(sampler->running, GINT_TO_POINTER(*pid), watched);
    g_ptr_array_add(sampler->all, watched);
  }
}

static gboolean sample_or_drop(void *pid, void *watched, void *sampler) {
  (void)pid;
  if (!watched_sample(watched)) return true;
  if (watched_wants_files(watched))
    keep_unreachable_files(((struct watched *)watched)->reader,
                           ((struct sampler *)sampler)->folder);
  return false;
}

double sampler_step(struct sampler *sampler) {
  double now = now_seconds(), before = cpu_seconds();
  if (now < sampler->next_step) return sampler->next_step;
  if (now >= sampler->next_search) search(sampler, now);
  watch_newcomers(sampler);
  g_hash_table_foreach_remove(sampler->running, sample_or_drop, sampler);
  /* Each second of CPU time is paid for by a longer time of rest. */
  sampler->paid_until = MAX(sampler->paid_until, now - HEAD_START_SECONDS / CPU_SHARE) +
                        (cpu_seconds() - before) / CPU_SHARE;
  /* The jitter keeps the samples from falling into step with the program. */
  double interval = (double)USUAL_INTERVAL_NS / 1e9 * g_random_double_range(0.5, 1.5);
  return sampler->next_step = MAX(now + interval, MIN(sampler->paid_until, now + 1));
}

bool sampler_has_target(const struct sampler *sampler) {
  return proc_is_alive(sampler->root) &&
         proc_stat_field(sampler->root, STAT_START_TICKS) == sampler->root_start;
}

const char *sampler_save(struct sampler *sampler, GPtrArray *notes) {
  if (!sampler->all->len) return NULL;
  json_t *processes = json_array();
  FOR_EACH (struct watched, watched, sampler->all)
    (void)json_array_append_new(processes, watched_json(watched));
  json_t *whole = json_pack("{si so}", "format", SAMPLES_FORMAT, "processes", processes);
  g_autofree char *text = json_dumps(whole, JSON_COMPACT);
  json_decref(whole);
  g_autoptr(GError) error = NULL;
  (void)g_mkdir_with_parents(sampler->folder, 0700);
  if (g_file_set_contents(sampler->path, text, -1, &error)) {
    (void)chmod(sampler->path, 0600);
    return sampler->path;
  }
  add_note(notes, "the samples could not be kept: %s", error->message);
  return NULL;
}

void sampler_save_now_and_then(struct sampler *sampler) {
  double now = now_seconds(), before = cpu_seconds();
  g_autoptr(GPtrArray) problems = g_ptr_array_new(); /* the last save will have them too */
  if (now < sampler->next_save) return;
  (void)sampler_save(sampler, problems);
  sampler->next_save = now + (cpu_seconds() - before) / SAVING_CPU_SHARE;
}

bool sampler_vouches_for(struct sampler *sampler, const char *program) {
  struct stat file;
  if (!sampler || stat(program, &file) != 0) return false;
  FOR_EACH (struct watched, watched, sampler->all) {
    if (watched->has_vouched || watched->recording || watched->program_inode != file.st_ino ||
        !watched_is_conclusive(watched))
      continue;
    return watched->has_vouched = true;
  }
  return false;
}

void require_sampling_of(pid_t pid) {
  g_autoptr(GArray) threads = proc_list(pid);
  if (!proc_is_alive(pid))
    fail(EXIT_FAILURE, "there is no process %d. 'pgrep NAME' finds one.", pid);
  int error = 0;
  FOR_EACH_VALUE (pid_t, thread, threads) {
    g_autofree char *call = proc_read("%d/task/%d/syscall", pid, *thread);
    if (call) return;
    error = errno;
  }
  if (error != EACCES)
    fail(EXIT_FAILURE, "process %d has ended, or this kernel does not show its system calls", pid);
  struct stat folder;
  g_autofree char *path = g_strdup_printf("/proc/%d/fd", pid);
  g_autofree char *yama = proc_read("sys/kernel/yama/ptrace_scope");
  bool is_own = stat(path, &folder) == 0 && folder.st_uid == geteuid();
  if (is_own && yama && *yama != '0')
    fail(EXIT_FAILURE,
         "no permission to look at process %d, because kernel.yama.ptrace_scope is %c. Start the "
         "program with 'swaplock run', use sudo, or run 'sudo sysctl kernel.yama.ptrace_scope=0'.",
         pid, *yama);
  fail(EXIT_FAILURE,
       "no permission to look at process %d: it belongs to another user, or has more privileges. "
       "Run this as that user, or with sudo. A container needs the capability SYS_PTRACE.",
       pid);
}
