/* The list by which the swaplock command knows that it has seen every program of a run. Whoever is
 * about to start a program enters it, and the library strikes it off once it is at work there. What
 * is left at the end ran unseen. The command and every process of the run map the same file. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

/* The file is in the folder of recordings. Its name is this prefix, followed by the name of the
 * command's socket. */
#define LAUNCHES_PREFIX ".launches-"

/* The list is small because a program that locks its memory pays for all that is mapped. */
enum { MOST_LAUNCHES = 200, LONGEST_LAUNCH_PATH = 288, ERRNO_VALUES = 256 };

/* One attempt to start a program, by exec or spawn. */
struct launch {
  uint32_t pid;  /* of the process that makes the call, as it sees itself */
  bool is_child; /* the program will run in a child of that process, and not in its place */
  bool has_other_variables;       /* its environment does not lead to the library and this run */
  bool is_cut_off;                /* it may have no way to the library or to this list */
  uint64_t stamp;                 /* stamp_of_file() of the program, or 0 if there is none */
  char path[LONGEST_LAUNCH_PATH]; /* absolute, unless it is a bare name that PATH will resolve */
};

struct launch_list {
  uint64_t folder_hash; /* a process that records elsewhere does not belong to this run */
  _Atomic uint64_t last_serial;
  bool is_check;               /* if set, a process that is not checked does not belong */
  _Atomic uint32_t recordings; /* how many were made, so that a lost one shows */
  _Atomic uint32_t unlisted;   /* launches for which there was no room */
  _Atomic uint32_t unrecorded[ERRNO_VALUES]; /* processes that could make no recording, by cause */
  _Atomic uint64_t serials[MOST_LAUNCHES];   /* 0 where the place is free; later ones are higher */
  struct launch launches[MOST_LAUNCHES];
};

/* Adds a launch to the list. Returns a ticket for launch_withdraw(), which is 0 if there was no
 * room. */
uint64_t launch_enter(struct launch_list *list, const struct launch *launch);

/* Takes a launch that has failed off the list. It accepts a ticket of 0 too. */
void launch_withdraw(struct launch_list *list, uint64_t ticket);

/* Removes the latest launch that can have led to this process, if there is one. `path` is the path
 * by which the kernel started the process. */
void launch_strike_off(struct launch_list *list, uint32_t pid, uint32_t parent, const char *path);

/* Returns the launch at a place, or NULL if there is none. */
const struct launch *launch_at(const struct launch_list *list, unsigned place);

/* Returns a hash of a file's size and modification time, which shows if the file is replaced. */
uint64_t stamp_of_file(const struct stat *file);

/* Adds text, which may be NULL, to a hash that starts at 0. */
uint64_t hash_text(uint64_t hash, const char *text);
