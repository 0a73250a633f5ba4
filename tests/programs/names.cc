// Programs whose culprit is easy to misname, one for each first argument. With -DPLUGIN this is the
// library that the last four load.
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/sendfile.h>
#include <unistd.h>

#include <atomic>
#include <string>
#include <thread>

#define NAMED __attribute__((noinline))

static std::atomic<int> side_effect;
pthread_mutex_t journal;

static void require(bool holds) {
  if (!holds) _exit(1);
}

#ifdef PLUGIN
extern "C" void draw_tile() {
  require(!pthread_mutex_lock(&journal) && !usleep(1000) && !pthread_mutex_unlock(&journal));
  side_effect++;
}
#else

template <class Step> static void in_pair(int times, Step step) {
  auto body = [=] {
    for (int i = 0; i < times; i++) step(), usleep(100);
  };
  std::thread first(body), second(body);
  first.join();
  second.join();
}

// Nothing in these names says that they wrap a lock.
NAMED void enter(pthread_mutex_t *mutex) { require(!pthread_mutex_lock(mutex)); }
NAMED void leave(pthread_mutex_t *mutex) { require(!pthread_mutex_unlock(mutex)); }
struct Section {
  NAMED Section() { enter(&journal), side_effect++; }
  NAMED ~Section() { leave(&journal), side_effect++; }
};
NAMED void rotate_journal() {
  Section section;
  usleep(1000);
}

// This one ends by jumping to the release, and so is missing from that stack.
NAMED void append_line() {
  pthread_mutex_lock(&journal);
  usleep(1000);
  pthread_mutex_unlock(&journal);
}
NAMED void log_start() { append_line(), side_effect++; }

__attribute__((always_inline)) inline void drop_page() {
  pthread_mutex_lock(&journal), usleep(1000), pthread_mutex_unlock(&journal);
}
NAMED void shrink_cache() { drop_page(), side_effect++; }

NAMED void run_tasks() {
  in_pair(40, [] {
    auto task = [](auto &&...words) NAMED {
      pthread_mutex_lock(&journal), usleep(1000), pthread_mutex_unlock(&journal);
      side_effect += sizeof...(words);
    };
    task(std::string("one"), 2);
  });
}

NAMED void create_cart(pthread_mutex_t *cart) { enter(cart), leave(cart), side_effect++; }
NAMED void fill_cart(pthread_mutex_t *cart) {
  enter(cart), usleep(1000), leave(cart), side_effect++;
}

static void use_plugin(const std::string &how, const char *library, const std::string &folder) {
  std::string path = folder + "/tiles.so";
  if (how == "mount")
    require(!unshare(CLONE_NEWNS) && !mount("none", "/", nullptr, MS_REC | MS_PRIVATE, nullptr) &&
            !mount("none", folder.c_str(), "tmpfs", 0, nullptr));
  int copy = how == "memfd" ? memfd_create("tiles", 0) : creat(path.c_str(), 0700);
  require(sendfile(copy, open(library, O_RDONLY), nullptr, 1 << 30) > 0);
  if (how == "memfd") path = "/proc/self/fd/" + std::to_string(copy);
  if (how == "chroot") require(!chroot(folder.c_str())), path = "/tiles.so";
  void *plugin = dlopen(path.c_str(), RTLD_NOW);
  require(plugin);
  if (how == "deleted") unlink(path.c_str());
  in_pair(300, reinterpret_cast<void (*)()>(dlsym(plugin, "draw_tile")));
}

int main(int argc, char **argv) {
  std::string name = argc > 1 ? argv[1] : "";
  if (name == "wrappers") {
    in_pair(40, rotate_journal);
  } else if (name == "jump") {
    in_pair(40, log_start);
  } else if (name == "inlined") {
    in_pair(40, shrink_cache);
  } else if (name == "lambda") {
    run_tasks();
  } else if (name == "heap") {
    pthread_mutex_t cart = PTHREAD_MUTEX_INITIALIZER;
    create_cart(&cart);
    in_pair(40, [&] { fill_cart(&cart); });
  } else {
    require(argc == 4);
    use_plugin(name, argv[2], argv[3]);
  }
}
#endif
