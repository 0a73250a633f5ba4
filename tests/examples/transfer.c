/* Two threads move money between two accounts, each locking the payer's first. The second starts
 * late, so the program nearly always ends, but `swaplock check` sees that it could deadlock. */
#include <pthread.h>
#include <stdio.h>
#include <unistd.h>

struct account {
  pthread_mutex_t lock;
  long balance;
};

static struct account current = {PTHREAD_MUTEX_INITIALIZER, 100};
static struct account savings = {PTHREAD_MUTEX_INITIALIZER, 100};

static void transfer(struct account *from, struct account *to, long amount) {
  pthread_mutex_lock(&from->lock);
  pthread_mutex_lock(&to->lock);
  from->balance -= amount;
  to->balance += amount;
  pthread_mutex_unlock(&to->lock);
  pthread_mutex_unlock(&from->lock);
}

static void *save(void *unused) {
  transfer(&current, &savings, 30);
  return unused;
}

static void *spend(void *unused) {
  usleep(50000);
  transfer(&savings, &current, 10);
  return unused;
}

int main(void) {
  pthread_t saver, spender;
  pthread_create(&saver, NULL, save, NULL);
  pthread_create(&spender, NULL, spend, NULL);
  pthread_join(saver, NULL);
  pthread_join(spender, NULL);
  printf("%ld + %ld\n", current.balance, savings.balance);
  return current.balance + savings.balance != 200;
}
