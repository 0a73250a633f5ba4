/* swaplock run */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/children.h"
#include "common/flags.h"
#include "common/launch.h"
#include "common/page.h"
#include "profile/deadlocks.h"
#include "report/formats.h"

enum { LOCK, WAIT, SEM, RWLOCK, BARRIER, FULL, RECORD, TIMEOUT, EXPORT_JSON, VALGRIND, ALL };
static const struct flag flags[] = {
    [LOCK] = {"lock", "NAME", "the lock algorithm (default: $LOCK, or pthread)"},
    [WAIT] = {"wait", "POLICY", "park, yield or spin"},
    [SEM] = {"sem", "DESIGN", "lock, fifo, binary or pthread"},
    [RWLOCK] = {"rwlock", "DESIGN", "pthread, readers, writers or fair"},
    [BARRIER] = {"barrier", "DESIGN", "pthread or turnstile"},
    [FULL] = {"full", NULL, "sample nothing, at a higher cost"},
    [RECORD] = {"record", "DIR", "keep the recordings here"},
    [TIMEOUT] = {"timeout", "SECONDS", "then explain where it is stuck, and end it"},
    [EXPORT_JSON] = {"export-json", "FILE", "also write the report as JSON; - is stdout"},
    [VALGRIND] = {"valgrind", "TOOL", "run under helgrind, drd or memcheck"},
    [ALL] = {"all", NULL, "show every object and whole stacks"},
    {0}};

static const double CHECK_SECONDS = 0.5, GRACE_SECONDS = 1;
enum { WAITS_SHOWN = 20 };

struct session {
  char *folder;
  GHashTable *earlier; /* recordings that were in the folder already */
  GHashTable *settled; /* recordings that need no more looks: ended, or known to be deadlocked */
  pid_t child;
};

static GPtrArray *own_recordings(const struct session *session) {
  GPtrArray *files = g_ptr_array_new_with_free_func(g_free);
  if (g_file_test(session->folder, G_FILE_TEST_IS_DIR)) find_recordings(session->folder, files);
  for (unsigned i = files->len; i--;)
    if (g_hash_table_contains(session->earlier, files->pdata[i]))
      g_ptr_array_remove_index_fast(files, i);
  return files;
}

static struct session begin_session(const char *folder) {
  struct session session = {folder ? g_canonicalize_filename(folder, NULL)
                                   : g_build_filename(scratch_folder(), "recordings", NULL),
                            g_hash_table_new(g_str_hash, g_str_equal),
                            g_hash_table_new(g_str_hash, g_str_equal), 0};
  if (g_mkdir_with_parents(session.folder, 0700) != 0 || access(session.folder, W_OK | X_OK) != 0)
    fail(EXIT_USAGE, "cannot record in '%s': %s", session.folder, strerror(errno));
  g_autoptr(GPtrArray) files = own_recordings(&session);
  FOR_EACH (char, path, files) g_hash_table_add(session.earlier, g_strdup(path));
  return session;
}

static char **environment_for(const char **values) {
  static const enum option_id options[] = {[LOCK] = OPTION_LOCK,
                                           [WAIT] = OPTION_WAIT,
                                           [SEM] = OPTION_SEM,
                                           [RWLOCK] = OPTION_RWLOCK,
                                           [BARRIER] = OPTION_BARRIER};
  char **environment = with_library(g_get_environ());
  for (size_t i = 0; i < G_N_ELEMENTS(options); i++) {
    g_autofree char *flag = g_strconcat("--", flags[i].name, NULL);
    if (values[i])
      environment =
          with_option(environment, options[i],
                      option_choice(options[i], flag_option(flag, values[i], options[i])));
  }
  struct config config = checked_config(environment);
  /* Pinned, in case a script in the tree uses LOCK for something else. */
  environment =
      with_option(environment, OPTION_LOCK, option_choice(OPTION_LOCK, config.value[OPTION_LOCK]));
  if (!config.path[OPTION_LOG].length)
    environment = with_option(environment, OPTION_LOG, "/dev/null");
  return with_option(environment, OPTION_STATS,
                     values[FULL] || config.value[OPTION_STATS] == STATS_FULL ? "full" : "on");
}

static char **under_valgrind(const char *typed, char **words) {
  static const char *const tools[] = {"helgrind", "drd", "memcheck", NULL};
  g_autofree char *tool =
      g_strconcat("--tool=", tools[flag_choice("--valgrind", typed, tools)], NULL);
  g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
  /* Without fair scheduling a spinning waiter can keep the holder off the CPU. */
  g_strv_builder_add_many(builder, "valgrind", tool, "--fair-sched=yes", "--trace-children=yes",
                          "--", NULL);
  g_strv_builder_addv(builder, (const char **)words);
  return g_strv_builder_end(builder);
}

static void announce_deadlock(const char *path) {
  g_autofree char *error = NULL;
  struct snapshot *snapshot = recording_read(path, READ_EVERYTHING, &error);
  if (!snapshot) return;
  struct process *process = process_load(snapshot);
  fputs("swaplock: ", stderr);
  report_waits(stderr, process, WAITS_SHOWN);
  process_free(process);
  snapshot_free(snapshot);
}

