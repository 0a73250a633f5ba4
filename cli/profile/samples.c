#include "samples.h"

#include <string.h>

#include "cli/common/clock.h"
#include "cli/common/proc.h"
#include "coverage.h"
#include "families.h"
#include "sampled_waits.h"

enum { FRESH_NS = 1000000000, USUAL_RATE = 100, SHORTEST_IDLE_POLL_NS = 9000000 };

static const char *text_at(const json_t *object, const char *key) {
  const char *text = json_string_value(json_object_get(object, key));
  return text ? text : "";
}

static bool is_true(const json_t *object, const char *key) {
  return json_is_true(json_object_get(object, key));
}

static void read_modules(struct sampled *sampled) {
  size_t i;
  json_t *json;
  json_array_foreach (json_object_get(sampled->json, "modules"), i, json) {
    g_autofree char *path = g_uri_unescape_string(text_at(json, "path"), NULL);
    struct recorded_module module = {
        .path = snapshot_text(sampled->snapshot, path ? path : "", PATH_MAX),
        .bias = count_at(json, "bias"),
        .end = count_at(json, "end")};
    size_t size = 0;
    g_autofree guchar *id = g_base64_decode(text_at(json, "build_id"), &size);
    module.build_id_size = size <= sizeof module.build_id ? (uint32_t)size : 0;
    if (module.build_id_size) memcpy(module.build_id, id, size);
    g_ptr_array_add(sampled->modules, snapshot_keep(sampled->snapshot, &module, sizeof module));
  }
}

static const struct recorded_module *module_in(const struct sampled *sampled,
                                               const json_t *number) {
  return json_is_integer(number) && (uint64_t)json_integer_value(number) < sampled->modules->len
             ? sampled->modules->pdata[json_integer_value(number)]
             : NULL;
}

static void read_stacks(struct sampled *sampled) {
  enum { PC, MODULE, CALLEE, CALLEE_MODULE };
  size_t i;
  json_t *frames;
  json_array_foreach (json_object_get(sampled->json, "stacks"), i, frames) {
    struct sampled_stack stack = {.frames.depth =
                                      (unsigned)MIN(json_array_size(frames), STACK_DEPTH)};
    for (unsigned depth = 0; depth < stack.frames.depth; depth++) {
      json_t *frame = json_array_get(frames, depth);
      stack.frames.pc[depth] = count_in(json_array_get(frame, PC));
      stack.frames.module[depth] = module_in(sampled, json_array_get(frame, MODULE));
      stack.callee[depth] = count_in(json_array_get(frame, CALLEE));
      stack.callee_module[depth] = module_in(sampled, json_array_get(frame, CALLEE_MODULE));
    }
    g_array_append_val(sampled->stacks, stack);
  }
}

static void read_threads(struct sampled *sampled) {
  struct snapshot *snapshot = sampled->snapshot;
  uint64_t offset = (uint64_t)snapshot->clock_offset_ns;
  size_t i;
  json_t *json;
  json_array_foreach (json_object_get(sampled->json, "threads"), i, json) {
    struct recorded_thread seen = {
        (uint32_t)count_at(json, "tid"), snapshot_text(snapshot, text_at(json, "name"), 64),
        count_at(json, "first_ns") + offset, count_at(json, "last_ns") + offset,
        .has_ended = is_true(json, "ended")};
    struct recorded_thread *thread = (struct recorded_thread *)snapshot_thread(snapshot, seen.tid);
    if (!thread && !sampled->has_library)
      g_ptr_array_add(snapshot->threads, thread = snapshot_keep(snapshot, &seen, sizeof seen));
    if (!thread) continue;
    thread->sampled_ns = time_between(seen.first_seen_ns, seen.last_seen_ns);
    thread->sampled_idle_ns = count_at(json, "idle_ns");
    thread->is_sleepy = count_at(json, "ran_ns") < thread->sampled_ns / 200 &&
                        count_at(json, "turns") <= thread->sampled_ns / SHORTEST_IDLE_POLL_NS;
    g_hash_table_insert(sampled->threads, GUINT_TO_POINTER(seen.tid), thread);
  }
  if (!sampled->has_library) g_clear_pointer(&snapshot->threads_by_id, g_hash_table_unref);
}

