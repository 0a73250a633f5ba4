#include "running.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cli/common/clock.h"

struct nested_process {
  pid_t pid;
  uint32_t own_id;
};
static GArray *nested; /* the processes in pid namespaces below ours; NULL until it is needed */

static struct {
  pid_t process;
  GHashTable *ids; /* this command's, by the process's own; NULL if those are the same */
} last_asked;

void running_forget(void) {
  g_clear_pointer(&nested, g_array_unref);
  last_asked.process = 0;
}

static const GArray *nested_processes(void) {
  if (nested) return nested;
  nested = g_array_new(false, false, sizeof(struct nested_process));
  g_autoptr(GArray) all = proc_list(0);
  FOR_EACH_VALUE (pid_t, pid, all) {
    struct nested_process process = {*pid, proc_own_id(*pid)};
    if (process.own_id != (uint32_t)*pid) g_array_append_val(nested, process);
  }
  return nested;
}

/* Returns the process's memory map, or NULL with errno set. It tries each thread, because the first
 * has no map once it has called pthread_exit. */
static char *maps_of(pid_t pid) {
  g_autoptr(GArray) threads = proc_list(pid);
  errno = ENOENT;
  FOR_EACH_VALUE (pid_t, tid, threads) {
    char *maps = proc_read("%d/task/%d/maps", pid, *tid);
    if (maps && *maps) return maps;
    g_free(maps);
  }
  return NULL;
}

/* Returns the path of the process's next recording in `maps`, which it cuts into lines, or NULL.
 * The name must start with the pid, because a forked child keeps its ancestors' recordings
 * mapped. */
static const char *next_recording(char **maps, uint32_t own_id, ino_t *inode) {
  enum { INODE_FIELD = 4 };
  g_autofree char *prefix = g_strdup_printf("/%u-", own_id);
  for (const char *line; (line = strsep(maps, "\n"));) {
    const char *path = strchr(line, '/');
    if (!path || !g_str_has_suffix(path, RECORDING_SUFFIX) ||
        !g_str_has_prefix(strrchr(path, '/'), prefix))
      continue;
    for (unsigned i = 0; i < INODE_FIELD; i++) line = strchrnul(line + 1, ' ');
    *inode = strtoull(line, NULL, 10);
    return path;
  }
  return NULL;
}

/* Guesses for a process whose memory map cannot be read. It may be the writer if it is older than
 * the recording, and belongs to the file's owner. */
static bool may_be_writer(pid_t pid, const struct stat *file,
                          const struct recording_header *header) {
  struct stat pids;
  if (header->version == 1 || (uint32_t)pid != header->pid ||
      stat("/proc/self/ns/pid", &pids) != 0 || pids.st_ino != header->pid_namespace)
    return false;
  g_autofree char *status = proc_read("%d/status", pid), *uptime = proc_read("uptime");
  const char *user = status ? strstr(status, "\nUid:") : NULL;
  double started = (double)proc_stat_field(pid, STAT_START_TICKS) / (double)sysconf(_SC_CLK_TCK);
  double age = uptime ? g_ascii_strtod(uptime, NULL) - started : 0;
  uint64_t since = header->started_ns - (uint64_t)header->clock_offset_ns;
  return user && strtoul(user + strlen("\nUid:"), NULL, 10) == file->st_uid && !header->ended_ns &&
         (double)(machine_now_ns() - since) / 1e9 < age + 0.1;
}

/* Returns whether the process has the file mapped. There are two tests, because the path may differ
 * in another mount namespace, and the inode on an overlay. */
static bool is_writer(pid_t pid, const char *path, const struct stat *file,
                      const struct recording_header *header) {
  g_autofree char *text = maps_of(pid);
  if (!text) return errno == EACCES && may_be_writer(pid, file, header);
  g_autofree char *name = g_path_get_basename(path);
  char *maps = text;
  ino_t inode;
  struct stat found;
  for (const char *mapped; (mapped = next_recording(&maps, header->pid, &inode));)
    if ((inode == file->st_ino && strcmp(strrchr(mapped, '/') + 1, name) == 0) ||
        (stat(mapped, &found) == 0 && found.st_ino == file->st_ino && found.st_dev == file->st_dev))
      return true;
  return false;
}

pid_t running_writer_of(const char *path, const struct stat *file,
                        const struct recording_header *header) {
  if (header->pid && is_writer((pid_t)header->pid, path, file, header)) return (pid_t)header->pid;
  const GArray *others = nested_processes();
  FOR_EACH_VALUE (struct nested_process, other, others)
    if (other->own_id == header->pid && is_writer(other->pid, path, file, header))
      return other->pid;
  return 0;
}

char *recording_of_process(pid_t pid) {
  g_autofree char *text = maps_of(pid);
  char *maps = text;
  const char *path = next_recording(&maps, proc_own_id(pid), &(ino_t){0});
  running_forget();
  if (!path || access(path, F_OK) == 0) return g_strdup(path);
  return g_strdup_printf("/proc/%d/root%s", pid, path);
}

pid_t running_thread(pid_t process, uint32_t tid) {
  if (last_asked.process != process) {
    last_asked.process = process;
    g_clear_pointer(&last_asked.ids, g_hash_table_unref);
    if (proc_own_id(process) == (uint32_t)process) return (pid_t)tid;
    last_asked.ids = g_hash_table_new(NULL, NULL);
    g_autoptr(GArray) threads = proc_list(process);
    FOR_EACH_VALUE (pid_t, thread, threads)
      g_hash_table_insert(last_asked.ids, GUINT_TO_POINTER(proc_own_id(*thread)),
                          GINT_TO_POINTER(*thread));
  }
  return last_asked.ids
             ? GPOINTER_TO_INT(g_hash_table_lookup(last_asked.ids, GUINT_TO_POINTER(tid)))
             : (pid_t)tid;
}
