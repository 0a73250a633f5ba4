#include "trial.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include "cli/common/children.h"
#include "cli/common/clock.h"
#include "cli/common/launch.h"
#include "cli/common/printable.h"
#include "cli/common/proc.h"
#include "cli/common/quoting.h"
#include "cli/common/temporary.h"
#include "cli/run/service.h"

static const double READY_POLL = 0.02, READY_LIMIT = 60, START_WITHOUT_READY = 1, STOP_GRACE = 5;
static const double TERMINAL_POLL = 1;
enum { TAIL_BYTES = 600, MOST_OUTPUT_SEARCHED = 256 << 20 };

/* What the steps of one trial share. */
struct stage {
  const struct plan *plan;
  const struct point *point;
  struct trial *trial;
  int nothing, output, errors; /* descriptors */
};

static char *with_value(const struct plan *plan, const char *text, const char *value) {
  g_autofree char *placeholder = g_strconcat("{", plan->parameter, "}", NULL);
  return plan->parameter ? replace_all(text, placeholder, value) : g_strdup(text);
}

char **command_at(const struct plan *plan, const struct point *point) {
  char **words = g_new0(char *, g_strv_length(plan->command) + 1);
  for (size_t i = 0; plan->command[i]; i++)
    words[i] = with_value(plan, plan->command[i], point->value);
  return words;
}

static char **environment_for(const struct contender *contender, const char *recordings) {
  if (is_native(contender)) return without_library(g_get_environ());
  char **environment = with_library(g_get_environ());
  for (enum option_id option = 0; option < OPTION_COUNT; option++)
    if (contender->options[option])
      environment = with_option(environment, option, contender->options[option]);
  environment = with_option(environment, OPTION_STATS, recordings ? "full" : "off");
  environment = with_option(environment, OPTION_LOG, "/dev/null");
  return recordings ? with_recording(environment, recordings)
                    : with_option(environment, OPTION_RECORD, NULL);
}

/* Records why the trial failed, unless it has failed already. It frees `reason`. */
static void mark_failed(struct trial *trial, enum status status, char *reason) {
  if (trial->status == STATUS_OK) {
    trial->status = status;
    trial->reason = printable(reason);
  }
  g_free(reason);
}

static bool going_well(const struct trial *trial) {
  return trial->status == STATUS_OK && !trial->interrupted_by;
}

/* Returns whether a program has been stopped for using the terminal. Programs run in a background
 * group, which the kernel stops if it reads or sets the terminal. Old kernels do not say which
 * signal it was. */
static bool is_any_stopped_by_terminal(void) {
  if (!proc_stat_field(getpid(), STAT_TERMINAL)) return false;
  g_autoptr(GArray) family = descendants_of(getpid());
  FOR_EACH_VALUE (pid_t, pid, family) {
    if (!proc_is_stopped(*pid)) continue;
    uint64_t signal = proc_stat_field(*pid, STAT_LAST_SIGNAL);
    if ((!signal || signal == SIGTTIN || signal == SIGTTOU) && proc_is_stopped(*pid)) return true;
  }
  return false;
}

/* Waits until the child ends, `deadline` passes or the trial is interrupted. Returns whether the
 * child ended. If `child` is 0, it only waits. */
static bool await(struct trial *trial, pid_t child, double deadline, int *status,
                  struct rusage *usage) {
  while (!child || !child_ended(child, status, usage)) {
    if (now_seconds() >= deadline) return false;
    int signal = await_signal(MIN(deadline, now_seconds() + TERMINAL_POLL), &(siginfo_t){0});
    if (!signal && now_seconds() < deadline && is_any_stopped_by_terminal()) {
      mark_failed(
          trial, STATUS_FAILED,
          g_strdup("it wants the terminal, as a password prompt does, and a comparison cannot "
                   "give it that"));
      return false;
    }
    if (signal == SIGCONT)
      trial->suspended = true;
    else if (signal && signal != SIGCHLD && !trial->interrupted_by) {
      trial->interrupted_by = signal;
      return false;
    }
  }
  return true;
}

static pid_t start_shell(struct stage *stage, const char *command, int output, int errors) {
  g_autofree char *value = stage->point->value ? shell_word(stage->point->value) : NULL;
  g_autofree char *line = with_value(stage->plan, command, value);
  g_auto(GStrv) environment = without_library(g_get_environ());
  return child_start((struct child_setup){(char *[]){"/bin/sh", "-c", line, NULL},
                                          environment,
                                          {stage->nothing, output, errors},
                                          true});
}

/* Waits for a program, and fails the trial unless it succeeds in time. */
static void await_success(struct stage *stage, pid_t child, const char *who, double limit,
                          struct rusage *usage) {
  int status;
  if (!await(stage->trial, child, now_seconds() + limit, &status, usage)) {
    if (!stage->trial->interrupted_by)
      mark_failed(stage->trial, STATUS_TIMEOUT,
                  g_strdup_printf("%sstill running after %.3g s", who, limit));
    (void)kill(-child, SIGKILL);
  } else if (status) {
    g_autofree char *how = describe_status(status);
    mark_failed(stage->trial, STATUS_FAILED, g_strconcat(who, how, NULL));
  }
}

