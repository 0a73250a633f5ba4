#include "output.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "glibc.h"
#include "signals.h"

static struct stat original;
static bool original_known;

void output_remember_stderr(void) { original_known = kernel(fstat, STDERR_FILENO, &original) == 0; }

bool output_has_stderr(void) {
  struct stat now = {0};
  return original_known && kernel(fstat, STDERR_FILENO, &now) == 0 &&
         now.st_dev == original.st_dev && now.st_ino == original.st_ino;
}

int output_write(long fd, const struct text *text) {
  const uint64_t side_effects = SIGNAL_BIT(SIGPIPE) | SIGNAL_BIT(SIGXFSZ);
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
  if (output_has_stderr()) (void)output_write(STDERR_FILENO, text);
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
  const char *cause = glibc.error_text(error);
  text_add(&message, cause ? cause : "unknown error");
  text_add(&message, "; ");
  text_add(&message, consequence);
  text_add(&message, ".\n");
  output_to_stderr(&message);
}

void output_message(const char *message) {
  char buffer[512];
  struct text line = TEXT_IN(buffer);
  text_add(&line, "swaplock: ");
  text_add(&line, message);
  text_add(&line, "\n");
  output_to_stderr(&line);
}

void output_fatal(const char *message) {
  output_message(message);
  abort();
}
