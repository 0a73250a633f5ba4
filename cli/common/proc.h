/* Reads what /proc says of processes and threads. Any of them may end meanwhile, so nothing here
 * fails. */
#pragma once

#include <sys/types.h>

#include "messages.h"

/* Returns the contents of a file below /proc, as in proc_read("%d/status", pid), for the caller to
 * free. If it cannot, it returns NULL and sets errno to EACCES or ENOENT. */
char *proc_read(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* Reads a short file of one thread into `text`, with few system calls. Returns false, with errno
 * set, if it cannot. */
bool proc_read_thread(char *text, size_t size, pid_t process, pid_t thread, const char *name);

/* Returns the number of threads, or 0 if there is no such process. */
unsigned proc_thread_count(pid_t pid);

/* Returns whether the process exists and is not a zombie. */
bool proc_is_alive(pid_t pid);

/* Returns the threads of a process, or with 0 all processes, as an array of pid_t. The caller frees
 * it. */
GArray *proc_list(pid_t process);

/* Returns a numeric field of /proc/PID/stat, numbered as in proc(5), from the fourth on. Returns 0
 * if it cannot be read. */
uint64_t proc_stat_field(pid_t pid, unsigned number);
enum {
  STAT_PARENT = 4,
  STAT_TERMINAL = 7,
  STAT_START_TICKS = 22,
  STAT_STACK_START = 28,
  STAT_LAST_SIGNAL = 52
};

/* Returns whether a signal has stopped the process. */
bool proc_is_stopped(pid_t pid);

/* Returns a set of signals from /proc/PID/status, such as "SigCgt", with signal N at bit N - 1. */
uint64_t proc_signals(pid_t pid, const char *set);

/* Returns the id by which a process or thread knows itself, inside its own pid namespace. */
uint32_t proc_own_id(pid_t id);