static void run_helper(struct stage *stage, const char *command, const char *who) {
  if (!command) return;
  bool was_fine = stage->trial->status == STATUS_OK;
  await_success(stage,
                start_shell(stage, command,
                            stage->plan->show_output ? STDERR_FILENO : stage->nothing,
                            stage->errors),
                who, INFINITY, NULL);
  if (was_fine && stage->trial->status != STATUS_OK) stage->trial->user_error = true;
}

static bool server_has_died(struct stage *stage, pid_t server, struct rusage *usage) {
  int status;
  if (!child_ended(server, &status, usage)) return false;
  g_autofree char *how = describe_status(status);
  g_clear_pointer(&stage->trial->reason, g_free); /* this is why the client failed, if it did */
  stage->trial->status = STATUS_OK;
  mark_failed(stage->trial, STATUS_FAILED,
              g_strdup_printf("the server ended by itself, with %s%s", how,
                              status ? "" : "; it must stay in the foreground"));
  return true;
}

/* Waits until --ready succeeds, or for a second without that flag. Returns false if the server has
 * died. */
static bool await_ready(struct stage *stage, pid_t server, struct rusage *usage) {
  struct trial *trial = stage->trial;
  double limit = isfinite(stage->point->timeout) ? stage->point->timeout : READY_LIMIT,
         deadline = now_seconds() + limit;
  if (!stage->plan->ready) (void)await(trial, 0, now_seconds() + START_WITHOUT_READY, NULL, NULL);
  for (int status = stage->plan->ready != NULL; going_well(trial) && status;) {
    if (server_has_died(stage, server, usage)) return false;
    bool answered =
        await(trial, start_shell(stage, stage->plan->ready, stage->nothing, stage->nothing),
              deadline, &status, NULL);
    if (answered && WIFEXITED(status) && WEXITSTATUS(status) >= EXIT_NOT_EXECUTABLE)
      mark_failed(trial, STATUS_FAILED, g_strdup("--ready: the shell could not run that command"));
    else if (status && !trial->interrupted_by && (!answered || now_seconds() >= deadline))
      mark_failed(trial, STATUS_TIMEOUT,
                  g_strdup_printf("--ready did not succeed within %.3g s", limit));
    else if (status)
      (void)await(trial, 0, now_seconds() + READY_POLL, NULL, NULL);
  }
  return !server_has_died(stage, server, usage);
}

/* Ends the server, and adds what it used to `usage`. That covers its whole process group, because
 * the server may be the child of a script. */
static void stop_server(struct trial *trial, pid_t server, struct rusage *usage) {
  for (int attempt = 0, status; attempt < 2; attempt++) {
    double deadline = now_seconds() + STOP_GRACE;
    (void)kill(-server, attempt ? SIGKILL : SIGTERM);
    for (struct rusage part;
         kill(-server, 0) == 0 && await(trial, -server, deadline, &status, &part);) {
      timeradd(&usage->ru_utime, &part.ru_utime, &usage->ru_utime);
      timeradd(&usage->ru_stime, &part.ru_stime, &usage->ru_stime);
      usage->ru_nvcsw += part.ru_nvcsw + part.ru_nivcsw;
      usage->ru_maxrss = MAX(usage->ru_maxrss, part.ru_maxrss);
      g_autofree char *how = describe_status(status);
      if (WIFSIGNALED(status) && WTERMSIG(status) != SIGTERM && WTERMSIG(status) != SIGKILL)
        mark_failed(trial, STATUS_FAILED,
                    g_strconcat("the server crashed as it stopped: ", how, NULL));
    }
  }
}

static double run_with_client(struct stage *stage, struct child_setup setup, struct rusage *usage) {
  setup.streams[STDOUT_FILENO] = stage->plan->show_output ? STDERR_FILENO : stage->nothing;
  pid_t server = child_start(setup);
  if (!await_ready(stage, server, usage) || !going_well(stage->trial)) return 0;
  double began = now_seconds();
  await_success(stage, start_shell(stage, stage->plan->client, stage->output, stage->errors),
                "the client: ", stage->point->timeout, NULL);
  double seconds = now_seconds() - began;
  if (server_has_died(stage, server, usage) || !going_well(stage->trial)) return seconds;
  stop_server(stage->trial, server, usage);
  return seconds;
}

