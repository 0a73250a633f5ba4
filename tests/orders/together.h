// For the cases in C++.
#pragma once

#include <condition_variable>
#include <functional>
#include <future>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <vector>

#include "cases.h"

using Guard = std::lock_guard<std::mutex>;

struct Account {
  std::mutex mutex;
  long balance = 0;
};

// Starts them all, each with the next turn, and then joins them.
inline void together(const std::vector<std::function<void()>> &bodies) {
  std::vector<std::thread> threads;
  threads.reserve(bodies.size());
  for (const auto &body : bodies)
    threads.emplace_back(
        [&body, turn = static_cast<long>(threads.size())] { await_turn(turn), body(); });
  for (auto &thread : threads) thread.join();
}

inline void transfer(Account &from, Account &to) {
  Guard outer(from.mutex);
  Guard inner(to.mutex);
  from.balance--, to.balance++;
}
