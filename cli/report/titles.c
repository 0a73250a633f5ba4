#include "titles.h"

#include <inttypes.h>
#include <string.h>

char *object_title(const struct object *object, bool with_pid) {
  GString *title = g_string_new("");
  if (with_pid) g_string_append_printf(title, "[%u] ", object->process->pid);
  if (object->count > 1) g_string_append_printf(title, "%" PRIu64 " x ", object->count);
  g_string_append_printf(title, "%s %s", object->family ? object->family : kind_name(object->kind),
                         object->name);
  if (object->home != HOME_CHOSEN)
    g_string_append_printf(title, " (%s: stayed with glibc)", home_name(object->home));
  return g_string_free(title, false);
}

char *thread_title(uint32_t tid, const char *name) {
  return g_strdup_printf(*name ? "thread %u (%s)" : "thread %u", tid, name);
}

char *process_title(const struct process *process) {
  GString *title = g_string_new("");
  if (process->is_only_sampled) {
    g_string_printf(title, "process %u, sampled from outside: %s", process->pid, process->command);
    return g_string_free(title, false);
  }
  g_string_printf(title, "process %u, using %s", process->pid,
                  strcmp(process->lock, "pthread") == 0 ? "glibc's mutex" : process->lock);
  if (strcmp(process->wait_policy, "park") != 0)
    g_string_append_printf(title, ", wait %s", process->wait_policy);
  if (strcmp(process->semaphores, "lock") != 0)
    g_string_append_printf(title, ", sem %s", process->semaphores);
  if (strcmp(process->rwlocks, "pthread") != 0)
    g_string_append_printf(title, ", rwlock %s", process->rwlocks);
  if (strcmp(process->barriers, "pthread") != 0)
    g_string_append_printf(title, ", barrier %s", process->barriers);
  if (process->state != EXITED)
    g_string_append(title, process->state == RUNNING ? ", running" : ", ended without exit()");
  g_string_append_printf(title, ": %s", process->command);
  return g_string_free(title, false);
}
