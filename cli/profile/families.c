#include "families.h"

#include <string.h>

#include "cli/symbols/cxx_names.h"
#include "cli/symbols/frame_roles.h"

/* A new family is one more row. The innermost function that fits any row decides. */
static const struct family families[] = {
    {"pthread", "pthread_mutex_(cond_|timed|clock)?lock|^mtx_(timed)?lock", USE_LOCK, NAMES_OWNER},
    {"pthread rwlock", "pthread_rwlock_(timed|clock)?(rd|wr)lock", USE_LOCK, 0},
    {"condition", "pthread_cond_(timed|clock)?wait|^cnd_", USE_MOSTLY_IDLE,
     BUILDING_BLOCK | OWN_FUTEX},
    {"join", "pthread_(clock|timed)?join|pthread_barrier_wait|^thrd_join", USE_IDLE, 0},
    {"semaphore", "^_*(new_)?sem_(timed|clock)?wait", USE_EITHER, BUILDING_BLOCK},
    {"glibc", "^__lll_lock_wait_private", USE_LOCK, BUILDING_BLOCK},
    {"malloc", "^_*(libc_|int_)?(malloc|calloc|realloc|c?free|memalign|mallinfo2?)$", USE_LOCK, 0},
    {"stdio", "^_*flockfile$|^_IO_|^_*v?f?printf|^f?puts$|^fwrite$|^fflush$", USE_LOCK, 0},
    {"GMutex", "^g_mutex_lock|^g_(pointer_)?bit_lock", USE_LOCK, 0},
    {"GCond", "^g_cond_wait", USE_IDLE, 0},
    {"QMutex", "^Q(Basic|Recursive)?Mutex::(lock|tryLock)", USE_LOCK, 0},
    {"QReadWriteLock", "^Q(Basic)?ReadWriteLock::", USE_LOCK, OWN_FUTEX},
    {"QSemaphore", "^QSemaphore::", USE_EITHER, 0},
    {"absl", "^absl::.*(Mutex::(Lock|ReaderLock|lock)|SpinLock::SlowLock)", USE_LOCK, OWN_FUTEX},
    {"absl CondVar", "^absl::.*(CondVar::Wait|Mutex::Await|Notification::Wait)", USE_IDLE, 0},
    {"TBB", "^tbb::.*(wait_on_address|mutex::lock)", USE_LOCK, OWN_FUTEX},
    {"TBB pool", "^tbb::.*(commit_wait|worker::run|::wait$)", USE_IDLE, BUILDING_BLOCK},
    {"OpenMP", "^GOMP_(critical|atomic|ordered)|^g?omp_set_(nest_)?lock|^__kmpc_critical", USE_LOCK,
     0},
    {"OpenMP pool", "^GOMP_(barrier|parallel|loop_end|task)|^gomp_.*barrier|^__kmp.*barrier",
     USE_IDLE, BUILDING_BLOCK},
    {"Rust", "::(lock|read|write)_contended$", USE_LOCK, 0},
    {"parking_lot", "^parking_lot::.*::lock_(exclusive_|shared_)?slow", USE_LOCK, OWN_FUTEX},
    {"Rust channel", "Condvar::wait|::Parker::park|^std::thread::.*park|^std::sync::mpmc", USE_IDLE,
     0},
    {"nsync", "nsync_mu_lock_slow", USE_LOCK, OWN_FUTEX},
    {"Java monitor", "^ObjectMonitor::(enter|EnterI|ReenterI)", USE_LOCK, OWN_FUTEX | ON_CONDITION},
    {"InnoDB", "^lock_wait(_suspend_thread)?$", USE_LOCK, OWN_FUTEX | ON_CONDITION},
    {"Python GIL", "^(take_gil|PyEval_RestoreThread|PyEval_AcquireThread)$", USE_LOCK,
     OWN_FUTEX | ON_CONDITION},
    {"Go", "^runtime\\.futex", USE_IDLE, 0},
    {"std::latch", "^std::(latch|barrier|__tree_barrier|__atomic_futex_unsigned)", USE_IDLE, 0},
    {"std::atomic", "__platform_wait|__libcpp_atomic_wait|^std::.*__atomic_wait", USE_EITHER,
     BUILDING_BLOCK},
};

