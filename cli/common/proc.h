/* What /proc says of other processes. */
#pragma once

#include <sys/types.h>

#include "messages.h"

/* As in proc_read("%d/status", pid). NULL, with errno set, if it cannot be read. */
char *proc_read(const char *format, ...) G_GNUC_PRINTF(1, 2);

/* A short file of one thread's, read with as few calls as can be. False, with errno set, if it
 * cannot be read. */
bool proc_read_thread(char *text, size_t size, pid_t process, pid_t thread, const char *name);

/* 0 if there is no such process. */
unsigned proc_thread_count(pid_t pid);

/* False also if all that is left of it is its exit status. */
bool proc_is_alive(pid_t pid);

/* Every process, or with a pid that process's threads, as pid_t. */
GArray *proc_list(pid_t process);

/* A field of /proc/PID/stat, numbered as in proc(5), from the fourth on. 0 if it is unknown. */
uint64_t proc_stat_field(pid_t pid, unsigned number);
enum {
  STAT_PARENT = 4,
  STAT_TERMINAL = 7,
  STAT_START_TICKS = 22,
  STAT_STACK_START = 28,
  STAT_LAST_SIGNAL = 52
};

/* Whether a signal has stopped the process. */
bool proc_is_stopped(pid_t pid);

/* A set of signals from /proc/PID/status, such as "SigCgt", with signal N at bit N - 1. */
uint64_t proc_signals(pid_t pid, const char *set);

/* The id by which a process or thread knows itself, inside its own pid namespace. */
uint32_t proc_own_id(pid_t id);
