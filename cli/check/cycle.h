/* A cycle of lock orders, in words that outlast its recording. */
#pragma once

#include "meeting.h"

struct step {
  uint32_t tid;
  const char *thread_name;
  enum object_kind kind;
  const char *lock;              /* that it holds. It asks for the next step's */
  GPtrArray *held_at, *asked_at; /* frames, from those of a library that made the call */
  bool holds_to_read, asks_to_read;
  uint32_t held_signature, asked_signature; /* of the two stacks */
  uint32_t lock_signature;
};

enum confirmation { NOT_TRIED, NOT_CONFIRMED, CONFIRMED };

struct cycle {
  uint32_t pid;
  GArray *steps;
  GPtrArray *code_keys; /* of its edges, each once */
  enum confirmation confirmation;
  struct cycle *deadlock; /* the real one that confirms it, or NULL */
  bool is_hidden;
  bool needs_peers;     /* one worker took several of its steps */
  bool locks_uncertain; /* its locks may not be the very same ones in each step */
};

/* The user's suppressions. Zeroed, it hides nothing. */
struct hiding {
  bool (*hides)(const GPtrArray *rules, const struct cycle *cycle);
  const GPtrArray *rules;
};

/* The same string for edges that the same code makes, whatever the objects and the outer callers.
 */
const char *code_key_of(const struct edge *edge, GPtrArray *notes);

/* Whether every code_key of `cycle` is among `code_keys`. */
bool has_keys_within(const struct cycle *cycle, const GPtrArray *code_keys);

/* `edges` are in the cycle's order. */
struct cycle *cycle_new(const struct snapshot *snapshot, const GPtrArray *edges,
                        const struct meeting *meeting, const GPtrArray *code_keys,
                        GPtrArray *notes);
void cycle_free(void *cycle);

/* A global's name, or else where it was taken. */
const char *name_of_lock(struct recorded_lock lock, const GPtrArray *frames);

/* The step that holds the lock which `step` asks for. */
const struct step *step_after(const struct cycle *cycle, const struct step *step);
