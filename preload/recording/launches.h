/* The library's side of the list of launches, which config/launches.h explains. Outside a run of
 * the swaplock command there is no list, and these do nothing. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Maps the list, and strikes this program off it. Call at start-up. */
void launches_start(void);

/* Enters a program that is about to be started, and returns a ticket for launches_failed().
 * `is_child` says that it will run in a child process. With `searched`, a bare name is for PATH to
 * resolve. It is safe in a child of vfork. */
uint64_t launches_enter(const char *path, char *const *environment, bool is_child, bool searched);

/* Takes back a launch that did not happen. It is safe in a child of vfork. */
void launches_failed(uint64_t ticket);

/* Tells the command that there is one more recording. */
void launches_note_recording(void);

/* Tells the command that this process can make no recording. Returns false if there is no list. */
bool launches_note_unrecorded(int error);
