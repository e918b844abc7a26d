// POSIX timers, as far as MySQL uses them for max_execution_time: each fires once, and calls a function in a thread.

#include "guest.h"

#include <stdlib.h>

struct timer {
  struct sigevent event;
  int64_t deadline;
  int is_deleted;
};

static void *serve_timer(void *argument) {
  struct timer *timer = argument;
  while (!timer->is_deleted) {
    if (wait_on_channel(timer, timer->deadline) || timer->deadline > shared->uptime) continue;
    timer->deadline = NEVER;
    timer->event.sigev_notify_function(timer->event.sigev_value);
  }
  free(timer);
  return NULL;
}

int timer_create(clockid_t clock, struct sigevent *event, timer_t *id) {
  if (!event || event->sigev_notify != SIGEV_THREAD) return errno = EINVAL, -1;
  struct timer *timer = *id = malloc(sizeof *timer);
  pthread_t thread;
  if (timer) *timer = (struct timer){*event, NEVER};
  if (!timer || pthread_create(&thread, NULL, serve_timer, timer)) return free(timer), errno = EAGAIN, -1;
  return pthread_detach(thread);
}

int timer_settime(timer_t id, int flags, const struct itimerspec *time, struct itimerspec *old) {
  struct timer *timer = id;
  if (flags) return errno = EINVAL, -1;
  // Until its function has been called, it counts as still running.
  int64_t left = timer->deadline == NEVER ? 0 : timer->deadline > shared->uptime ? timer->deadline - shared->uptime : 1;
  if (old) *old = (struct itimerspec){.it_value = {left / 1000000, left % 1000000 * 1000}};
  timer->deadline = deadline_after(duration_of(&time->it_value) ?: NEVER);
  return wake_channel(timer, 1), 0;
}

int timer_delete(timer_t id) {
  struct timer *timer = id;
  *timer = (struct timer){.deadline = NEVER, .is_deleted = 1};
  return wake_channel(timer, 1), 0;
}
