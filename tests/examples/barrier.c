/* Threads compute Pascal's triangle, a column each and a row at a time. A barrier keeps any from
 * starting a row before the last is complete. Each row must add up to a power of two. */
#include <pthread.h>
#include <stdio.h>

enum { COLUMNS = 8, REPEATS = 20 };

static pthread_barrier_t row_done;
static int triangle[REPEATS][COLUMNS][COLUMNS + 1], right_rows;

static void check_row(const int *row, int number) {
  int sum = 0;
  for (int column = 1; column <= COLUMNS; column++) sum += row[column];
  right_rows += sum == 1 << number;
}

static void *compute(void *number) {
  long column = (long)number;
  for (int repeat = 0; repeat < REPEATS; repeat++) {
    int(*rows)[COLUMNS + 1] = triangle[repeat];
    for (int row = 0; row < COLUMNS; row++) {
      rows[row][column] = row ? rows[row - 1][column - 1] + rows[row - 1][column] : column == 1;
      if (pthread_barrier_wait(&row_done) != 0) check_row(rows[row], row); /* one thread */
    }
  }
  return NULL;
}

int main(void) {
  pthread_t threads[COLUMNS];
  pthread_barrier_init(&row_done, NULL, COLUMNS);
  for (long i = 0; i < COLUMNS; i++) pthread_create(&threads[i], NULL, compute, (void *)(i + 1));
  for (int i = 0; i < COLUMNS; i++) pthread_join(threads[i], NULL);
  pthread_barrier_destroy(&row_done);
  printf("%d of %d rows add up\n", right_rows, REPEATS * COLUMNS);
  return right_rows != REPEATS * COLUMNS;
}