const struct family unknown_family = {"unknown", NULL, USE_EITHER, BUILDING_BLOCK};

static const struct family *row_for(const char *function) {
  static GRegex *compiled[G_N_ELEMENTS(families)];
  for (size_t i = 0; function && i < G_N_ELEMENTS(families); i++) {
    if (!compiled[i]) compiled[i] = g_regex_new(families[i].pattern, G_REGEX_RAW, 0, NULL);
    if (g_regex_match(compiled[i], function, 0, NULL)) return &families[i];
  }
  return NULL;
}

static const struct family *row_at(const struct recorded_module *entry, uint64_t address) {
  const struct symbol *symbol =
      entry ? module_symbol_at(module_open(entry), address - entry->bias) : NULL;
  g_autofree char *name = symbol ? readable_name(symbol->name) : NULL;
  return row_for(name);
}

/* Sets `found` to `row` if that says more than what was found further in. Returns whether it
 * did. */
static bool consider(const struct family **found, const struct family *row) {
  bool is_better = row && (*found == &unknown_family ||
                           ((*found)->flags & BUILDING_BLOCK && !(row->flags & BUILDING_BLOCK)));
  if (is_better) *found = row;
  return is_better;
}

static struct recorded_stack from_frame(const struct recorded_stack *stack, unsigned first) {
  struct recorded_stack rest = {.depth = stack->depth - MIN(first, stack->depth)};
  memcpy(rest.pc, stack->pc + first, rest.depth * sizeof *rest.pc);
  memcpy(rest.module, stack->module + first, rest.depth * sizeof(void *));
  return rest;
}

static const char *file_name_of(const struct recorded_module *module) {
  const char *slash = strrchr(module->path, '/');
  return slash ? slash + 1 : module->path;
}

static unsigned frames_in_libc(const struct recorded_stack *stack) {
  unsigned count = 0;
  while (count < stack->depth && stack->module[count] &&
         (stack->module[count]->path[0] == '[' ||
          module_is_start_up(file_name_of(stack->module[count]))))
    count++;
  return count;
}

struct recorded_stack without_libc(const struct recorded_stack *stack) {
  return from_frame(stack, frames_in_libc(stack));
}

bool waits_in_library(const struct recorded_stack *stack) {
  for (unsigned i = 0, inner = frames_in_libc(stack); i < inner; i++)
    if (g_str_has_prefix(file_name_of(stack->module[i]), "libswaplock.so")) return true;
  return false;
}

/* Considers the functions that are inlined at `pc`. It skips system libraries, because reading
 * their debug information takes long. */
static void consider_inlined(const struct family **found, const struct recorded_module *entry,
                             uint64_t pc) {
  if (!entry || is_system_path(entry->path)) return;
  FOR_EACH (struct frame, frame, module_frames(module_open(entry), pc - entry->bias))
    (void)consider(found, row_for(frame->function));
}

const struct family *family_of(const struct sampled_stack *stack, struct recorded_stack *callers) {
  const struct recorded_stack *frames = &stack->frames;
  const struct family *found = &unknown_family;
  unsigned first = frames_in_libc(frames);
  for (unsigned i = 0; i < frames->depth; i++) {
    const struct family *called = row_at(stack->callee_module[i], stack->callee[i]);
    const struct family *own = row_at(frames->module[i], frames->pc[i] - 1);
    if (consider(&found, called) || (called == found && i <= first + 1)) first = MAX(first, i);
    if (consider(&found, own) || (own == found && i <= first + 1)) first = MAX(first, i + 1);
    if (found->flags & BUILDING_BLOCK) consider_inlined(&found, frames->module[i], frames->pc[i]);
  }
  *callers = from_frame(frames, MIN(first, frames->depth ? frames->depth - 1 : 0));
  return found;
}
