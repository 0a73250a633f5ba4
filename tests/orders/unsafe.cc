// Each has exactly one cycle that could deadlock, though perhaps among many objects.
#include "together.h"

CASE(transfers_among_heap_accounts) {
  std::vector<Account> accounts(12);
  auto everybody_pays = [&] {
    for (auto &from : accounts)
      for (auto &to : accounts)
        if (&from != &to) transfer(from, to);
  };
  together({everybody_pays, everybody_pays, everybody_pays});
}

CASE(shared_mutex_and_mutex) {
  auto index = std::make_shared<std::shared_mutex>();
  auto log = std::make_shared<std::mutex>();
  together({[=] {
              std::shared_lock reading(*index);
              Guard logging(*log);
            },
            [=] {
              Guard logging(*log);
              std::unique_lock writing(*index);
            }});
}

CASE(callback_under_a_lock) {
  Account model, view;
  std::function<void()> observer = [&] { Guard redrawing(view.mutex); };
  together({[&] {
              Guard changing(model.mutex);
              observer();
            },
            [&] { transfer(view, model); }});
}

CASE(scoped_lock_inside_another_lock) {
  Account first, second, third;
  together({[&] {
              Guard outer(third.mutex);
              std::scoped_lock both(first.mutex, second.mutex);
            },
            [&] { transfer(first, third); }});
}

CASE(recursive_mutexes) {
  auto first = std::make_unique<std::recursive_mutex>(),
       second = std::make_unique<std::recursive_mutex>();
  auto nest = [](std::recursive_mutex &outer, std::recursive_mutex &inner) {
    std::lock_guard once(outer), twice(outer);
    std::lock_guard other(inner);
  };
  together({[&] { nest(*first, *second); }, [&] { nest(*second, *first); }});
}

CASE(second_argument_of_a_scoped_lock) {
  Account first, second, third;
  together({[&] {
              Guard outer(third.mutex);
              std::scoped_lock both(first.mutex, second.mutex);
            },
            [&] { transfer(second, third); }});
}

CASE(one_worker_of_a_pool_of_std_threads) {
  Account first, second;
  std::mutex queue;
  std::vector<std::function<void()>> tasks = {[&] { transfer(first, second); },
                                              [&] { transfer(second, first); }};
  std::function<void()> work = [&] {
    for (std::unique_lock taking(queue); !tasks.empty(); taking.lock()) {
      auto task = std::move(tasks.back());
      tasks.pop_back();
      taking.unlock();
      task();
    }
  };
  together({work, work});
}

// The second worker is the main thread, which comes into the loop by another way.
CASE(pool_whose_creator_works_too) {
  static Account first, second;
  static std::mutex queue;
  static int taken;
  auto work = []() __attribute__((noinline)) {
    for (std::unique_lock taking(queue); taken < 2; taking.lock()) {
      bool is_first = !taken++;
      taking.unlock();
      is_first ? transfer(first, second) : transfer(second, first);
    }
  };
  std::thread worker(work);
  await_turn(1);
  work();
  worker.join();
}
