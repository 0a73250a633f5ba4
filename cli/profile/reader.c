#include "reader.h"

#include <errno.h>
#include <fcntl.h>
#include <glib.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static const void *block_at(const void *recording, uint32_t offset) {
  return ((const struct recording *)recording)->bytes + offset;
}

static char *check_blocks(const struct recording *recording) {
  for (uint32_t number = 1; number < recording->blocks; number++) {
    const struct block_header *block = block_at(recording, number * BLOCK_SIZE);
    uint32_t type = block->type;
    if (type == ENTRY_NONE || type >= ENTRY_TYPES || block->used > entries_per_block(type))
      return g_strdup_printf("is corrupt: block %u makes no sense", number);
  }
  return NULL;
}

char *recording_parse(struct recording *recording, const char *bytes, size_t size) {
  const struct recording_header *header = (const void *)bytes;
  *recording =
      (struct recording){.bytes = bytes, .size = size, .header = header, .live = recording->live};
  if (size && memcmp(bytes, RECORDING_MAGIC, MIN(size, sizeof header->magic)) != 0)
    return g_strdup("is not a swaplock recording, or is corrupt");
  if (size >= offsetof(struct recording_header, blocks) && header->version > RECORDING_VERSION)
    return g_strdup_printf(
        "has format version %u, which is newer than this swaplock's %d; use a newer swaplock",
        header->version, RECORDING_VERSION);
  if (!size || size % CHUNK_SIZE) return g_strdup_printf("is truncated: it has %zu bytes", size);
  recording->blocks = header->blocks;
  if (!header->version || !recording->blocks || recording->blocks > UINT32_MAX / BLOCK_SIZE)
    return g_strdup("is corrupt: its header makes no sense");
  if (recording->blocks > size / BLOCK_SIZE && !recording->live)
    return g_strdup_printf("is truncated: it has %zu of %u blocks", size / BLOCK_SIZE,
                           recording->blocks);
  recording->blocks = (uint32_t)MIN(recording->blocks, size / BLOCK_SIZE);
  return check_blocks(recording);
}

/* Through any thread, because the first one has no maps once it has called pthread_exit. */
static char *maps_of(uint32_t pid) {
  g_autofree char *folder = g_strdup_printf("/proc/%u/task", pid);
  g_autoptr(GDir) tasks = g_dir_open(folder, 0, NULL);
  for (const char *tid; tasks && (tid = g_dir_read_name(tasks));) {
    g_autofree char *path = g_build_filename(folder, tid, "maps", NULL), *maps = NULL;
    if (g_file_get_contents(path, &maps, NULL, NULL) && *maps) return g_steal_pointer(&maps);
  }
  return NULL;
}

/* Children of fork keep their ancestors' recordings mapped, so the name must carry the pid. */
static char *mapped_recording(uint32_t pid, const struct stat *wanted) {
  g_autofree char *maps = maps_of(pid);
  g_autofree char *prefix = g_strdup_printf("/%u-", pid);

  for (char *rest = maps, *line; (line = strsep(&rest, "\n"));) {
    const char *file = strchr(line, '/');
    struct stat found;
    if (file && g_str_has_suffix(file, RECORDING_SUFFIX) &&
        g_str_has_prefix(strrchr(file, '/'), prefix) &&
        (!wanted || (stat(file, &found) == 0 && found.st_ino == wanted->st_ino &&
                     found.st_dev == wanted->st_dev)))
      return g_strdup(file);
  }
  return NULL;
}

char *recording_of_process(uint32_t pid) { return mapped_recording(pid, NULL); }

char *recording_open(struct recording *recording, const char *path) {
  *recording = (struct recording){0};
  struct stat file;
  struct recording_header header = {0};
  int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  if (fd < 0) return g_strdup_printf("cannot be read: %s", strerror(errno));
  /* Liveness before size: only a running process can make the file grow. */
  if (fstat(fd, &file) == 0 && pread(fd, &header, sizeof header, 0) == sizeof header) {
    g_autofree char *mapped = mapped_recording(header.pid, &file);
    recording->live = mapped;
  }
  size_t size = fstat(fd, &file) == 0 ? (size_t)file.st_size : 0;
  if (recording->live) size -= size % CHUNK_SIZE;
  void *bytes = size ? mmap(NULL, size, PROT_READ, MAP_SHARED, fd, 0) : NULL;
  char *error = bytes == MAP_FAILED ? g_strdup_printf("cannot be read: %s", strerror(errno))
                                    : recording_parse(recording, bytes, size);
  (void)close(fd);
  if (error) recording_close(recording);
  return error;
}

void recording_close(struct recording *recording) {
  if (recording->bytes) (void)munmap((void *)recording->bytes, recording->size);
  recording->bytes = NULL;
}

const void *recording_entry(struct recording *recording, uint32_t id, enum entry_type type) {
  if (!id) return NULL;
  uint32_t number = id / BLOCK_SIZE, offset = id % BLOCK_SIZE - BLOCK_HEADER_SIZE;
  if (number && number < recording->blocks &&
      ((const struct block_header *)block_at(recording, number * BLOCK_SIZE))->type == type &&
      offset % entry_size(type) == 0 && offset / entry_size(type) < entries_per_block(type))
    return recording->bytes + id;
  if (!recording->live) recording->corrupt = true; /* a live one may just have grown */
  return NULL;
}

uint32_t recording_next(const struct recording *recording, uint32_t id, enum entry_type type) {
  return entry_after(id, type, recording->blocks, block_at, recording);
}
