// One slow holder among quick ones, all behind the standard library's wrappers, beside an idle
// pool.
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

using namespace std::chrono_literals;

namespace shop {
std::mutex till, idle_mutex;
std::condition_variable closing;
std::atomic<bool> closed;
long sales;

__attribute__((noinline)) void sell() {
  std::lock_guard<std::mutex> guard(till); // quick line
  sales++;
}

__attribute__((noinline)) void audit() {
  std::lock_guard<std::mutex> guard(till); // slow line
  std::this_thread::sleep_for(10ms);
}

void idle() {
  std::unique_lock<std::mutex> lock(idle_mutex);
  closing.wait(lock, [] { return closed.load(); });
}

void work(bool audits) {
  for (int turn = 1; !closed; turn++) {
    sell();
    if (turn % 200 == 0) std::this_thread::sleep_for(100us);
    if (audits && turn % 1000 == 0) audit();
    if (audits && turn == 20000) closed = true;
  }
}
} // namespace shop

int main() {
  std::vector<std::thread> workers, pool;
  for (int i = 0; i < 8; i++)
    pool.emplace_back(shop::idle); // NOLINT(performance-inefficient-vector-operation)
  for (int i = 0; i < 4; i++)
    workers.emplace_back(shop::work, i == 0); // NOLINT(performance-inefficient-vector-operation)
  for (auto &worker : workers) worker.join();
  shop::idle_mutex.lock();
  shop::idle_mutex.unlock();
  shop::closing.notify_all();
  for (auto &thread : pool) thread.join();
}
