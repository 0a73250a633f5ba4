#include "progress.h"

#include <unistd.h>

#include "terminal.h"

enum { PATIENCE_US = 1000000, REFRESH_US = 250000 };

/* A thread of its own prints the messages, because one call into libdw can take seconds. */
static struct {
  GMutex lock;
  GCond ending;
  GThread *thread;
  bool ended;
  char *activity;
} progress;

/* Keeps one line up to date on a terminal. Into a pipe it prints one line, once. */
static void *talk(void *unused) {
  bool on_terminal = isatty(STDERR_FILENO), has_spoken = false;
  g_mutex_lock(&progress.lock);
  for (gint64 due = g_get_monotonic_time() + PATIENCE_US; !progress.ended;) {
    if (g_cond_wait_until(&progress.ending, &progress.lock, due)) continue;
    due += REFRESH_US;
    if (on_terminal)
      fprintf(stderr, "\r\033[Kswaplock: %.*s...", (int)line_width(stderr) - 15, progress.activity);
    else if (!has_spoken)
      complain("%s...", progress.activity);
    has_spoken = true;
  }
  if (on_terminal && has_spoken) fputs("\r\033[K", stderr);
  g_mutex_unlock(&progress.lock);
  return unused;
}

void progress_begin(void) {
  progress_set("reading the recordings");
  progress.ended = false;
  progress.thread = g_thread_try_new("progress", talk, NULL, NULL);
}

void progress_set(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_mutex_lock(&progress.lock);
  g_free(progress.activity);
  progress.activity = g_strdup_vprintf(format, arguments);
  g_mutex_unlock(&progress.lock);
  va_end(arguments);
}

void progress_end(void) {
  g_mutex_lock(&progress.lock);
  progress.ended = true;
  g_cond_signal(&progress.ending);
  g_mutex_unlock(&progress.lock);
  if (progress.thread) g_thread_join(g_steal_pointer(&progress.thread));
}
