#include "recording_file.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "locks/core/host.h"
#include "preload/runtime/annotate.h"
#include "preload/runtime/kernel.h"
#include "preload/runtime/output.h"
#include "preload/runtime/settings.h"
#include "storage.h"

#define UNFINISHED ".new"

static char path[PATH_MAX + 64];
static struct stat created;

/* Touching a page that has no disk block behind it would raise SIGBUS on a full disk. */
static long reserve(long fd, uint64_t offset, size_t size) {
  struct rlimit file_size = {RLIM_INFINITY, RLIM_INFINITY};
  (void)kernel(prlimit64, 0, RLIMIT_FSIZE, NULL, &file_size);
  if (offset + size > file_size.rlim_cur) return -EFBIG; /* before it raises SIGXFSZ */
  long result;
  do result = kernel(fallocate, fd, 0, offset, size);
  while (result == -EINTR);
  if (result != -EOPNOTSUPP) return result;
  static const char zeros[4096];
  for (uint64_t done = 0; done < size; done += sizeof zeros)
    if ((result = kernel(pwrite64, fd, zeros, sizeof zeros, offset + done)) != sizeof zeros)
      return result < 0 ? result : -ENOSPC;
  return 0;
}

/* Closes `fd`. Returns the mapping or -errno. */
static long map_chunk(long fd, uint64_t offset, size_t size) {
  long result = reserve(fd, offset, size);
  if (result >= 0)
    result = kernel(mmap, NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, offset);
  if (result >= 0) annotate_ignore(kernel_mapping(result), size);
  (void)kernel(close, fd);
  return result;
}

char *recording_file_create(size_t size) {
  /* The time tells apart the programs that one pid runs through exec. */
  struct text name = TEXT_IN(path);
  text_add(&name, settings.record_path);
  text_add(&name, "/");
  text_add_number(&name, process.pid);
  text_add(&name, "-");
  text_add_hex(&name, host_now());
  text_add(&name, RECORDING_SUFFIX UNFINISHED);
  long folder = kernel(mkdirat, AT_FDCWD, settings.record_path, 0700);
  long result = kernel(openat, AT_FDCWD, path, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
  if (result >= 0) {
    (void)kernel(fstat, result, &created);
    result = map_chunk(result, 0, size);
    if (result < 0) (void)kernel(unlinkat, AT_FDCWD, path, 0);
  } else if (folder < 0 && folder != -EEXIST) {
    result = folder;
  }
  if (result < 0)
    output_file_error("record in", settings.record_path, (int)-result,
                      "the program runs on without a recording");
  return kernel_mapping(result);
}

void recording_file_publish(void) {
  static char unfinished[sizeof path];
  memcpy(unfinished, path, sizeof path);
  path[strlen(path) - strlen(UNFINISHED)] = '\0';
  (void)kernel(renameat, AT_FDCWD, unfinished, AT_FDCWD, path);
}

char *recording_file_extend(uint64_t offset, size_t size) {
  long result = kernel(openat, AT_FDCWD, path, O_RDWR | O_NOFOLLOW | O_CLOEXEC);
  struct stat now = {0};
  if (result >= 0 && (kernel(fstat, result, &now) || now.st_ino != created.st_ino ||
                      now.st_dev != created.st_dev)) {
    (void)kernel(close, result);
    result = -ESTALE;
  }
  if (result >= 0) result = map_chunk(result, offset, size);
  if (result < 0)
    output_file_error("extend", path, (int)-result, "further objects are summed in one row");
  return kernel_mapping(result);
}
