#include "attempt.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/common/clock.h"
#include "cli/common/launch.h"
#include "cli/common/memory.h"
#include "cli/common/printable.h"
#include "cli/common/temporary.h"
#include "cli/recording/file.h"
#include "cli/run/announce.h"
#include "cli/run/service.h"

enum { MOST_OUTPUT_SHOWN = 1 << 20 };

/* The statistics are on because they explain hangs. */
static char **environment_for(unsigned seed, const char *folder) {
  g_autofree char *number = seed == NO_SEED ? g_strdup("") : g_strdup_printf("%u", seed);
  char **environment = with_option(with_library(g_get_environ()), OPTION_SHAKE, number);
  environment = with_option(with_lock_pinned(environment), OPTION_STATS, "on");
  return with_recording(with_option(environment, OPTION_LOG, "/dev/null"), folder);
}

/* Delays can change something only in a process that has threads. If its locks are not ours, all
 * that is left to delay is the start of each thread, which is next to nothing. */
static bool can_be_shaken(const char *path) {
  g_autofree char *error = NULL;
  g_autoptr(GPtrArray) foreign = g_ptr_array_new(), refuted = g_ptr_array_new();
  struct snapshot *snapshot = recording_read(path, READ_EVERYTHING, &error);
  if (snapshot) note_foreign_locks(foreign, refuted, snapshot);
  bool can = snapshot && snapshot->threaded_program && (snapshot->has_used_locks || !foreign->len);
  snapshot_free(snapshot);
  return can;
}

static void survey(struct attempt *attempt, struct session *session) {
  g_autoptr(GPtrArray) files = session_recordings(session);
  FOR_EACH (char, path, files)
    attempt->can_be_shaken = attempt->can_be_shaken || can_be_shaken(path);
  attempt->unseen = g_ptr_array_ref(session->coverage.unseen);
}

struct attempt attempt_run(char **words, unsigned seed, double timeout) {
  static unsigned runs;
  g_autofree char *folder = g_strdup_printf("%s/run-%u", scratch_folder(), ++runs);
  struct attempt attempt = {seed, .output_path = g_strconcat(folder, ".output", NULL)};
  struct session session = session_begin(folder);
  size_t hang_size;
  session.announcements = open_memstream(&attempt.hang, &hang_size);
  session.inspect = stop_at_deadlock;
  session.is_interruptible = true;
  int nothing = open("/dev/null", O_RDONLY | O_CLOEXEC);
  int output = open(attempt.output_path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
  if (output < 0 || !session.announcements)
    fail(EXIT_FAILURE, "cannot keep the command's output in '%s': %s", scratch_folder(),
         strerror(errno));
  g_auto(GStrv) environment = environment_for(seed, folder);
  double began = now_seconds();
  session_run(&session,
              (struct child_setup){
                  words, environment, {input_is_rewound() ? 0 : nothing, output, output}, false},
              timeout);
  attempt.seconds = now_seconds() - began;
  attempt.ending = session.ending;
  attempt.status = session.status;
  attempt.stop_signal = session.stop_signal;
  if (session.ending == TIMED_OUT) announce_waits(&session);
  if (session.ending == ENDED && seed == NO_SEED) survey(&attempt, &session);
  if (fclose(session.announcements) != 0) fail_for_memory();
  end_descendants();
  remove_folder(folder);
  session_clear(&session);
  (void)close(nothing);
  (void)close(output);
  return attempt;
}

void attempt_clear(struct attempt *attempt) {
  (void)unlink(attempt->output_path);
  g_free(attempt->output_path);
  free(attempt->hang);
  if (attempt->unseen) g_ptr_array_unref(attempt->unseen);
}

int attempt_exit_status(const struct attempt *attempt) {
  return WIFSIGNALED(attempt->status) ? 128 + WTERMSIG(attempt->status)
                                      : WEXITSTATUS(attempt->status);
}

/* Tabs are the only control characters that are let through. */
static void print_as_text(FILE *out, const char *line, size_t length) {
  for (size_t start = 0; start < length;) {
    size_t end = start + strcspn(line + start, "\t\n");
    g_autofree char *piece = g_strndup(line + start, end - start), *safe = printable(piece);
    fprintf(out, "%s%s", safe,
            end == length || line[end] == '\n' ? ""
            : line[end]                        ? "\t"
                                               : "\\x00");
    start = end + 1;
  }
  fputc('\n', out);
}

void attempt_show(FILE *out, const struct attempt *attempt) {
  FILE *output = fopen(attempt->output_path, "re");
  long size = output && fseek(output, 0, SEEK_END) == 0 ? ftell(output) : 0;
  if (size > 0 && fseek(output, MAX(size - MOST_OUTPUT_SHOWN, 0), SEEK_SET) == 0) {
    fputs(size > MOST_OUTPUT_SHOWN ? "--- the last MiB of its output ---\n"
                                   : "--- its output ---\n",
          out);
    char *line = NULL;
    size_t room = 0;
    for (ssize_t length; (length = getline(&line, &room, output)) > 0;)
      print_as_text(out, line, (size_t)length);
    free(line);
    fputs("--- end of its output ---\n", out);
  }
  if (output) (void)fclose(output);
  if (attempt_hung(attempt)) fputs(attempt->hang, out);
}
