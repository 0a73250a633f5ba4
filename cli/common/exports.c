#include "exports.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "interrupts.h"
#include "memory.h"

enum { MOST_LINKS = 40, REGULAR_FILE = -1 };

struct export {
  const char *path;
  int stream; /* the descriptor of a pipe, a device or stdout; or REGULAR_FILE */
  GString *contents;
  FILE *out;
};

/* Follows symbolic links to the file's own path, which the caller frees. Unlike realpath, it
 * accepts a last link to a file that does not exist yet. */
static char *past_links(const char *path) {
  char *at = g_strdup(path);
  for (unsigned links = 0; links < MOST_LINKS; links++) {
    g_autofree char *target = g_file_read_link(at, NULL), *folder = g_path_get_dirname(at);
    if (!target) break;
    g_free(at);
    at = g_path_is_absolute(target) ? g_strdup(target) : g_build_filename(folder, target, NULL);
  }
  return at;
}

static bool names_descriptor(const char *path) {
  return g_str_has_prefix(path, "/dev/std") || g_str_has_prefix(path, "/dev/fd/") ||
         g_str_has_prefix(path, "/proc/");
}

static bool can_write(struct export *export) {
  struct stat file;
  if (stat(export->path, &file) != 0) {
    if (errno != ENOENT || !*export->path || g_str_has_suffix(export->path, "/")) return false;
    g_autofree char *target = past_links(export->path), *folder = g_path_get_dirname(target);
    return access(folder, W_OK | X_OK) == 0;
  }
  if (S_ISREG(file.st_mode) && !names_descriptor(export->path))
    return access(export->path, W_OK) == 0;
  return (export->stream = open(export->path, O_WRONLY | O_APPEND | O_CLOEXEC)) >= 0;
}

struct export *export_open(const char *path) {
  if (!path) return NULL;
  struct export export = {path, REGULAR_FILE, NULL, NULL};
  if (g_strv_contains((const char *[]){"-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", NULL},
                      path))
    export.stream = STDOUT_FILENO;
  else if (!can_write(&export))
    fail(EXIT_USAGE, "cannot write '%s': %s", path, strerror(errno));
  return copy_of(&export, sizeof export);
}

bool export_is_stdout(const struct export *export) {
  return export && export->stream == STDOUT_FILENO;
}

static ssize_t collect(void *contents, const char *bytes, size_t size) {
  g_string_append_len(contents, bytes, (gssize)size);
  return (ssize_t)size;
}

/* open_memstream would drop what does not fit in memory, and report no error. */
FILE *export_begin(struct export *export) {
  export->contents = g_string_new("");
  export->out = fopencookie(export->contents, "w", (cookie_io_functions_t){.write = collect});
  if (!export->out) fail_for_memory();
  return export->out;
}

/* Returns 0 or an errno value, as do replace(), overwrite() and write_file(). */
static int write_all(int fd, const GString *contents) {
  for (size_t done = 0; done < contents->len;) {
    ssize_t written = write(fd, contents->str + done, contents->len - done);
    if (written < 0 && errno != EINTR) return errno;
    done += (size_t)MAX(written, 0);
  }
  return 0;
}

/* Writes a new file and renames it over `path`. `old` is NULL if there is no file there yet. */
static int replace(const char *path, const struct stat *old, const GString *contents) {
  g_autofree char *folder = g_path_get_dirname(path);
  g_autofree char *draft = g_build_filename(folder, ".swaplock-XXXXXX", NULL);
  int fd = g_mkstemp_full(draft, O_WRONLY | O_CLOEXEC, old ? 0600 : 0666), error = 0;
  if (fd < 0) return errno;
  if (old && (fchown(fd, old->st_uid, old->st_gid) != 0 || fchmod(fd, old->st_mode & 0777) != 0))
    error = EPERM;
  if (!error) error = write_all(fd, contents);
  if (!error && fsync(fd) != 0 && errno != EINVAL) error = errno;
  if (close(fd) != 0 && !error) error = errno;
  if (!error && rename(draft, path) != 0) error = errno;
  if (error) (void)unlink(draft);
  return error;
}

/* Rewrites the file in place. It reserves the space first, so that a full disk shows before the old
 * contents are touched. */
static int overwrite(const char *path, const struct stat *old, const GString *contents) {
  int fd = open(path, O_WRONLY | O_CLOEXEC);
  if (fd < 0) return errno;
  int error = contents->len ? posix_fallocate(fd, 0, (off_t)contents->len) : 0;
  off_t length = error ? old->st_size : (off_t)contents->len;
  if (!error) error = write_all(fd, contents);
  if (ftruncate(fd, length) != 0 && !error) error = errno;
  if (close(fd) != 0 && !error) error = errno;
  return error;
}

/* Replaces the file if it can, and otherwise overwrites it. It cannot be replaced if it has other
 * names or another owner, is in a read-only folder, or is a mount point. */
static int write_file(const char *typed, const GString *contents) {
  g_autofree char *path = past_links(typed);
  struct stat old;
  if (stat(path, &old) != 0) return replace(path, NULL, contents);
  if (!S_ISREG(old.st_mode)) return EEXIST;
  int error = old.st_nlink > 1 ? EPERM : replace(path, &old, contents);
  bool must_stay = error == EPERM || error == EACCES || error == EROFS || error == EBUSY;
  return must_stay ? overwrite(path, &old, contents) : error;
}

bool export_finish(struct export *export) {
  (void)fclose(export->out);
  int error;
  if (export->stream == REGULAR_FILE) {
    interrupts_hold();
    error = write_file(export->path, export->contents);
    interrupts_allow();
  } else {
    (void)fflush(stdout);
    error = write_all(export->stream, export->contents);
    if (export->stream != STDOUT_FILENO) (void)close(export->stream);
  }
  g_string_free(export->contents, true);
  if (error) complain("cannot write '%s': %s", export->path, strerror(error));
  return !error;
}
