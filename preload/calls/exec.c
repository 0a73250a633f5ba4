/* The calls that start a program. They are passed on unchanged, after the program has been entered
 * in the list of launches. A child of vfork may make them, so they touch no state of the thread. */
#include <alloca.h>
#include <stdarg.h>

#include "export.h"
#include "preload/recording/launches.h"
#include "preload/runtime/glibc.h"
#include "preload/runtime/kernel.h"

enum { IN_PLACE, IN_CHILD };
enum { AS_GIVEN, SEARCHED };

static uint64_t before(const char *path, char *const *environment, bool is_child, bool searched) {
  glibc_resolve();
  return launches_enter(path, environment, is_child, searched);
}

/* An exec that returns has failed, and so has a spawn that returns anything but 0. */
static int after(uint64_t ticket, int result) {
  if (result) launches_failed(ticket);
  return result;
}

static int exec_ve(const char *path, char *const words[], char *const environment[]) {
  uint64_t ticket = before(path, environment, IN_PLACE, AS_GIVEN);
  return after(ticket, glibc.execve(path, words, environment));
}

static int exec_vpe(const char *name, char *const words[], char *const environment[]) {
  uint64_t ticket = before(name, environment, IN_PLACE, SEARCHED);
  return after(ticket, glibc.execvpe(name, words, environment));
}

static int exec_v(const char *path, char *const words[]) { return exec_ve(path, words, environ); }
static int exec_vp(const char *name, char *const words[]) { return exec_vpe(name, words, environ); }

static int exec_listed(int (*exec)(const char *, char *const[], char *const[]), const char *path,
                       const char *first, va_list *rest, bool has_environment) {
  va_list copy;
  size_t count = 1;
  va_copy(copy, *rest);
  for (const char *word = first; word; word = va_arg(copy, const char *)) count++;
  va_end(copy);
  char **words = alloca(count * sizeof *words);
  words[0] = (char *)first;
  for (size_t i = 1; i < count; i++) words[i] = va_arg(*rest, char *);
  return exec(path, words, has_environment ? va_arg(*rest, char *const *) : environ);
}

#define LISTED(name, exec, has_environment)                              \
  static int name(const char *path, const char *first, ...) {            \
    va_list rest;                                                        \
    va_start(rest, first);                                               \
    int result = exec_listed(exec, path, first, &rest, has_environment); \
    va_end(rest);                                                        \
    return result;                                                       \
  }
LISTED(exec_l, exec_ve, false)
LISTED(exec_le, exec_ve, true)
LISTED(exec_lp, exec_vpe, false)

/* Enters a program that is started through a descriptor. If it has no path, it is entered under a
 * name that says only how it was started. */
static uint64_t before_descriptor(const char *path, char *const environment[]) {
  return before(path && *path ? path : "a program started by its descriptor", environment, IN_PLACE,
                SEARCHED);
}

static int exec_descriptor(int fd, char *const words[], char *const environment[]) {
  uint64_t ticket = before_descriptor(NULL, environment);
  return after(ticket, glibc.fexecve(fd, words, environment));
}

static int exec_at(int fd, const char *path, char *const words[], char *const environment[],
                   int flags) {
  uint64_t ticket = before_descriptor(path, environment);
  return after(ticket, (int)glibc.syscall(SYS_execveat, fd, path, words, environment, flags));
}

static int spawn(pid_t *pid, const char *path, const posix_spawn_file_actions_t *actions,
                 const posix_spawnattr_t *attributes, char *const words[],
                 char *const environment[]) {
  uint64_t ticket = before(path, environment, IN_CHILD, AS_GIVEN);
  return after(ticket, glibc.posix_spawn(pid, path, actions, attributes, words, environment));
}

static int spawn_p(pid_t *pid, const char *name, const posix_spawn_file_actions_t *actions,
                   const posix_spawnattr_t *attributes, char *const words[],
                   char *const environment[]) {
  uint64_t ticket = before(name, environment, IN_CHILD, SEARCHED);
  return after(ticket, glibc.posix_spawnp(pid, name, actions, attributes, words, environment));
}

static int run_shell(const char *command) {
  (void)before("/bin/sh", environ, IN_CHILD, AS_GIVEN);
  return glibc.system(command);
}

static FILE *open_shell(const char *command, const char *mode) {
  uint64_t ticket = before("/bin/sh", environ, IN_CHILD, AS_GIVEN);
  FILE *stream = glibc.popen(command, mode);
  (void)after(ticket, !stream);
  return stream;
}

EXPORT(execve, GLIBC_FIRST, exec_ve);
EXPORT(execv, GLIBC_FIRST, exec_v);
EXPORT(execvp, GLIBC_FIRST, exec_vp);
EXPORT(execvpe, GLIBC_2_11, exec_vpe);
EXPORT(execl, GLIBC_FIRST, exec_l);
EXPORT(execle, GLIBC_FIRST, exec_le);
EXPORT(execlp, GLIBC_FIRST, exec_lp);
EXPORT(fexecve, GLIBC_FIRST, exec_descriptor);
EXPORT(execveat, "GLIBC_2.34", exec_at);
/* The versions from before 2011 behave differently, and are left to glibc. */
EXPORT(posix_spawn, GLIBC_2_15, spawn);
EXPORT(posix_spawnp, GLIBC_2_15, spawn_p);
EXPORT(system, GLIBC_FIRST, run_shell);
EXPORT(popen, GLIBC_FIRST, open_shell);
