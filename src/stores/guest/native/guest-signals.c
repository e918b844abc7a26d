// A process takes its signals and its alarm when its turn comes again.

#include "guest.h"

#include <pthread.h>
#include <signal.h>
#include <sys/time.h>

static int64_t alarm_at = NEVER, alarm_interval;
// Those that a thread waits for. No handler gets them.
static uint64_t awaited;

static uint64_t bit_of(int signal) { return 1ULL << (signal - 1); }

int is_awaited(int signal) { return signal > 0 && awaited & bit_of(signal); }

// The lowest that has been sent, or 0.
static int take_signal(uint64_t wanted) {
  int signal = __builtin_ffsll(self->signals & wanted);
  if (signal) self->signals &= ~bit_of(signal);
  return signal;
}

void cancel_alarm(void) { alarm_at = NEVER; }

int setitimer(__itimer_which_t which, const struct itimerval *timer, struct itimerval *old) {
  if (old) *old = (struct itimerval){0};
  if (which != ITIMER_REAL) return 0;
  int64_t delay = microseconds(timer->it_value);
  alarm_at = delay ? shared->uptime + delay : NEVER;
  alarm_interval = microseconds(timer->it_interval);
  return 0;
}

unsigned alarm(unsigned seconds) { return setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {seconds}}, NULL); }

static void park(int64_t deadline) {
  self->deadline = deadline;
  give_turn_back();
  await_process_turn();
  if (shared->is_freezing) freeze_process();
}

// SIGCHLD comes from Linux, and without a handler any thread may have swallowed it.
static int has_handler(int signal) {
  struct sigaction action;
  return !sigaction(signal, NULL, &action) && action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN;
}

// Handlers run only here, in the process's own turn.
int park_and_take_signals(int64_t deadline) {
  sigset_t all, usual, pending;
  sigfillset(&all);
  sigprocmask(SIG_SETMASK, &all, &usual);
  if (!(self->signals & ~awaited)) park(deadline < alarm_at ? deadline : alarm_at);
  if (shared->uptime >= alarm_at) {
    alarm_at = alarm_interval ? shared->uptime + alarm_interval : NEVER;
    self->signals |= bit_of(SIGALRM);
  }
  for (int signal; (signal = take_signal(~awaited));) raise(signal);
  sigpending(&pending);
  int is_interrupted = 0;
  for (int signal = 1; signal < SIGRTMIN; signal++)
    is_interrupted |= sigismember(&pending, signal) == 1 && !sigismember(&usual, signal) && has_handler(signal);
  sigprocmask(SIG_SETMASK, &usual, NULL);
  return is_interrupted;
}

static int try_signals(void *wanted) { return take_signal(*(uint64_t *)wanted); }

int sigwaitinfo(const sigset_t *signals, siginfo_t *details) {
  uint64_t wanted = 0;
  for (int signal = 1; signal <= SIGRTMAX; signal++)
    if (sigismember(signals, signal) == 1) wanted |= bit_of(signal);
  awaited |= wanted;
  int signal = wait_for(try_signals, &wanted, NEVER);
  if (details) *details = (siginfo_t){.si_signo = signal};
  return signal;
}

int sigwait(const sigset_t *signals, int *signal) {
  while ((*signal = sigwaitinfo(signals, NULL)) < 0) continue;
  return 0;
}

int pthread_kill(pthread_t thread, int signal) {
  return is_awaited(signal) ? (send_signal(self, signal), 0) : REAL(pthread_kill)(thread, signal);
}

int pause(void) { return wait_for(NULL, NULL, NEVER); }
