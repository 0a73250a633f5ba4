/* A cycle of lock orders, ready to print. It holds names and frames of its own, so it stays valid
 * after its recording has been freed. */
#pragma once

#include "meeting.h"

/* One thread's share of a cycle: it holds `lock`, and asks for the next step's. */
struct step {
  uint32_t tid;
  const char *thread_name;
  enum object_kind kind;
  const char *lock;
  GPtrArray *held_at, *asked_at; /* struct frame, as frames_with_library() gives them */
  bool holds_to_read, asks_to_read;
  /* These let a confirming run recognise the two stacks and the lock. */
  uint32_t held_signature, asked_signature, lock_signature;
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

/* The user's suppressions, and the function that applies them. A zeroed one hides nothing. */
struct hiding {
  bool (*hides)(const GPtrArray *rules, const struct cycle *cycle);
  const GPtrArray *rules;
};

/* Returns the edge's *code key*: a kept text that names the lines which took its two locks. It is
 * the same whatever the objects and the outer callers, so that one fault is reported once. */
const char *code_key_of(const struct edge *edge, GPtrArray *notes);

/* Returns whether every code key of `cycle` is among `code_keys`. */
bool has_keys_within(const struct cycle *cycle, const GPtrArray *code_keys);

/* Returns a new cycle of `edges`, which are in its order, with the threads that `meeting` chose. */
struct cycle *cycle_new(const struct snapshot *snapshot, const GPtrArray *edges,
                        const struct meeting *meeting, const GPtrArray *code_keys,
                        GPtrArray *notes);
void cycle_free(void *cycle);

/* Returns a global's name. Any other lock is named after the first of `frames`. */
const char *name_of_lock(struct recorded_lock lock, const GPtrArray *frames);

/* Returns the step that holds the lock which `step` asks for. */
const struct step *step_after(const struct cycle *cycle, const struct step *step);