static void look_around(struct session *session, bool for_deadlocks) {
  g_autoptr(GPtrArray) files = own_recordings(session);
  FOR_EACH (char, path, files) {
    if (for_deadlocks && g_hash_table_contains(session->settled, path)) continue;
    g_autofree char *error = NULL;
    struct snapshot *snapshot = recording_read(path, READ_WAITS_ONLY, &error);
    if (!snapshot) continue;
    bool deadlocked = snapshot->live && for_deadlocks && is_deadlocked(snapshot);
    int failure =
        snapshot->end_unseen ? recording_note_end(path, (uint64_t)(now_seconds() * 1e9)) : 0;
    if (failure) complain("cannot update '%s': %s", path, strerror(failure));
    if (deadlocked) announce_deadlock(path);
    if (deadlocked || !snapshot->live) g_hash_table_add(session->settled, g_strdup(path));
    snapshot_free(snapshot);
  }
}

/* Returns whether the child ended before the deadline. */
static bool await_child(struct session *session, double deadline, bool watching, int *status) {
  for (double next_look = now_seconds() + CHECK_SECONDS;
       !child_ended(session->child, status, NULL);) {
    if (now_seconds() >= deadline) return false;
    siginfo_t info;
    int signal = await_signal(MIN(deadline, next_look), &info);
    /* The terminal has already sent its signals to the child. */
    if (signal && signal != SIGCHLD && info.si_code != SI_KERNEL)
      (void)kill(session->child, signal);
    reap_orphans(session->child);
    if (now_seconds() < next_look) continue;
    if (watching) look_around(session, true);
    next_look = now_seconds() + CHECK_SECONDS;
  }
  return true;
}

static struct profile load_profile(const struct session *session) {
  g_autoptr(GPtrArray) files = own_recordings(session);
  return profile_load(files);
}

static void explain_timeout(struct profile profile, const char *timeout) {
  bool any_waits = false;
  FOR_EACH (struct process, process, profile.processes)
    any_waits |= process->state == RUNNING && process->waits->len;
  complain("timed out (--timeout %s), so the program is being ended. %s", timeout,
           any_waits ? "The report shows where it was waiting."
                     : "No thread was waiting for a lock, semaphore, condition or barrier.");
}

static void end_program(struct session *session) {
  signal_descendants(SIGTERM);
  (void)await_child(session, now_seconds() + GRACE_SECONDS, false, &(int){0});
  end_descendants();
  look_around(session, false);
}

static int pass_on(int status) {
  if (!WIFSIGNALED(status)) return WEXITSTATUS(status);
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, WTERMSIG(status));
  scratch_remove();
  (void)setrlimit(RLIMIT_CORE,
                  &(struct rlimit){0}); /* the program's core is the one that matters */
  (void)signal(WTERMSIG(status), SIG_DFL);
  (void)sigprocmask(SIG_UNBLOCK, &only, NULL);
  (void)raise(WTERMSIG(status));
  return 128 + WTERMSIG(status);
}

static int run(const char **values, char **operands) {
  double timeout = values[TIMEOUT] ? flag_seconds("--timeout", values[TIMEOUT]) : INFINITY;
  char **words = values[VALGRIND] ? under_valgrind(values[VALGRIND], operands) : operands;
  char **environment = environment_for(values);
  const char *folder =
      values[RECORD] ? values[RECORD] : getenv(option_specs[OPTION_RECORD].variable);
  struct session session = begin_session(folder && *folder ? folder : NULL);
  environment = with_option(environment, OPTION_RECORD, session.folder);
  FILE *export = values[EXPORT_JSON] ? output_open(values[EXPORT_JSON]) : NULL;

  children_begin(true);
  session.child = child_start((struct child_setup){words, environment, {0, 1, 2}, false});

  int status;
  bool ended = await_child(&session, now_seconds() + timeout, true, &status);
  look_around(&session, false);
  struct profile profile = load_profile(&session);
  if (!ended) explain_timeout(profile, values[TIMEOUT]);
  if (ended && WIFSIGNALED(status))
    complain("the program was ended by %s", describe_status(status));
  reap_orphans(0);
  g_autoptr(GArray) survivors = descendants_of(getpid());
  if (ended && survivors->len)
    complain("the program left %u processes running in the background. To follow them, use "
             "--record DIR and then 'swaplock report DIR'.",
             survivors->len);
  if (profile.processes->len)
    report_text(stderr, profile, values[ALL]);
  else if (!profile.unreadable && !(ended && survivors->len))
    complain("%s", explain_nothing_intercepted(operands[0]));
  if (!ended) end_program(&session);
  if (export) {
    output_begin(export);
    print_json(export, report_json(profile));
    output_close(export, values[EXPORT_JSON]);
  }
  return ended ? pass_on(status) : EXIT_TIMEOUT;
}

const struct command run_command = {
    "run",
    "-- COMMAND...",
    "Run a program and report which lock hurts, and who holds it",
    "  swaplock run -- ./app --threads 8\n  swaplock run --lock bakery --timeout 10 -- ./app\n  "
    "swaplock run --valgrind helgrind --lock filter -- ./app\n",
    flags,
    true,
    run};
