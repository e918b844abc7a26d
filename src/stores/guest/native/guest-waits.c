// Each way in which a server waits becomes: look, and if there is nothing, give up the turn.

#include "guest.h"

#include <poll.h>
#include <semaphore.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/time.h>
#include <time.h>

static int64_t alarm_at = NEVER, alarm_interval;

static int has_looked_for_events;

static int64_t microseconds(struct timeval time) { return time.tv_sec * 1000000LL + time.tv_usec; }
static int64_t from_milliseconds(int timeout) { return timeout < 0 ? NEVER : timeout * 1000LL; }

// Other threads only do chores for the main one, and wait on real time.
int takes_turns(void) { return REAL(syscall)(SYS_gettid) == self->real_pid; }

void cancel_alarm(void) { alarm_at = NEVER; }

int setitimer(__itimer_which_t which, const struct itimerval *timer, struct itimerval *old) {
  if (old) *old = (struct itimerval){0};
  if (which != ITIMER_REAL) return 0;
  int64_t delay = microseconds(timer->it_value);
  alarm_at = delay ? shared->uptime + delay : NEVER;
  alarm_interval = microseconds(timer->it_interval);
  return 0;
}

static void park(int64_t deadline) {
  self->deadline = deadline;
  set_turn(self, 0);
  REAL(syscall)(SYS_futex, &self->has_turn, FUTEX_WAKE, 1, NULL);
  while (!has_turn(self)) REAL(syscall)(SYS_futex, &self->has_turn, FUTEX_WAIT, 0, NULL);
}

// SIGCHLD comes from Linux, and without a handler any thread may have swallowed it.
static int has_handler(int signal) {
  struct sigaction action;
  return !sigaction(signal, NULL, &action) && action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN;
}

// Handlers run only here, in the process's own turn. Returns whether one did.
static int park_and_take_signals(int64_t deadline) {
  sigset_t all, usual, pending;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, &usual);
  if (!self->signals) park(deadline < alarm_at ? deadline : alarm_at);
  if (shared->uptime >= alarm_at) {
    alarm_at = alarm_interval ? shared->uptime + alarm_interval : NEVER;
    self->signals |= 1ULL << (SIGALRM - 1);
  }
  for (; self->signals; self->signals &= self->signals - 1) raise(__builtin_ctzll(self->signals) + 1);
  sigpending(&pending);
  int is_interrupted = 0;
  for (int signal = 1; signal < SIGRTMIN; signal++)
    is_interrupted |= sigismember(&pending, signal) == 1 && !sigismember(&usual, signal) && has_handler(signal);
  sigprocmask(SIG_SETMASK, &usual, NULL);
  return is_interrupted;
}

int wait_for(int (*poll)(void *), void *argument, int64_t timeout) {
  int64_t deadline = timeout == NEVER ? NEVER : shared->uptime + timeout;
  for (;;) {
    await_threads();
    int result = poll ? poll(argument) : 0;
    if (result || shared->uptime >= deadline) return result;
    if (park_and_take_signals(deadline)) return errno = EINTR, -1;
  }
}

struct epoll_call { int fd; struct epoll_event *events; int most; };

static int try_epoll(void *argument) {
  struct epoll_call *call = argument;
  return epoll_pwait(call->fd, call->events, call->most, 0, NULL);
}

int epoll_wait(int fd, struct epoll_event *events, int most, int timeout) {
  if (!takes_turns()) return epoll_pwait(fd, events, most, timeout, NULL);
  has_looked_for_events = 1;
  return wait_for(try_epoll, &(struct epoll_call){fd, events, most}, from_milliseconds(timeout));
}

struct poll_call { struct pollfd *fds; nfds_t count; };

static int try_poll(void *argument) {
  struct poll_call *call = argument;
  return ppoll(call->fds, call->count, &(struct timespec){0}, NULL);
}

int poll(struct pollfd *fds, nfds_t count, int timeout) {
  if (!takes_turns()) return REAL(poll)(fds, count, timeout);
  return wait_for(try_poll, &(struct poll_call){fds, count}, from_milliseconds(timeout));
}

struct select_call { int count; fd_set *sets[3], asked[3]; };

static int try_select(void *argument) {
  struct select_call *call = argument;
  for (int i = 0; i < 3; i++)
    if (call->sets[i]) *call->sets[i] = call->asked[i];
  return pselect(call->count, call->sets[0], call->sets[1], call->sets[2], &(struct timespec){0}, NULL);
}

int select(int count, fd_set *reads, fd_set *writes, fd_set *errors, struct timeval *timeout) {
  if (!takes_turns()) return REAL(select)(count, reads, writes, errors, timeout);
  has_looked_for_events = 1;
  struct select_call call = {.count = count, .sets = {reads, writes, errors}};
  for (int i = 0; i < 3; i++)
    if (call.sets[i]) call.asked[i] = *call.sets[i];
  return wait_for(try_select, &call, timeout ? microseconds(*timeout) : NEVER);
}

int nanosleep(const struct timespec *duration, struct timespec *left) {
  if (!takes_turns()) return REAL(nanosleep)(duration, left);
  // A start takes no virtual time. Valkey sleeps in it, to measure the processor's clock.
  if (self->parent < 0 && !has_looked_for_events) return 0;
  int64_t timeout = duration->tv_sec * 1000000LL + (duration->tv_nsec + 999) / 1000;
  int64_t end = shared->uptime + timeout;
  int result = wait_for(NULL, NULL, timeout);
  int64_t rest = end > shared->uptime ? end - shared->uptime : 0;
  if (left) *left = (struct timespec){rest / 1000000, rest % 1000000 * 1000};
  return result;
}

int usleep(useconds_t duration) {
  return nanosleep(&(struct timespec){duration / 1000000, duration % 1000000 * 1000}, NULL);
}

unsigned sleep(unsigned seconds) {
  struct timespec left = {0};
  nanosleep(&(struct timespec){seconds, 0}, &left);
  return left.tv_sec;
}

static int try_semaphore(void *semaphore) { return sem_trywait(semaphore) == 0; }

int sem_wait(sem_t *semaphore) {
  if (!takes_turns()) return REAL(sem_wait)(semaphore);
  self->is_on_semaphore = 1;
  int result = wait_for(try_semaphore, semaphore, NEVER);
  self->is_on_semaphore = 0;
  return result < 0 ? -1 : 0;
}

int sem_post(sem_t *semaphore) {
  for (int i = 0; i < shared->count; i++) shared->processes[i].is_woken |= shared->processes[i].is_on_semaphore;
  return REAL(sem_post)(semaphore);
}
