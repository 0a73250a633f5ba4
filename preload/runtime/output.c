#include "output.h"

#include <fcntl.h>

#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "signals.h"

/* Above the descriptors that programs and shells pick for themselves. */
enum { COPY_FLOOR = 700, NO_FD = -1 };

static struct stat original;
static bool original_known, may_copy;
static long copy = NO_FD;

static bool is_original_stderr(long fd) {
  struct stat now = {0};
  return original_known && fd != NO_FD && kernel(fstat, fd, &now) == 0 &&
         now.st_dev == original.st_dev && now.st_ino == original.st_ino;
}

void output_remember_stderr(void) {
  original_known = kernel(fstat, STDERR_FILENO, &original) == 0;
  may_copy = true;
}

void output_keep_stderr(void) {
  struct rlimit files = {0};
  if (!may_copy || !is_original_stderr(STDERR_FILENO)) return;
  may_copy = false;
  (void)kernel(prlimit64, 0, RLIMIT_NOFILE, NULL, &files);
  if (files.rlim_cur < 64) return; /* the program needs them all */
  long fd = kernel(fcntl, STDERR_FILENO, F_DUPFD_CLOEXEC,
                   files.rlim_cur > COPY_FLOOR ? COPY_FLOOR : files.rlim_cur - 1);
  if (fd >= 0) copy = fd;
}

void output_release_stderr(void) {
  if (is_original_stderr(copy) && kernel(fcntl, copy, F_GETFD) == FD_CLOEXEC)
    (void)kernel(close, copy);
  copy = NO_FD;
  may_copy = false;
}

int output_write(long fd, const struct text *text) {
  const uint64_t side_effects = 1U << (SIGPIPE - 1) | 1U << (SIGXFSZ - 1);
  uint64_t old_mask = signals_block(side_effects);
  long result = 0;
  for (size_t done = 0; done < text->length && (result >= 0 || result == -EINTR);) {
    result = kernel(write, fd, text->bytes + done, text->length - done);
    if (result > 0) done += (size_t)result;
  }
  if (result == -EPIPE || result == -EFBIG)
    (void)kernel(rt_sigtimedwait, &side_effects, NULL, &(struct timespec){0}, sizeof old_mask);
  signals_restore(old_mask);
  return result < 0 ? (int)-result : 0;
}

void output_to_stderr(const struct text *text) {
  if (is_original_stderr(STDERR_FILENO))
    (void)output_write(STDERR_FILENO, text);
  else if (is_original_stderr(copy))
    (void)output_write(copy, text);
}

void output_file_error(const char *action, const char *path, int error, const char *consequence) {
  char buffer[512];
  struct text message = text_in(buffer, sizeof buffer / 2); /* so that the cause always fits */
  text_add(&message, "swaplock: cannot ");
  text_add(&message, action);
  text_add(&message, " '");
  text_add_escaped(&message, path);
  message.capacity = sizeof buffer;
  text_add(&message, "': ");
  const char *cause = strerrordesc_np(error);
  text_add(&message, cause ? cause : "unknown error");
  text_add(&message, "; ");
  text_add(&message, consequence);
  text_add(&message, ".\n");
  output_to_stderr(&message);
}

void output_fatal(const char *message) {
  char buffer[512];
  struct text line = TEXT_IN(buffer);
  text_add(&line, "swaplock: ");
  text_add(&line, message);
  text_add(&line, "\n");
  output_to_stderr(&line);
  abort();
}
