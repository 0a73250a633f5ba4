#include "session.h"

#include <errno.h>
#include <math.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/common/clock.h"
#include "cli/common/interrupts.h"
#include "cli/common/programs.h"
#include "cli/common/temporary.h"
#include "service.h"
#include "signals.h"
#include "unseen.h"

static const double CHECK_SECONDS = 0.5, GRACE_SECONDS = 1;

static GPtrArray *own_recordings(const struct session *session) {
  GPtrArray *files = g_ptr_array_new_with_free_func(g_free);
  if (g_file_test(session->folder, G_FILE_TEST_IS_DIR)) find_recordings(session->folder, files);
  for (unsigned i = files->len; i--;)
    if (g_hash_table_contains(session->earlier, files->pdata[i]) ||
        g_str_has_suffix(files->pdata[i], SAMPLES_SUFFIX))
      g_ptr_array_remove_index_fast(files, i);
  return files;
}

static GHashTable *new_set(void) {
  return g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
}

struct session session_begin(const char *folder) {
  struct session session = {.folder = folder
                                          ? absolute_path(folder)
                                          : g_build_filename(scratch_folder(), "recordings", NULL),
                            .earlier = new_set(),
                            .ended = new_set(),
                            .judged = new_set(),
                            .announcements = stderr,
                            .announced = g_hash_table_new(NULL, NULL),
                            .deadlocks = json_array(),
                            .keeps_recordings = folder,
                            .notes = g_ptr_array_new(),
                            .coverage = coverage_new()};
  /* On a full disk the program still runs, and each process says that it could not record. */
  if ((g_mkdir_with_parents(session.folder, 0700) != 0 ||
       access(session.folder, W_OK | X_OK) != 0) &&
      !is_disk_full(errno))
    fail(EXIT_USAGE, "cannot record in '%s': %s", session.folder, strerror(errno));
  g_autoptr(GPtrArray) files = own_recordings(&session);
  FOR_EACH (char, path, files) g_hash_table_add(session.earlier, g_strdup(path));
  return session;
}

void session_clear(struct session *session) {
  g_free(session->folder);
  g_hash_table_unref(session->earlier);
  g_hash_table_unref(session->ended);
  g_hash_table_unref(session->judged);
  g_hash_table_unref(session->announced);
  json_decref(session->deadlocks);
  g_ptr_array_unref(session->notes);
  g_ptr_array_unref(session->coverage.unseen);
}

static bool has_waiting_thread(const struct snapshot *snapshot) {
  FOR_EACH (struct recorded_thread, thread, snapshot->threads)
    if (thread->wait.site) return true;
  return false;
}

/* Notes in a recording that its process is alive, or has ended. Only the child's end is seen as it
 * happens. So another process that died in a wait gets no end time, which would stretch that wait
 * up to now. */
static void note_state(const struct session *session, const char *path,
                       const struct snapshot *snapshot) {
  bool just_ended = session->child_has_ended && snapshot->pid == (uint32_t)session->child;
  int error = 0;
  if (snapshot->live)
    error = recording_note_life(path, snapshot);
  else if (snapshot->end_unseen && (just_ended || !has_waiting_thread(snapshot)))
    error = recording_note_end(path, snapshot);
  if (error) add_note(session->notes, "a recording could not be updated: %s", strerror(error));
  if (!snapshot->live) recording_trim(path, snapshot);
}

/* Brings each recording's times up to date. With `inspecting`, it then calls `inspect` and returns
 * its answer. */
static bool look_at_recordings(struct session *session, bool inspecting) {
  g_autoptr(GPtrArray) files = own_recordings(session), paths = g_ptr_array_new();
  g_autoptr(GPtrArray) running = g_ptr_array_new_with_free_func((GDestroyNotify)snapshot_free);
  FOR_EACH (char, path, files) {
    if (g_hash_table_contains(session->ended, path)) continue;
    g_autofree char *error = NULL;
    struct snapshot *snapshot = recording_read(path, READ_WAITS_ONLY, &error);
    if (!snapshot) continue;
    note_state(session, path, snapshot);
    if (snapshot->threaded_program && g_hash_table_add(session->judged, g_strdup(path)))
      note_program_while_it_lasts(session->coverage.unseen, snapshot->threaded_program,
                                  session->sampler);
    if (snapshot->live) {
      g_ptr_array_add(running, snapshot);
      g_ptr_array_add(paths, path);
    } else {
      g_hash_table_add(session->ended, g_strdup(path));
      snapshot_free(snapshot);
    }
  }
  return inspecting && session->inspect(session, running, paths);
}

/* Waits until `deadline` for one signal, and passes it on. Returns false if none came. */
static bool pass_on_a_signal(struct session *session, double deadline) {
  siginfo_t info;
  if (!await_signal(deadline, &info)) return false;
  if (signals_pass_on(session->child, &info) && asks_to_stop(info.si_signo))
    session->stop_signal = info.si_signo;
  return true;
}

