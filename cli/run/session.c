#include "session.h"

#include <errno.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/common/children.h"
#include "cli/common/launch.h"
#include "cli/common/proc.h"
#include "cli/recording/service.h"

static const double CHECK_SECONDS = 0.5, GRACE_SECONDS = 1;

static GPtrArray *own_recordings(const struct session *session) {
  GPtrArray *files = g_ptr_array_new_with_free_func(g_free);
  if (g_file_test(session->folder, G_FILE_TEST_IS_DIR)) find_recordings(session->folder, files);
  for (unsigned i = files->len; i--;)
    if (g_hash_table_contains(session->earlier, files->pdata[i]))
      g_ptr_array_remove_index_fast(files, i);
  return files;
}

static GHashTable *new_set(void) { return g_hash_table_new(g_str_hash, g_str_equal); }

struct session session_begin(const char *folder) {
  struct session session = {.folder = folder
                                          ? absolute_path(folder)
                                          : g_build_filename(scratch_folder(), "recordings", NULL),
                            .earlier = new_set(),
                            .ended = new_set(),
                            .notes = g_ptr_array_new()};
  if (g_mkdir_with_parents(session.folder, 0700) != 0 || access(session.folder, W_OK | X_OK) != 0)
    fail(EXIT_USAGE, "cannot record in '%s': %s", session.folder, strerror(errno));
  g_autoptr(GPtrArray) files = own_recordings(&session);
  FOR_EACH (char, path, files) g_hash_table_add(session.earlier, g_strdup(path));
  return session;
}

static bool has_waiting_thread(const struct snapshot *snapshot) {
  FOR_EACH (struct recorded_thread, thread, snapshot->threads)
    if (thread->wait.site) return true;
  return false;
}

/* Only the child's end is seen as it happens. Another's waits must not be drawn out to this look.
 */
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

/* Returns what the inspector does. */
static bool look_at_recordings(struct session *session, bool inspecting) {
  g_autoptr(GPtrArray) files = own_recordings(session), paths = g_ptr_array_new();
  g_autoptr(GPtrArray) running = g_ptr_array_new_with_free_func((GDestroyNotify)snapshot_free);
  FOR_EACH (char, path, files) {
    if (g_hash_table_contains(session->ended, path)) continue;
    g_autofree char *error = NULL;
    struct snapshot *snapshot = recording_read(path, READ_WAITS_ONLY, &error);
    if (!snapshot) continue;
    note_state(session, path, snapshot);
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

static void look_for_32_bit_programs(struct session *session) {
  g_autoptr(GArray) family = descendants_of(getpid());
  FOR_EACH_VALUE(pid_t, pid, family) {
    g_autofree char *name = runs_32_bit_program(*pid) ? proc_read("%d/comm", *pid) : NULL;
    if (name)
      add_note(session->notes, "%s is a 32-bit program, so it ran without the library, unrecorded",
               g_strchomp(name));
  }
}

static enum ending await_child(struct session *session, double deadline, bool watching,
                               int *status) {
  for (double next_look = now_seconds() + CHECK_SECONDS;
       !child_ended(session->child, status, NULL);) {
    if (now_seconds() >= deadline) return TIMED_OUT;
    siginfo_t info;
    int signal = await_signal(MIN(deadline, next_look), &info);
    /* The terminal has already sent its signals to the child. */
    if (signal && signal != SIGCHLD && info.si_code != SI_KERNEL)
      (void)kill(session->child, signal);
    reap_orphans(session->child);
    if (now_seconds() < next_look) continue;
    if (watching && look_at_recordings(session, true)) return DEADLOCKED;
    if (watching) look_for_32_bit_programs(session);
    next_look = now_seconds() + CHECK_SECONDS;
  }
  session->child_has_ended = true;
  return ENDED;
}

enum ending session_await(struct session *session, double deadline, int *status) {
  return await_child(session, deadline, true, status);
}

GPtrArray *session_recordings(struct session *session) {
  (void)look_at_recordings(session, false);
  record_service_report(session->notes);
  return own_recordings(session);
}

struct profile session_profile(struct session *session) {
  g_autoptr(GPtrArray) files = session_recordings(session);
  struct profile profile = profile_load(files);
  array_extend(profile.notes, session->notes);
  return profile;
}

unsigned count_survivors(void) {
  reap_orphans(0);
  g_autoptr(GArray) survivors = descendants_of(getpid());
  return survivors->len;
}

int pass_on_status(int status) {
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

void session_end_program(struct session *session) {
  signal_descendants(SIGTERM);
  (void)await_child(session, now_seconds() + GRACE_SECONDS, false, &(int){0});
  end_descendants();
  session->child_has_ended = true;
  (void)look_at_recordings(session, false);
}
