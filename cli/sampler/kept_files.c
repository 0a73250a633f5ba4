#include "kept_files.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/common/proc.h"
#include "cli/symbols/module.h"

/* The line of /proc/PID/maps for the code of a file. */
struct mapping {
  const char *range, *path;
  ino_t inode;
};

static int open_if_mapped(char *path, const struct mapping *mapping) {
  g_autofree char *own = path;
  struct stat file;
  if (stat(own, &file) != 0 || !S_ISREG(file.st_mode) || file.st_ino != mapping->inode) return -1;
  return open(own, O_RDONLY | O_CLOEXEC);
}

/* Opens a mapped file by any way that works, or returns -1. Only root may open map_files, so other
 * users need the file to have a name or a descriptor still. */
static int open_through_process(pid_t thread, const struct mapping *mapping) {
  int fd = open_if_mapped(g_strdup_printf("/proc/%d/root%s", thread, mapping->path), mapping);
  if (fd < 0) fd = open_if_mapped(g_strdup(mapping->path), mapping);
  if (fd < 0) fd = open_if_mapped(g_strdup_printf("/proc/%d/exe", thread), mapping);
  if (fd < 0)
    fd = open_if_mapped(g_strdup_printf("/proc/%d/map_files/%s", thread, mapping->range), mapping);
  g_autofree char *path = g_strdup_printf("/proc/%d/fd", thread);
  g_autoptr(GDir) descriptors = fd < 0 ? g_dir_open(path, 0, NULL) : NULL;
  for (const char *name; fd < 0 && descriptors && (name = g_dir_read_name(descriptors));)
    fd = open_if_mapped(g_build_filename(path, name, NULL), mapping);
  return fd;
}

static void keep(pid_t thread, const struct mapping *mapping, const char *folder) {
  int from = open_through_process(thread, mapping);
  struct stat file;
  if (from < 0) return;
  g_autofree char *copies = g_build_filename(folder, KEPT_FILES, NULL);
  g_autofree char *path = g_strconcat(copies, "/XXXXXX", NULL);
  int to = fstat(from, &file) == 0 && g_mkdir_with_parents(copies, 0700) == 0
               ? g_mkstemp_full(path, O_WRONLY | O_CLOEXEC, 0600)
               : -1;
  ssize_t sent = -1;
  while (to >= 0 && (sent = sendfile(to, from, NULL, 1 << 30)) > 0) {
  }
  /* A file without a build id is known by its size and its time. */
  if (to >= 0 && (sent < 0 || futimens(to, (struct timespec[]){file.st_atim, file.st_mtim}) != 0))
    (void)unlink(path);
  if (to >= 0) (void)close(to);
  (void)close(from);
}

/* Returns whether a report could open the file by its recorded path. The library records the path
 * by which it was loaded, which is inside any chroot. */
static bool is_reachable(pid_t thread, const struct mapping *mapping) {
  struct stat file, root, own_root;
  g_autofree char *link = g_strdup_printf("/proc/%d/root", thread),
                  *path = g_file_read_link(link, NULL);
  bool is_in_chroot = stat(link, &root) == 0 && stat("/", &own_root) == 0 && path &&
                      root.st_ino != own_root.st_ino && path[1] &&
                      g_str_has_prefix(mapping->path, path);
  return !is_in_chroot && stat(mapping->path, &file) == 0 && file.st_ino == mapping->inode;
}

void keep_unreachable_files(pid_t thread, const char *folder) {
  enum { RANGE, RIGHTS, OFFSET, DEVICE, INODE, PATH, FIELDS };
  static GHashTable *seen;
  if (!seen) seen = g_hash_table_new(g_str_hash, g_str_equal);
  g_autofree char *maps = proc_read("%d/maps", thread);
  for (char *rest = maps, *line; (line = strsep(&rest, "\n"));) {
    if (!strstr(line, "xp ") || !strchr(line, '/')) continue;
    g_auto(GStrv) fields = g_strsplit(line, " ", FIELDS);
    if (g_strv_length(fields) != FIELDS) continue;
    struct mapping mapping = {fields[RANGE] + strspn(fields[RANGE], "0"), g_strchug(fields[PATH]),
                              strtoull(fields[INODE], NULL, 10)};
    g_autofree char *key = g_strconcat(fields[DEVICE], fields[INODE], mapping.path, NULL);
    if (g_hash_table_contains(seen, key)) continue;
    g_hash_table_add(seen, g_steal_pointer(&key));
    if (!is_reachable(thread, &mapping)) keep(thread, &mapping, folder);
  }
}
