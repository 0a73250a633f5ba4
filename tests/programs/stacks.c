/* Programs that reach a lock through very many stacks, one for each first argument. Most end with
 * write_journal keeping a thread waiting. With -DPLUGIN=NAME this is a plugin for `plugins`. */
#include <dlfcn.h>
#include <ucontext.h>

#include "tests/support/many_stacks.h"

#define NAMED static __attribute__((noinline))

#ifdef PLUGIN
NAMED void PLUGIN(pthread_mutex_t *mutex) { lock_and_unlock(mutex); }
void enter_plugin(pthread_mutex_t *mutex) {
  PLUGIN(mutex);
  __asm__ volatile("");
}
#else

pthread_mutex_t scratch = PTHREAD_MUTEX_INITIALIZER, journal = PTHREAD_MUTEX_INITIALIZER;
static volatile long side_effect; /* keeps calls from becoming jumps */
static char **arguments;

NAMED void take(pthread_mutex_t *mutex) { OK(pthread_mutex_lock(mutex)); }

NAMED void use_scratch(void) {
  take(&scratch);
  OK(pthread_mutex_unlock(&scratch));
}

static void *read_journal(void *unused) {
  lock_and_unlock(&journal);
  return unused;
}

NAMED void write_journal(void) {
  take(&journal);
  pthread_t reader = start(read_journal, NULL);
  usleep(200000);
  OK(pthread_mutex_unlock(&journal));
  finish(reader);
}

static void on_fiber(void (*body)(void), char *stack, size_t size) {
  ucontext_t outside, fiber;
  OK(getcontext(&fiber));
  fiber.uc_stack = (stack_t){.ss_sp = stack, .ss_size = size};
  fiber.uc_link = &outside;
  makecontext(&fiber, body, 0);
  OK(swapcontext(&outside, &fiber));
}

enum { MANY = 40000, FIBER_STACK = 1 << 16 };

static void fibers(void) {
  static char stacks[MANY * 64 + FIBER_STACK];
  for (size_t i = 0; i < MANY; i++) on_fiber(use_scratch, stacks + i * 64, FIBER_STACK);
  write_journal();
}

NAMED void recurse(int levels) { // NOLINT(misc-no-recursion)
  use_scratch();
  if (levels > 1) recurse(levels - 1);
  side_effect++;
}

static void recursion(void) {
  recurse(MANY);
  write_journal();
}

static void full_table(void) {
  lock_from_many_stacks(MANY);
  write_journal();
}

/* One wrapper, at one depth, from 300 lines in turn. */
#define TEN(call) call call call call call call call call call call
static void callers(void) {
  for (int round = 0; round < 1000; round++) {
    TEN(TEN(use_scratch(); use_scratch(); use_scratch();))
  }
}

/* It exits with 77 unless the loader has put the second plugin where the first was. */
static void plugins(void) {
  void (*entry[2])(pthread_mutex_t *) = {0};
  for (int turn = 0; turn < 4; turn++) {
    bool is_last = turn == 3;
    void *plugin = dlopen(arguments[is_last], RTLD_NOW);
    TRUE(plugin && (entry[is_last] = dlsym(plugin, "enter_plugin")));
    for (int i = 0; i < (is_last ? 7000 : 1000); i++) entry[is_last](&scratch);
    OK(dlclose(plugin));
  }
  if (entry[0] != entry[1]) exit(77);
}

static char *region; /* two parts for a fiber, and above them two for its thread */

static void lock_deep_in_first_part(void) {
  size_t gap = (char *)__builtin_frame_address(0) - (region + FIBER_STACK / 2);
  *(volatile char *)__builtin_alloca(gap) = 0;
  for (int i = 0; i < 200; i++) use_scratch();
}

static void *run_shorter_and_shorter(void *unused) {
  on_fiber(lock_deep_in_first_part, region, 2UL * FIBER_STACK);
  OK(mprotect(region + FIBER_STACK, FIBER_STACK, PROT_NONE));
  on_fiber(lock_deep_in_first_part, region, FIBER_STACK);
  return unused;
}

/* The same call comes from the same frame again, when the memory above that has gone. */
static void shrinking_stack(void) {
  pthread_attr_t given_stack;
  pthread_t thread;
  region =
      mmap(NULL, 4UL * FIBER_STACK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  TRUE(region != MAP_FAILED);
  OK(pthread_attr_init(&given_stack));
  OK(pthread_attr_setstack(&given_stack, region + 2UL * FIBER_STACK, 2UL * FIBER_STACK));
  OK(pthread_create(&thread, &given_stack, run_shorter_and_shorter, NULL));
  finish(thread);
}

int main(int argc, char **argv) {
  static const struct {
    const char *name;
    void (*run)(void);
  } cases[] = {{"fibers", fibers},         {"recursion", recursion},
               {"full-table", full_table}, {"callers", callers},
               {"plugins", plugins},       {"shrinking-stack", shrinking_stack}};
  size_t i = 0;
  while (argc > 1 && i < LENGTH(cases) && strcmp(cases[i].name, argv[1]) != 0) i++;
  TRUE(argc > 1 && i < LENGTH(cases));
  arguments = argv + 2;
  cases[i].run();
}
#endif
