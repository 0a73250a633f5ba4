#include "recording_file.h"

#include <fcntl.h>
#include <linux/fs.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/vfs.h>

#include "launches.h"
#include "locks/core/host.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/kernel.h"
#include "preload/runtime/memory.h"
#include "preload/runtime/output.h"
#include "preload/runtime/settings.h"
#include "preload/runtime/thread.h"
#include "recording.h"
#include "run_client.h"

enum { BY_PATH = -1, SHARE_OF_ADDRESS_SPACE = 16 };

static char path[PATH_MAX + 64];

static struct file {
  uint64_t serial, length;
  dev_t device;
  ino_t inode;
  bool from_run;
  char *first_chunk;
  /* An inaccessible mapping of what follows the chunks, at least a page long. Stretching it maps
   * more of the file without a descriptor, and nothing points into it, so it may move. */
  char *tail;
  uint64_t tail_offset, tail_size;
} file;

/* The last recording that this process, or one that it was forked from, has made. */
static struct recording_header *family_header;

static size_t page_size(void) { return glibc.getauxval(AT_PAGESZ); }

static uint64_t limit_on(int resource) {
  struct rlimit limit = {RLIM_INFINITY, RLIM_INFINITY};
  (void)kernel(prlimit64, 0, resource, NULL, &limit);
  return limit.rlim_cur;
}

static long lengthen(long fd, uint64_t length) {
  if (length <= file.length) return 0;
  if (length > limit_on(RLIMIT_FSIZE)) return -EFBIG; /* before it raises SIGXFSZ */
  struct stat now = {0};
  long result = fd == BY_PATH ? kernel(newfstatat, AT_FDCWD, path, &now, AT_SYMLINK_NOFOLLOW) : 0;
  if (result == 0 && fd != BY_PATH)
    result = kernel(ftruncate, fd, length);
  else if (result == 0)
    result = now.st_ino == file.inode && now.st_dev == file.device ? kernel(truncate, path, length)
                                                                   : -ESTALE;
  if (result == 0) file.length = length;
  return result;
}

static long stretch_tail_past(uint64_t offset) {
  if (offset < file.tail_offset + file.tail_size) return 0;
  uint64_t size = offset - file.tail_offset + page_size();
  long result = kernel(mremap, file.tail, file.tail_size, size, MREMAP_MAYMOVE);
  if (result < 0) return result;
  file.tail = kernel_mapping(result);
  file.tail_size = size;
  return 0;
}

/* Returns the chunk's mapping, or -errno. Where pages are large, the first page also holds the next
 * few chunks. */
static long map_chunk(long fd, uint64_t offset, size_t size) {
  long result = lengthen(fd, offset + size);
  char *chunk = file.first_chunk + offset;
  if (result == 0 && offset == file.tail_offset) {
    size_t whole_pages = size > page_size() ? size : page_size();
    if ((result = stretch_tail_past(offset + whole_pages)) < 0 ||
        (result = kernel(mprotect, file.tail, whole_pages, PROT_READ | PROT_WRITE)) < 0)
      return result;
    chunk = file.tail;
    annotate_ignore(chunk, whole_pages);
    file.tail += whole_pages;
    file.tail_offset += whole_pages;
    file.tail_size -= whole_pages;
  }
  /* Writing gives each page a disk block now. Without one, a later write could raise SIGBUS. */
  return result < 0 ? result : memory_is_writable(chunk, size) ? (long)chunk : -ENOSPC;
}

static void secure(long fd, bool maps_it) {
  uint64_t length = (uint64_t)settings.config.value[OPTION_RECORD_MB] << 20;
  uint64_t longest = limit_on(RLIMIT_FSIZE), widest = limit_on(RLIMIT_AS) / SHARE_OF_ADDRESS_SPACE;
  while (length > longest || length > widest) length /= 2;
  length &= -page_size();
  if (lengthen(fd, length) == 0 && maps_it) (void)stretch_tail_past(length);
}

void recording_file_secure(bool maps_it) { secure(BY_PATH, maps_it); }

/* Otherwise btrfs would need a new block each time that a page is written back. */
static void forbid_copy_on_write(long fd) {
  struct statfs filesystem = {0};
  (void)kernel(fstatfs, fd, &filesystem);
  if (filesystem.f_type == BTRFS_SUPER_MAGIC)
    (void)kernel(ioctl, fd, FS_IOC_SETFLAGS, &(long){FS_NOCOW_FL});
}

