#include "temporary.h"

#include <glib/gstdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "messages.h"

static struct {
  const char *_Atomic folder, *_Atomic file;
  pid_t owner;
} temporary;

void remove_folder(const char *path) {
  g_autoptr(GDir) folder = g_dir_open(path, 0, NULL);
  for (const char *name; folder && (name = g_dir_read_name(folder));) {
    g_autofree char *file = g_build_filename(path, name, NULL);
    if (unlink(file) != 0 && errno == EISDIR) remove_folder(file);
  }
  (void)rmdir(path);
}

void temporary_files_remove(void) {
  if (getpid() != temporary.owner) return;
  if (temporary.file) (void)unlink(temporary.file);
  if (temporary.folder) remove_folder(temporary.folder);
}

static void remove_at_exit(void) {
  if (!temporary.owner) (void)atexit(temporary_files_remove);
  temporary.owner = getpid();
}

void keep_until_exit(const char *path) {
  remove_at_exit();
  if (temporary.file) (void)unlink(temporary.file);
  temporary.file = g_intern_string(path);
}

const char *scratch_folder(void) {
  if (temporary.folder) return temporary.folder;
  g_autofree char *pattern = g_build_filename(g_get_tmp_dir(), "swaplock-XXXXXX", NULL);
  char *path = absolute_path(pattern);
  remove_at_exit();
  if (!g_mkdtemp(path) && !is_disk_full(errno))
    fail(EXIT_USAGE, "cannot make a temporary folder in '%s': %s", g_get_tmp_dir(),
         strerror(errno));
  temporary.folder = path;
  return path;
}
