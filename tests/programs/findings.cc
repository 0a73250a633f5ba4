// The cases of findings.c and culprits.c as C++ is written: heap objects, std::mutex and lambdas.
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <chrono>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <semaphore.h>
#include <shared_mutex>
#include <string>
#include <thread>
#include <vector>

namespace shop {

void pause(int us) { std::this_thread::sleep_for(std::chrono::microseconds(us)); }

class Staff {
public:
  void hire(int copies, const std::function<void()> &work) {
    while (copies--) threads.emplace_back(work);
  }
  void repeat(int copies, int times, const std::function<void()> &step) {
    hire(copies, [=] {
      for (int i = 0; i < times; i++) step();
      closed = true;
    });
  }
  void until_closed(int copies, const std::function<void()> &step) {
    hire(copies, [=] {
      for (; !closed; pause(20)) step();
    });
  }
  ~Staff() {
    for (auto &thread : threads) thread.join();
  }

private:
  std::vector<std::thread> threads;
  std::atomic<bool> closed{false};
};

struct Till {
  std::mutex mutex;
  void glance() { std::lock_guard<std::mutex> guard(mutex); }
  void print_receipt() {
    std::unique_lock<std::mutex> guard(mutex); // the receipt's line
    pause(4000);
  }
  void count_cash() {
    std::scoped_lock guard(mutex);
    pause(4000);
  }
};

struct Safe {
  std::mutex mutex;
  void fill() {
    std::lock_guard<std::mutex> guard(mutex);
    pause(8000);
  }
};

struct Locker {
  long uses = 0;
  std::mutex mutex;
  void use(int us) {
    std::lock_guard<std::mutex> guard(mutex);
    uses++;
    if (us) pause(us);
  }
};
std::array<Locker, 64> lockers;

void fan_in() {
  auto till = std::make_unique<Till>();
  Staff staff;
  staff.until_closed(1, [&] { till->glance(); });
  staff.repeat(1, 30, [&] {
    till->print_receipt(), pause(300);
    till->print_receipt(), pause(300);
    till->print_receipt(), pause(300);
    till->print_receipt(), pause(300);
    till->count_cash(), pause(300);
  });
}

void readers() {
  auto catalogue = std::make_shared<std::shared_mutex>();
  Staff staff;
  staff.until_closed(1, [=] { std::shared_lock glance(*catalogue); });
  staff.until_closed(1, [=] { std::unique_lock edit(*catalogue); });
  staff.repeat(1, 40, [=] {
    pause(1000);
    std::shared_lock scan(*catalogue); // the long reader's line
    pause(8000);
  });
}

void workers() {
  for (int i = 0; i < 8; i++) {
    if (fork()) continue;
    auto till = std::make_unique<Till>();
    Staff().repeat(3, 10, [&] { till->count_cash(); });
    _exit(0);
  }
  while (wait(nullptr) > 0) {
  }
}

void start_up() {
  auto safe = std::make_unique<Safe>();
  auto till = std::make_unique<Till>();
  Staff().repeat(3, 12, [&] { safe->fill(); });
  sleep(1);
  Staff().repeat(3, 10, [&] { till->count_cash(); });
}

void rare_stall() {
  auto till = std::make_unique<Till>();
  int turns = 0;
  Staff staff;
  staff.until_closed(1, [&] { till->glance(); });
  staff.repeat(1, 200000, [&] {
    std::lock_guard<std::mutex> guard(till->mutex); // the staller's line
    if (++turns % 20000 == 0) pause(30000);
  });
}

void hot_member() {
  std::vector<Locker> on_heap(64);
  Staff staff;
  for (Locker *all : {lockers.data(), on_heap.data()})
    staff.hire(3, [=] {
      for (volatile int i = 0; i < 300; i = i + 1) all[i < 64 ? i : 37].use(i < 64 ? 0 : 300);
    });
}

void trylock_loop() {
  auto safe = std::make_unique<Safe>();
  Staff staff;
  staff.repeat(1, 40, [&] { safe->fill(), pause(300); });
  staff.until_closed(1, [&] {
    while (!safe->mutex.try_lock()) std::this_thread::yield();
    safe->mutex.unlock();
  });
}

void semaphore() {
  auto room = std::make_unique<sem_t>();
  sem_init(room.get(), 0, 1);
  Staff().repeat(4, 40, [&] {
    sem_wait(room.get()); // the shopper's line
    pause(2000);
    sem_post(room.get());
    pause(10);
  });
}

void nested() {
  auto safe = std::make_unique<Safe>();
  auto till = std::make_unique<Till>();
  Staff staff;
  staff.repeat(1, 40, [&] { safe->fill(), pause(500); });
  staff.until_closed(4, [&] { till->glance(); });
  staff.until_closed(1, [&] {
    pause(100);
    std::lock_guard<std::mutex> outer(till->mutex);
    std::lock_guard<std::mutex> inner(safe->mutex);
  });
}

void harmless() {
  auto till = std::make_unique<Till>();
  Staff staff;
  std::lock_guard<std::mutex> guard(till->mutex);
  staff.hire(1, [shared = till.get()] { shared->glance(), pause(600000); });
  pause(1000);
}

} // namespace shop

int main(int, char **argv) {
  using namespace shop;
  const std::map<std::string, void (*)()> cases = {{"fan-in", fan_in},
                                                   {"readers", readers},
                                                   {"workers", workers},
                                                   {"start-up", start_up},
                                                   {"rare-stall", rare_stall},
                                                   {"hot-member", hot_member},
                                                   {"trylock-loop", trylock_loop},
                                                   {"semaphore", semaphore},
                                                   {"nested", nested},
                                                   {"harmless", harmless}};
  cases.at(argv[1])();
}
