#include "file.h"

#include <errno.h>
#include <fcntl.h>
#include <glib.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/common/clock.h"
#include "cli/common/memory.h"
#include "running.h"
#include "version1.h"

_Static_assert(offsetof(struct v1_header, pid) == offsetof(struct recording_header, pid) &&
                   offsetof(struct v1_header, ended_ns) ==
                       offsetof(struct recording_header, ended_ns) &&
                   offsetof(struct v1_header, lock) == offsetof(struct recording_header, lock),
               "every version's header has these fields in the same places");

static void decode_header(struct snapshot *snapshot, const struct recording_header *header) {
  snapshot->version = header->version;
  snapshot->pid = header->pid;
  snapshot->parent_pid = header->parent_pid;
  snapshot->flags = header->flags;
  snapshot->limit_mib = header->limit_mib;
  snapshot->seat_limit = header->version > 1 ? header->seat_limit : 0;
  snapshot->started_ns = header->started_ns;
  snapshot->clock_offset_ns = header->version > 1 ? header->clock_offset_ns : own_clock_offset_ns();
  snapshot->now_ns =
      snapshot->live ? machine_now_ns() + (uint64_t)snapshot->clock_offset_ns : header->ended_ns;
  snapshot->end_unseen = !snapshot->now_ns;
  snapshot_saw_life(snapshot, snapshot->started_ns);
  snapshot->lock = SNAPSHOT_FIELD(snapshot, header->lock);
  snapshot->wait_policy = SNAPSHOT_FIELD(snapshot, header->wait);
  snapshot->semaphores = SNAPSHOT_FIELD(snapshot, header->semaphores);
  snapshot->rwlocks = SNAPSHOT_FIELD(snapshot, header->rwlocks);
  snapshot->barriers = SNAPSHOT_FIELD(snapshot, header->barriers);
}

static char *check_header(const char *bytes, size_t size) {
  const struct recording_header *header = (const void *)bytes;
  if (memcmp(bytes, RECORDING_MAGIC, MIN(size, sizeof header->magic)) != 0)
    return g_strdup("is not a swaplock recording, or is corrupt");
  if (size >= offsetof(struct recording_header, used) && header->version > RECORDING_VERSION)
    return g_strdup_printf(
        "has format version %u, which is newer than this swaplock's %d; use a newer swaplock",
        header->version, RECORDING_VERSION);
  if (size < sizeof *header) return g_strdup_printf("is truncated: it has %zu bytes", size);
  return header->version ? NULL : g_strdup("is corrupt: its header makes no sense");
}

struct snapshot *recording_decode(const char *bytes, size_t size, pid_t live,
                                  enum reading_depth depth, char **error) {
  *error = bytes ? check_header(bytes, size) : g_strdup("is truncated: it is empty");
  if (!bytes || *error) return NULL;
  struct snapshot *snapshot = snapshot_new(live);
  decode_header(snapshot, (const void *)bytes);
  *error = (snapshot->version == 1 ? decode_version_1 : decode_current_version)(snapshot, bytes,
                                                                                size, depth);
  if (!*error && snapshot->corrupt)
    *error = g_strdup("is corrupt: its entries do not fit together");
  if (!*error) return snapshot;
  snapshot_free(snapshot);
  return NULL;
}

void find_recordings(const char *path, GPtrArray *files) {
  g_autoptr(GDir) folder = g_dir_open(path, 0, NULL);
  if (!folder) g_ptr_array_add(files, g_strdup(path));
  for (const char *name; folder && (name = g_dir_read_name(folder));)
    if (g_str_has_suffix(name, RECORDING_SUFFIX) || g_str_has_suffix(name, SAMPLES_SUFFIX))
      g_ptr_array_add(files, g_build_filename(path, name, NULL));
  running_forget();
}

struct snapshot *recording_read(const char *path, enum reading_depth depth, char **error) {
  struct stat file;
  struct recording_header header = {0};
  pid_t live = 0;
  int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  /* Ask whether the process runs before taking the size: once it has ended, the size is final. */
  if (fd >= 0 && fstat(fd, &file) == 0 && pread(fd, &header, sizeof header, 0) == sizeof header)
    live = running_writer_of(path, &file, &header);
  size_t size = fd >= 0 && fstat(fd, &file) == 0 ? (size_t)file.st_size : 0;
  void *bytes = size ? mmap(NULL, size, PROT_READ, MAP_SHARED, fd, 0) : NULL;
  struct snapshot *snapshot = NULL;
  if (bytes == MAP_FAILED && errno == ENOMEM) fail_for_memory();
  if (fd < 0 || bytes == MAP_FAILED)
    *error = g_strdup_printf("cannot be read: %s", strerror(errno));
  else
    snapshot = recording_decode(bytes, size, live, depth, error);
  if (size && bytes != MAP_FAILED) (void)munmap(bytes, size);
  if (fd >= 0) (void)close(fd);
  return snapshot;
}

static int note_time(const char *path, const struct snapshot *snapshot, off_t field) {
  uint64_t ns = machine_now_ns() + (uint64_t)snapshot->clock_offset_ns;
  int fd = open(path, O_WRONLY | O_CLOEXEC);
  if (fd < 0) return 0; /* it is somebody else's, or gone */
  int error = pwrite(fd, &ns, sizeof ns, field) < 0 ? errno : 0;
  (void)close(fd);
  return error;
}

int recording_note_end(const char *path, const struct snapshot *snapshot) {
  return note_time(path, snapshot, offsetof(struct recording_header, ended_ns));
}

int recording_note_life(const char *path, const struct snapshot *snapshot) {
  if (snapshot->version == 1) return 0;
  return note_time(path, snapshot, offsetof(struct recording_header, seen_alive_ns));
}

void recording_trim(const char *path, const struct snapshot *snapshot) {
  struct stat file;
  if (snapshot->size && stat(path, &file) == 0 && file.st_size > snapshot->size)
    (void)!truncate(path, snapshot->size);
}