static void run_program(struct stage *stage, const struct contender *contender,
                        const char *recordings) {
  g_auto(GStrv) words = command_at(stage->plan, stage->point);
  g_auto(GStrv) environment = environment_for(contender, recordings);
  struct child_setup setup = {
      words, environment, {stage->nothing, stage->output, stage->errors}, true};
  struct rusage usage = {0};
  double seconds, began = now_seconds();
  if (stage->plan->client) {
    seconds = run_with_client(stage, setup, &usage);
  } else {
    await_success(stage, child_start(setup), "", stage->point->timeout, &usage);
    seconds = now_seconds() - began;
  }
  double cpu_ns = (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * 1e9 +
                  (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) * 1e3;
  stage->trial->run =
      (struct run){round(seconds * 1e9), round(seconds * 1e9), cpu_ns,
                   (double)(usage.ru_nvcsw + usage.ru_nivcsw), (double)usage.ru_maxrss * 1024};
}

static int scratch_file(void) {
  g_autofree char *path = g_build_filename(scratch_folder(), "output", NULL);
  int fd = open(path, O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
  if (fd < 0) fail(EXIT_FAILURE, "cannot write '%s': %s", path, strerror(errno));
  (void)unlink(path);
  return fd;
}

/* Returns the file's contents, which are empty if it cannot be mapped. */
static GBytes *contents_of(int fd) {
  g_autoptr(GMappedFile) file = g_mapped_file_new_from_fd(fd, false, NULL);
  return file && g_mapped_file_get_length(file) ? g_mapped_file_get_bytes(file)
                                                : g_bytes_new_static("", 0);
}

static void read_metric(struct stage *stage, GBytes *output, GBytes *errors) {
  g_autoptr(GString) both = g_string_new("");
  if (g_bytes_get_size(output) + g_bytes_get_size(errors) > MOST_OUTPUT_SEARCHED) {
    mark_failed(stage->trial, STATUS_FAILED, g_strdup("--metric: the output is over 256 MiB"));
    return;
  }
  g_string_append_len(both, g_bytes_get_data(output, NULL), (gssize)g_bytes_get_size(output));
  g_string_append_c(both, '\n');
  g_string_append_len(both, g_bytes_get_data(errors, NULL), (gssize)g_bytes_get_size(errors));
  g_autofree char *error =
      metric_read(stage->plan->metric, both->str, both->len, &stage->trial->run.value);
  if (error) mark_failed(stage->trial, STATUS_FAILED, g_strconcat("--metric: ", error, NULL));
}

static void read_output(struct stage *stage) {
  g_autoptr(GBytes) output = contents_of(stage->output);
  g_autoptr(GBytes) errors = contents_of(stage->errors);
  if (stage->plan->metric && going_well(stage->trial)) read_metric(stage, output, errors);
  if (stage->plan->check_output)
    stage->trial->checksum = g_compute_checksum_for_bytes(G_CHECKSUM_SHA256, output);
  GBytes *const streams[] = {output, errors};
  for (size_t i = 0; stage->plan->show_output && i < 2; i++)
    (void)fwrite(g_bytes_get_data(streams[i], NULL), 1, g_bytes_get_size(streams[i]), stderr);
}

static char *tail_of(int fd) {
  g_autoptr(GBytes) bytes = contents_of(fd);
  size_t size = g_bytes_get_size(bytes), shown = MIN(size, TAIL_BYTES);
  return size ? g_strndup((const char *)g_bytes_get_data(bytes, NULL) + size - shown, shown)
              : g_strdup("");
}

struct trial run_trial(const struct plan *plan, const struct point *point,
                       const struct contender *contender, const char *recordings) {
  struct trial trial = {0};
  bool keeps_output = plan->metric || plan->check_output || plan->show_output;
  struct stage stage = {plan,
                        point,
                        &trial,
                        open("/dev/null", O_RDWR | O_CLOEXEC),
                        keeps_output ? scratch_file() : open("/dev/null", O_WRONLY | O_CLOEXEC),
                        scratch_file()};
  run_helper(&stage, plan->prepare, "--prepare: ");
  if (going_well(&trial) && ftruncate(stage.errors, 0) == 0) {
    run_program(&stage, contender, recordings);
    end_descendants();
    read_output(&stage);
  }
  run_helper(&stage, plan->cleanup, "--cleanup: ");
  end_descendants();
  if (trial.status != STATUS_OK) trial.error_tail = tail_of(stage.errors);
  (void)close(stage.nothing);
  (void)close(stage.output);
  (void)close(stage.errors);
  return trial;
}

bool ready_without_server(const struct plan *plan, const struct point *point) {
  struct trial trial = {0};
  struct stage stage = {.plan = plan,
                        .point = point,
                        .trial = &trial,
                        .nothing = open("/dev/null", O_RDWR | O_CLOEXEC)};
  int status;
  bool ready = await(&trial, start_shell(&stage, plan->ready, stage.nothing, stage.nothing),
                     now_seconds() + START_WITHOUT_READY, &status, NULL) &&
               !status;
  end_descendants();
  (void)close(stage.nothing);
  if (trial.interrupted_by) (void)raise(trial.interrupted_by); /* for the first run to find */
  return ready;
}

void trial_clear(struct trial *trial) {
  g_free(trial->reason);
  g_free(trial->checksum);
  g_free(trial->error_tail);
}