static enum ending await_child(struct session *session, double deadline) {
  for (double next_look = now_seconds() + CHECK_SECONDS;
       !child_ended(session->child, &session->status, NULL);) {
    if (session->stop_signal && session->is_interruptible) return INTERRUPTED;
    if (now_seconds() >= deadline) return TIMED_OUT;
    double next_sample = session->sampler ? sampler_step(session->sampler) : INFINITY;
    if (pass_on_a_signal(session, MIN(MIN(deadline, next_look), next_sample))) {
      while (pass_on_a_signal(session, 0) && now_seconds() < next_look) {
      }
      follow_suspension(session->child, deadline);
    }
    reap_orphans(session->child);
    if (now_seconds() < next_look) continue;
    signals_are_quiet();
    if (look_at_recordings(session, true)) return DEADLOCKED;
    if (session->sampler && session->keeps_recordings) sampler_save_now_and_then(session->sampler);
    next_look = now_seconds() + CHECK_SECONDS;
  }
  session->child_has_ended = true;
  while (pass_on_a_signal(session, 0)) {
  }
  return session->stop_signal && session->is_interruptible ? INTERRUPTED : ENDED;
}

static enum outcome outcome_of(const struct session *session) {
  if (session->ending == DEADLOCKED) return OUTCOME_HUNG;
  if (session->ending == TIMED_OUT) return OUTCOME_TIMED_OUT;
  int signal = WIFSIGNALED(session->status) ? WTERMSIG(session->status) : 0;
  if (signal == SIGINT || signal == SIGTERM || signal == SIGHUP) return OUTCOME_STOPPED;
  if (session->stop_signal && !signal) return OUTCOME_STOPPED;
  return session->status ? OUTCOME_FAILED : OUTCOME_FINISHED;
}

void session_run(struct session *session, struct child_setup setup, double timeout) {
  session->program = setup.words[0];
  expect_program(session->program);
  take_signals(true);
  signals_begin();
  session->child = child_start(setup);
  session->ending = await_child(session, now_seconds() + timeout);
  signals_end();
  give_signals_back();
  session->coverage.outcome = outcome_of(session);
}

GPtrArray *session_recordings(struct session *session) {
  GPtrArray *unseen = session->coverage.unseen;
  if (session->ending == ENDED) note_survivors(unseen);
  (void)look_at_recordings(session, false);
  record_service_report(session->notes);
  record_service_report(unseen);
  note_unseen_launches(unseen, session->sampler);
  unsigned made = recordings_made();
  GPtrArray *files = own_recordings(session);
  if (files->len < made)
    add_note(unseen, "%u of the %u recordings were removed from '%s' during the run",
             made - files->len, made, session->folder);
  const char *samples = session->sampler ? sampler_save(session->sampler, unseen) : NULL;
  if (samples) g_ptr_array_add(files, g_strdup(samples));
  g_autofree char *path =
      files->len || unseen->len ? NULL : g_find_program_in_path(session->program);
  struct program_facts facts = path ? facts_about_program(path) : (struct program_facts){0};
  if (facts.no_preload || facts.foreign_locks)
    add_note(unseen, "%s %s", session->program,
             facts.no_preload ? facts.no_preload : facts.foreign_locks);
  return files;
}

struct profile session_profile(struct session *session) {
  g_autoptr(GPtrArray) files = session_recordings(session);
  struct profile profile = profile_load(files);
  array_extend(profile.notes, session->notes);
  coverage_merge(&profile.coverage, session->coverage);
  return profile;
}

void explain_empty_session(const struct session *session, const GPtrArray *unseen) {
  FOR_EACH (char, reason, unseen)
    complain("%s: %s.",
             g_ptr_array_find(session->notes, reason, NULL) ? "there is no profile"
                                                            : "nothing was intercepted",
             reason);
  if (!unseen->len)
    complain("nothing was intercepted: %s used no pthread lock or semaphore.", session->program);
}

void session_end_program(struct session *session) {
  signal_descendants(SIGTERM);
  signal_descendants(SIGCONT);
  for (double deadline = now_seconds() + GRACE_SECONDS;
       !session->child_has_ended && now_seconds() < deadline; g_usleep(1000))
    session->child_has_ended = waitpid(session->child, NULL, WNOHANG) != 0;
  end_descendants();
  session->child_has_ended = true;
  (void)look_at_recordings(session, false);
}

int session_status(const struct session *session, bool found, bool cannot_tell) {
  if (found || session->ending == DEADLOCKED) return EXIT_FOUND;
  if (session->ending == TIMED_OUT) return EXIT_TIMEOUT;
  if (WIFSIGNALED(session->status)) {
    die_by_signal(WTERMSIG(session->status));
    return 128 + WTERMSIG(session->status);
  }
  if (!cannot_tell) return WEXITSTATUS(session->status);
  int status = refuse_all_clear();
  if (session->status)
    complain("the program itself ended with %s", describe_status(session->status));
  return status;
}

int refuse_all_clear(void) {
  complain("cannot give an all-clear, because part of the run was not seen. --allow-incomplete "
           "accepts that.");
  return EXIT_CANNOT_TELL;
}