static long open_new_file(void) {
  /* The time tells apart the programs that one pid runs through exec. */
  file = (struct file){.serial = host_now()};
  struct text name = TEXT_IN(path);
  text_add(&name, settings.record_path);
  text_add(&name, "/");
  text_add_number(&name, process.pid);
  text_add(&name, "-");
  text_add_hex(&name, file.serial);
  text_add(&name, RECORDING_SUFFIX UNFINISHED_SUFFIX);
  long folder = kernel(mkdirat, AT_FDCWD, settings.record_path, 0700);
  long fd = kernel(openat, AT_FDCWD, path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (fd >= 0) return fd;
  long given = ask_run(CREATE_RECORDING, file.serial);
  file.from_run = given >= 0;
  return file.from_run ? given : fd == -ENOENT && folder != -EEXIST && folder < 0 ? folder : fd;
}

static long map_first_chunk(long fd) {
  struct stat created = {0};
  (void)kernel(fstat, fd, &created);
  file.device = created.st_dev;
  file.inode = created.st_ino;
  forbid_copy_on_write(fd);
  file.tail_size = FIRST_CHUNK_SIZE + 2 * page_size();
  file.tail_size &= -page_size();
  long result = kernel(mmap, NULL, file.tail_size, PROT_NONE, MAP_SHARED, fd, 0);
  if (result < 0) return result;
  file.first_chunk = file.tail = kernel_mapping(result);
  result = map_chunk(fd, 0, FIRST_CHUNK_SIZE);
  if (result >= 0 && file.from_run) secure(fd, false);
  return result;
}

static struct recording_header *header(void) { return (struct recording_header *)file.first_chunk; }

/* Reports the error in an ancestor's recording or to the command, if it can. stderr is the last
 * resort, because another program may be reading a child's. */
static void explain_missing_recording(int error) {
  if (family_header) {
    family_header->child_error = (uint32_t)error;
    (void)shared_add(&family_header->unrecorded_children, 1);
  } else if (!launches_note_unrecorded(error)) {
    output_file_error("record in", settings.record_path, error,
                      "the program runs on without a recording");
  }
}

char *recording_file_create(void) {
  long fd = open_new_file(), result = fd < 0 ? fd : map_first_chunk(fd);
  if (fd >= 0) (void)kernel(close, fd);
  if (fd >= 0 && result < 0) (void)kernel(unlinkat, AT_FDCWD, path, 0);
  if (result < 0) explain_missing_recording((int)-result);
  return kernel_mapping(result);
}

/* A disk too full for a rename may be too full to rewrite a page, which would raise SIGBUS. */
static void move_to_memory(void) {
  size_t size = file.tail_offset;
  char *copy = memory_map(size);
  if (!copy) return;
  memcpy(copy, file.first_chunk, FIRST_CHUNK_SIZE);
  (void)kernel(mremap, copy, size, size, MREMAP_MAYMOVE | MREMAP_FIXED, file.first_chunk);
  (void)kernel(munmap, file.tail, file.tail_size);
  (void)kernel(unlinkat, AT_FDCWD, path, 0);
}

bool recording_file_publish(void) {
  static char unfinished[sizeof path];
  memcpy(unfinished, path, sizeof path);
  path[strlen(path) - strlen(UNFINISHED_SUFFIX)] = '\0';
  long result = kernel(renameat, AT_FDCWD, unfinished, AT_FDCWD, path);
  if (result == 0 || ask_run(PUBLISH_RECORDING, file.serial) == 0) {
    family_header = header();
    launches_note_recording();
    return true;
  }
  memcpy(path, unfinished, sizeof path);
  move_to_memory();
  explain_missing_recording((int)-result);
  return false;
}

char *recording_file_extend(uint64_t offset, size_t size) {
  long result = map_chunk(BY_PATH, offset, size);
  if (result >= 0) return kernel_mapping(result);
  header()->growth_error = (uint32_t)-result;
  if (!settings.run_socket.name[0] && !settings.is_helper)
    output_file_error("extend", path, (int)-result, "further objects are summed in one row");
  return NULL;
}
