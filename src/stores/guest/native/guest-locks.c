// How threads wait for one another. Each lock, condition and futex is a channel, named by its address.

#include "guest.h"

#include <pthread.h>
#include <sched.h>

// MongoDB has loops that take a lock and look at a flag, and never wait. Honest work mostly waits before it has
// taken the first number of locks, and so isn't interrupted.
#define LOCKS_BEFORE_YIELDS 50000
#define LOCKS_PER_YIELD 2000

static int threads_at_locks;

static int take(void *lock, int (*try)(void *), int64_t deadline) {
  static uint32_t count, waits_before;
  progress++;
  if (waits != waits_before) waits_before = waits, count = 0;
  if (++count >= LOCKS_BEFORE_YIELDS && count % LOCKS_PER_YIELD == 0) sched_yield();
  int error;
  while ((error = try(lock)) == EBUSY) {
    threads_at_locks++;
    int is_woken = wait_on_channel(lock, deadline);
    threads_at_locks--;
    if (!is_woken) return ETIMEDOUT;
  }
  return error;
}

static int released(void *lock, int error) {
  if (threads_at_locks) wake_channel(lock, INT_MAX);
  return error;
}

static int try_mutex(void *mutex) { return pthread_mutex_trylock(mutex); }
static int try_reading(void *lock) { return pthread_rwlock_tryrdlock(lock); }
static int try_writing(void *lock) { return pthread_rwlock_trywrlock(lock); }

int pthread_mutex_lock(pthread_mutex_t *mutex) { return take(mutex, try_mutex, NEVER); }
int pthread_mutex_unlock(pthread_mutex_t *mutex) { return released(mutex, REAL(pthread_mutex_unlock)(mutex)); }
int pthread_rwlock_rdlock(pthread_rwlock_t *lock) { return take(lock, try_reading, NEVER); }
int pthread_rwlock_wrlock(pthread_rwlock_t *lock) { return take(lock, try_writing, NEVER); }
int pthread_rwlock_unlock(pthread_rwlock_t *lock) { return released(lock, REAL(pthread_rwlock_unlock)(lock)); }

int pthread_mutex_timedlock(pthread_mutex_t *mutex, const struct timespec *end) {
  return take(mutex, try_mutex, deadline_at(CLOCK_REALTIME, end));
}

// The C library sets the lowest bit while the function runs, and would wait for its end without giving up the turn.
int pthread_once(pthread_once_t *once, void (*run)(void)) {
  while (*(volatile int *)once & 1 && !is_only_thread()) sched_yield();
  return REAL(pthread_once)(once, run);
}

// A condition holds only its clock. That of a static one is 0, which is CLOCK_REALTIME.
int pthread_cond_init(pthread_cond_t *condition, const pthread_condattr_t *attributes) {
  memset(condition, 0, sizeof *condition);
  return attributes ? pthread_condattr_getclock(attributes, (clockid_t *)condition) : 0;
}

int pthread_cond_destroy(pthread_cond_t *condition) { return 0; }
int pthread_cond_signal(pthread_cond_t *condition) { return wake_channel(condition, 1), 0; }
int pthread_cond_broadcast(pthread_cond_t *condition) { return wake_channel(condition, INT_MAX), 0; }

static int await_condition(pthread_cond_t *condition, pthread_mutex_t *mutex, int64_t deadline) {
  pthread_mutex_unlock(mutex);
  int is_woken = wait_on_channel(condition, deadline);
  pthread_mutex_lock(mutex);
  return is_woken ? 0 : ETIMEDOUT;
}

int pthread_cond_wait(pthread_cond_t *condition, pthread_mutex_t *mutex) {
  return await_condition(condition, mutex, NEVER);
}

int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex, const struct timespec *end) {
  return await_condition(condition, mutex, deadline_at(*(clockid_t *)condition, end));
}

int pthread_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *mutex, clockid_t clock,
                           const struct timespec *end) {
  return await_condition(condition, mutex, deadline_at(clock, end));
}

long use_futex(uint32_t *word, int operation, uint32_t value, const struct timespec *time) {
  int command = operation & FUTEX_CMD_MASK;
  if (command == FUTEX_WAKE || command == FUTEX_WAKE_BITSET) return wake_channel(word, value > INT_MAX ? INT_MAX : value);
  if (command != FUTEX_WAIT && command != FUTEX_WAIT_BITSET) return errno = ENOSYS, -1;
  if (*word != value) return errno = EAGAIN, -1;
  clockid_t clock = operation & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
  int64_t deadline = command == FUTEX_WAIT ? deadline_after(duration_of(time)) : deadline_at(clock, time);
  return wait_on_channel(word, deadline) ? 0 : (errno = ETIMEDOUT, -1);
}
