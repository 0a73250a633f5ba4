// None of these can deadlock.
#include "together.h"

CASE(scoped_lock_in_both_orders) {
  Account first, second;
  together({[&] { std::scoped_lock both(first.mutex, second.mutex); },
            [&] { std::scoped_lock both(second.mutex, first.mutex); }});
}

CASE(scoped_lock_in_both_orders_under_other_locks) {
  static std::mutex first, second, one_outer, other_outer;
  std::thread one([] {
    Guard outer(one_outer);
    std::scoped_lock both(first, second);
  });
  std::thread([] {
    Guard outer(other_outer);
    std::scoped_lock both(second, first);
  }).join();
  one.join();
}

CASE(short_lived_accounts_ordered_by_address) {
  std::vector<std::unique_ptr<Account>> accounts(8);
  for (auto &account : accounts) account = std::make_unique<Account>();
  for (size_t i = 0; i < 30000; i++) {
    Account *one = (accounts[i % 8] = std::make_unique<Account>()).get();
    Account *other = accounts[(i + 3) % 8].get();
    transfer(*std::min(one, other), *std::max(one, other));
  }
}

CASE(new_mutexes_at_dead_addresses) {
  alignas(Account) static char places[2][sizeof(Account)];
  static std::mutex handing_over;
  auto use = [](int first) {
    std::unique_lock creating(handing_over);
    auto *from = new (places[first]) Account, *to = new (places[!first]) Account;
    creating.unlock();
    transfer(*from, *to);
  };
  together({[&] { use(0); }, [&] { use(1); }});
}

CASE(ordered_by_address) {
  std::vector<Account> accounts(12);
  auto everybody_pays = [&] {
    for (auto &from : accounts)
      for (auto &to : accounts)
        if (&from != &to) transfer(*std::min(&from, &to), *std::max(&from, &to));
  };
  together({everybody_pays, everybody_pays});
}

CASE(shared_locks_only) {
  std::shared_mutex first, second;
  together({[&] { std::shared_lock outer(first), inner(second); },
            [&] { std::shared_lock outer(second), inner(first); }});
}

CASE(timed_lock_that_gives_up) {
  std::timed_mutex first, second;
  together({[&] { std::lock_guard outer(first), inner(second); },
            [&] {
              std::lock_guard outer(second);
              std::unique_lock inner(first, std::chrono::milliseconds(50));
            }});
}

CASE(futures_one_after_the_other) {
  Account first, second;
  std::async(std::launch::async, [&] { transfer(first, second); }).get();
  std::async(std::launch::async, [&] { transfer(second, first); }).get();
}

CASE(both_orders_in_one_of_two_unlike_threads) {
  Account first, second;
  together({[&] { transfer(first, second), transfer(second, first); },
            [&] { Guard looking(first.mutex); }});
}
