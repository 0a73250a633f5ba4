#include "proc.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

char *proc_read(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *name = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  g_autofree char *path = g_strconcat("/proc/", name, NULL);
  g_autoptr(GError) error = NULL;
  char *contents = NULL;
  if (!g_file_get_contents(path, &contents, NULL, &error))
    errno = error->code == G_FILE_ERROR_ACCES || error->code == G_FILE_ERROR_PERM ? EACCES : ENOENT;
  return contents;
}

bool proc_read_thread(char *text, size_t size, pid_t process, pid_t thread, const char *name) {
  char path[80];
  snprintf(path, sizeof path, "/proc/%d/task/%d/%s", process, thread, name);
  int fd = open(path, O_RDONLY | O_CLOEXEC);
  ssize_t length = fd < 0 ? -1 : read(fd, text, size - 1);
  int error = errno == EPERM ? EACCES : errno;
  if (fd >= 0) (void)close(fd);
  text[MAX(length, 0)] = '\0';
  errno = error;
  return length > 0;
}

/* The task folder has two links, and one more for each thread, so it need not be listed. */
unsigned proc_thread_count(pid_t pid) {
  char path[32];
  struct stat folder;
  snprintf(path, sizeof path, "/proc/%d/task", pid);
  return stat(path, &folder) == 0 && folder.st_nlink > 2 ? (unsigned)folder.st_nlink - 2 : 0;
}

/* Reads the first thread's stat file. The process's own adds up all its threads, which is slow. */
static char *stat_of(pid_t pid) { return proc_read("%d/task/%d/stat", pid, pid); }

bool proc_is_alive(pid_t pid) {
  g_autofree char *stat = stat_of(pid);
  const char *name_end = stat ? strrchr(stat, ')') : NULL;
  return name_end && (!g_str_has_prefix(name_end, ") Z") || proc_thread_count(pid) > 1);
}

GArray *proc_list(pid_t process) {
  GArray *ids = g_array_new(false, false, sizeof(pid_t));
  g_autofree char *path = g_strdup_printf(process ? "/proc/%d/task" : "/proc", process);
  g_autoptr(GDir) folder = g_dir_open(path, 0, NULL);
  for (const char *name; folder && (name = g_dir_read_name(folder));)
    if (g_ascii_isdigit(*name))
      g_array_append_vals(ids, &(pid_t){(pid_t)strtol(name, NULL, 10)}, 1);
  return ids;
}

uint64_t proc_stat_field(pid_t pid, unsigned number) {
  g_autofree char *stat = stat_of(pid);
  const char *at = stat ? strrchr(stat, ')') : NULL; /* the second, a name, may hold anything */
  for (unsigned passed = 2; at && passed < number; passed++) at = strchr(at + 1, ' ');
  return at ? strtoull(at, NULL, 10) : 0;
}

bool proc_is_stopped(pid_t pid) {
  g_autofree char *stat = stat_of(pid);
  const char *name_end = stat ? strrchr(stat, ')') : NULL;
  return name_end && g_str_has_prefix(name_end, ") T");
}

uint64_t proc_signals(pid_t pid, const char *set) {
  g_autofree char *status = proc_read("%d/status", pid), *title = g_strdup_printf("\n%s:", set);
  const char *line = status ? strstr(status, title) : NULL;
  return line ? strtoull(line + strlen(title), NULL, 16) : 0;
}

uint32_t proc_own_id(pid_t id) {
  g_autofree char *status = proc_read("%d/status", id);
  char *line = status ? strstr(status, "\nNSpid:\t") : NULL;
  if (!line) return (uint32_t)id;
  *strchrnul(line + 1, '\n') = '\0';
  return (uint32_t)strtoul(strrchr(line, '\t'), NULL, 10);
}