static struct snapshot *snapshot_for(const json_t *json) {
  pid_t pid = (pid_t)count_at(json, "outer_pid");
  uint64_t end = count_at(json, "sampled_ns");
  bool is_live = !is_true(json, "ended") && machine_now_ns() - end < FRESH_NS &&
                 proc_stat_field(pid, STAT_START_TICKS) == count_at(json, "start_ticks");
  struct snapshot *snapshot = snapshot_new(is_live ? pid : 0);
  snapshot->version = RECORDING_VERSION;
  snapshot->pid = (uint32_t)count_at(json, "pid");
  snapshot->parent_pid = (uint32_t)count_at(json, "parent_pid");
  snapshot->flags = EXITED_NORMALLY; /* how it ended is not known */
  snapshot->is_only_sampled = true;
  snapshot->ran_on = !is_true(json, "ended");
  snapshot->started_ns = count_at(json, "started_ns");
  snapshot->now_ns = MAX(end, snapshot->started_ns);
  snapshot->command = snapshot_text(snapshot, text_at(json, "command"), 4096);
  snapshot->lock = "native";
  snapshot->wait_policy = "park";
  snapshot->semaphores = snapshot->rwlocks = snapshot->barriers = "pthread";
  return snapshot;
}

static void note_blind_spots(const struct sampled *sampled, GPtrArray *unseen) {
  const json_t *json = sampled->json;
  const char *program = path_as_typed(text_at(json, "program"));
  if (*text_at(json, "blind_spot")) add_note(unseen, "%s %s", program, text_at(json, "blind_spot"));
}

static void add_process(json_t *json, GPtrArray *snapshots, GHashTable *by_name,
                        GPtrArray *unseen) {
  struct snapshot *known = g_hash_table_lookup(by_name, text_at(json, "recording"));
  g_autoptr(GPtrArray) modules = g_ptr_array_new();
  g_autoptr(GArray) stacks = g_array_new(false, false, sizeof(struct sampled_stack));
  g_autoptr(GHashTable) threads = g_hash_table_new(NULL, NULL);
  struct sampled sampled = {json,   known ? known : snapshot_for(json), known, modules, stacks,
                            threads};
  struct snapshot *snapshot = sampled.snapshot;
  if (!known) g_ptr_array_add(snapshots, snapshot);
  snapshot->is_well_sampled = is_true(json, "conclusive");
  uint64_t length_ns = time_between(count_at(json, "started_ns"), count_at(json, "sampled_ns"));
  uint64_t rate = scaled(count_at(json, "samples"), 1000000000, length_ns);
  if (length_ns > FRESH_NS && rate < USUAL_RATE / 2) snapshot->lowered_rate = MAX(rate, 1);
  read_modules(&sampled);
  read_stacks(&sampled);
  read_threads(&sampled);
  add_sampled_waits(&sampled, unseen);
  note_blind_spots(&sampled, unseen);
}

char *samples_read(const char *path, GPtrArray *snapshots, GHashTable *by_name, GPtrArray *unseen) {
  json_error_t error;
  json_t *whole = json_load_file(path, 0, &error), *process;
  uint64_t format = count_at(whole, "format");
  size_t i;
  if (format == SAMPLES_FORMAT) {
    json_array_foreach (json_object_get(whole, "processes"), i, process)
      add_process(process, snapshots, by_name, unseen);
  }
  char *problem = !whole                    ? g_strdup_printf("cannot be read: %s", error.text)
                  : format > SAMPLES_FORMAT ? g_strdup("has samples of a newer swaplock")
                  : !format                 ? g_strdup("is not a file of samples")
                                            : NULL;
  json_decref(whole);
  return problem;
}
