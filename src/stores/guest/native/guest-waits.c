// Each way in which a server waits becomes: look, and if there is nothing, give up the turn.

#include "guest.h"

#include <poll.h>
#include <semaphore.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/time.h>
#include <time.h>

static int has_looked_for_events;

static int64_t from_milliseconds(int timeout) { return timeout < 0 ? NEVER : timeout * 1000LL; }

int64_t duration_of(const struct timespec *time) {
  // Some say "for ever" with the largest time that they have.
  if (!time || time->tv_sec > NEVER / 4000000) return NEVER;
  return time->tv_sec * 1000000LL + (time->tv_nsec + 999) / 1000;
}

int64_t deadline_after(int64_t timeout) { return timeout == NEVER ? NEVER : shared->uptime + timeout; }

int64_t deadline_at(clockid_t clock, const struct timespec *time) {
  int64_t end = duration_of(time);
  return end == NEVER || clock != CLOCK_REALTIME ? end : end - shared->wall + shared->uptime;
}

struct epoll_call { int fd; struct epoll_event *events; int most; };

static int try_epoll(void *argument) {
  struct epoll_call *call = argument;
  return epoll_pwait(call->fd, call->events, call->most, 0, NULL);
}

int epoll_wait(int fd, struct epoll_event *events, int most, int timeout) {
  has_looked_for_events = 1;
  return wait_for(try_epoll, &(struct epoll_call){fd, events, most}, from_milliseconds(timeout));
}

struct poll_call { struct pollfd *fds; nfds_t count; };

static int try_poll(void *argument) {
  struct poll_call *call = argument;
  // The timer of guest-spins.c may interrupt it.
  return TEMP_FAILURE_RETRY(ppoll(call->fds, call->count, &(struct timespec){0}, NULL));
}

int poll(struct pollfd *fds, nfds_t count, int timeout) {
  return wait_for(try_poll, &(struct poll_call){fds, count}, from_milliseconds(timeout));
}

// What `poll` is called in a fortified program.
int __poll_chk(struct pollfd *fds, nfds_t count, int timeout, size_t size) { return poll(fds, count, timeout); }

struct select_call { int count; fd_set *sets[3], asked[3]; };

static int try_select(void *argument) {
  struct select_call *call = argument;
  for (int i = 0; i < 3; i++)
    if (call->sets[i]) *call->sets[i] = call->asked[i];
  fd_set **sets = call->sets;
  return TEMP_FAILURE_RETRY(pselect(call->count, sets[0], sets[1], sets[2], &(struct timespec){0}, NULL));
}

int select(int count, fd_set *reads, fd_set *writes, fd_set *errors, struct timeval *timeout) {
  has_looked_for_events = 1;
  struct select_call call = {.count = count, .sets = {reads, writes, errors}};
  for (int i = 0; i < 3; i++)
    if (call.sets[i]) call.asked[i] = *call.sets[i];
  return wait_for(try_select, &call, timeout ? microseconds(*timeout) : NEVER);
}

int nanosleep(const struct timespec *duration, struct timespec *left) {
  // A start takes no virtual time. Valkey sleeps in it, to measure the processor's clock.
  if (self->parent < 0 && !has_looked_for_events && is_only_thread()) return 0;
  int64_t timeout = duration_of(duration), end = deadline_after(timeout);
  int result = wait_for(NULL, NULL, timeout);
  int64_t rest = end > shared->uptime ? end - shared->uptime : 0;
  if (left) *left = (struct timespec){rest / 1000000, rest % 1000000 * 1000};
  return result;
}

int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time, struct timespec *left) {
  if (!(flags & TIMER_ABSTIME)) return nanosleep(time, left) ? EINTR : 0;
  return wait_on_channel(NULL, deadline_at(clock, time)) ? EINTR : 0;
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
  self->is_on_semaphore = 1;
  int result = wait_for(try_semaphore, semaphore, NEVER);
  self->is_on_semaphore = 0;
  return result < 0 ? -1 : 0;
}

int sem_post(sem_t *semaphore) {
  for (int i = 0; i < shared->count; i++) shared->processes[i].is_woken |= shared->processes[i].is_on_semaphore;
  return REAL(sem_post)(semaphore);
}
