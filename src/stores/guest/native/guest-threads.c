// The threads of a process share its turn. One runs until it waits, and then the one that has been ready longest.
// When none is ready, the last to wait gives the process's turn back.

#include "guest.h"

#include <pthread.h>
#include <sched.h>
#include <sys/queue.h>
#include <time.h>

#define MAX_THREADS 4096
// A thread that yields this often in a row is waiting for time to pass.
#define YIELDS_BEFORE_SLEEP 100
#define SLEEP_US 1000

// A wait ends when its channel is woken, when `poll` returns non-zero, or at its deadline.
struct wait {
  const void *channel;
  int (*poll)(void *);
  void *argument;
  int64_t deadline;
};

enum call { NONE, TAKE_TURN, FREEZE };

struct thread {
  TAILQ_ENTRY(thread) place; // In one of the queues, unless it is the current one.
  uint32_t call; // A futex.
  int is_alive;
  pthread_t handle;
  pid_t real_id;
  void *(*run)(void *);
  void *argument;
  struct wait wait;
  int result, error; // Of its latest wait.
  int yields;
  int destructor_rounds;
};

// The first is the main one.
static struct thread threads[MAX_THREADS] = {{.is_alive = 1}};
static struct thread *current = threads;
static TAILQ_HEAD(, thread) ready = TAILQ_HEAD_INITIALIZER(ready), waiting = TAILQ_HEAD_INITIALIZER(waiting);
// The thread that has just passed on its last turn.
static pid_t ending_id;
static uint32_t others_to_freeze;

uint32_t waits;

int thread_number(void) { return current - threads; }
int is_only_thread(void) { return TAILQ_EMPTY(&ready) && TAILQ_EMPTY(&waiting); }

void forget_other_threads(void) {
  TAILQ_INIT(&ready);
  TAILQ_INIT(&waiting);
  current->real_id = 0;
}

static void end_wait(struct thread *thread, int result) {
  thread->result = result;
  thread->error = errno;
  TAILQ_REMOVE(&waiting, thread, place);
  TAILQ_INSERT_TAIL(&ready, thread, place);
}

int wake_channel(const void *channel, int most) {
  int count = 0;
  for (struct thread *thread = TAILQ_FIRST(&waiting), *next; thread && count < most; thread = next) {
    next = TAILQ_NEXT(thread, place);
    if (thread->wait.channel == channel) end_wait(thread, 1), count++;
  }
  return count;
}

// Ends the waits whose event or time has come. Returns the earliest deadline of the rest.
static int64_t look_around(void) {
  int64_t earliest = NEVER;
  for (struct thread *thread = TAILQ_FIRST(&waiting), *next; thread; thread = next) {
    next = TAILQ_NEXT(thread, place);
    struct wait *wait = &thread->wait;
    int result = wait->poll ? wait->poll(wait->argument) : 0;
    if (result || wait->deadline <= shared->uptime) end_wait(thread, result);
    else if (wait->deadline < earliest) earliest = wait->deadline;
  }
  return earliest;
}

static void call_thread(struct thread *thread, enum call call) {
  store(&thread->call, call);
  REAL(syscall)(SYS_futex, &thread->call, FUTEX_WAKE_PRIVATE, 1, NULL);
}

static void freeze(struct thread *thread) {
  freeze_thread(thread == threads, others_to_freeze);
  if (thread != threads) thread->real_id = REAL(syscall)(SYS_gettid), watch_for_spins();
}

void freeze_process(void) {
  struct thread *thread;
  TAILQ_FOREACH(thread, &waiting, place) others_to_freeze++;
  TAILQ_FOREACH(thread, &waiting, place) call_thread(thread, FREEZE);
  freeze(current);
  self->running_thread = current->real_id;
}

static void await_turn(struct thread *thread) {
  for (enum call call; (call = __atomic_exchange_n(&thread->call, NONE, __ATOMIC_ACQUIRE)) != TAKE_TURN;) {
    if (call == FREEZE) freeze(thread);
    else REAL(syscall)(SYS_futex, &thread->call, FUTEX_WAIT_PRIVATE, NONE, NULL);
  }
  // Whether its memory is free yet would decide later addresses, and MariaDB seeds RAND() with one.
  while (ending_id && !REAL(syscall)(SYS_tgkill, self->real_pid, ending_id, 0))
    REAL(clock_nanosleep)(CLOCK_MONOTONIC, 0, &(struct timespec){0, 20000}, NULL);
  ending_id = 0;
  self->running_thread = thread->real_id;
}

static void pass_turn(void) {
  struct thread *passer = current, *next = current = TAILQ_FIRST(&ready);
  TAILQ_REMOVE(&ready, next, place);
  if (next == passer) return;
  int goes_on = passer->is_alive;
  self->running_thread = next->real_id;
  call_thread(next, TAKE_TURN);
  if (goes_on) await_turn(passer);
}

static int suspend(struct wait wait) {
  struct thread *thread = current;
  waits++;
  progress++;
  if (wait.deadline > shared->uptime) thread->yields = 0;
  for (;;) {
    thread->wait = wait;
    TAILQ_INSERT_TAIL(&waiting, thread, place);
    int64_t earliest = TAILQ_EMPTY(&ready) ? look_around() : NEVER;
    if (!TAILQ_EMPTY(&ready)) break;
    // A signal's handler may wait in its turn, or never return.
    TAILQ_REMOVE(&waiting, thread, place);
    if (park_and_take_signals(earliest)) return errno = EINTR, -1;
  }
  pass_turn();
  errno = thread->error;
  return thread->result;
}

int wait_for(int (*poll)(void *), void *argument, int64_t timeout) {
  return suspend((struct wait){NULL, poll, argument, deadline_after(timeout)});
}

int wait_on_channel(const void *channel, int64_t deadline) {
  int error = errno, is_woken = suspend((struct wait){.channel = channel, .deadline = deadline}) != 0;
  errno = error;
  return is_woken;
}

int sched_yield(void) {
  progress++;
  if (is_only_thread()) return 0;
  int error = errno;
  if (++current->yields > YIELDS_BEFORE_SLEEP) {
    wait_for(NULL, NULL, SLEEP_US);
  } else {
    struct thread *thread = current;
    look_around();
    TAILQ_INSERT_TAIL(&ready, thread, place);
    pass_turn();
  }
  errno = error;
  return 0;
}

static pthread_key_t ending;

// The destructors of a thread's other keys may take locks, so this one waits for the last round.
static void end_thread(void *argument) {
  struct thread *thread = argument;
  if (++thread->destructor_rounds < PTHREAD_DESTRUCTOR_ITERATIONS) return (void)pthread_setspecific(ending, thread);
  wake_channel(thread, INT_MAX);
  while (TAILQ_EMPTY(&ready)) {
    int64_t earliest = look_around();
    if (TAILQ_EMPTY(&ready)) park_and_take_signals(earliest);
  }
  stop_watching();
  thread->is_alive = 0;
  ending_id = thread->real_id;
  pass_turn();
}

static void *begin_thread(void *argument) {
  struct thread *thread = argument;
  thread->real_id = REAL(syscall)(SYS_gettid);
  await_turn(thread);
  watch_for_spins();
  pthread_setspecific(ending, thread);
  return thread->run(thread->argument);
}

int pthread_create(pthread_t *handle, const pthread_attr_t *attributes, void *(*run)(void *), void *argument) {
  static int has_key;
  if (!has_key) has_key = !pthread_key_create(&ending, end_thread);
  struct thread *thread = threads;
  while (thread->is_alive)
    if (++thread == threads + MAX_THREADS) return EAGAIN;
  *thread = (struct thread){.is_alive = 1, .run = run, .argument = argument};
  int error = REAL(pthread_create)(handle, attributes, begin_thread, thread);
  if (error) return thread->is_alive = 0, error;
  thread->handle = *handle;
  TAILQ_INSERT_TAIL(&ready, thread, place);
  return 0;
}

int pthread_join(pthread_t handle, void **result) {
  for (struct thread *thread = threads; thread < threads + MAX_THREADS; thread++)
    while (thread->is_alive && thread->handle == handle) wait_on_channel(thread, NEVER);
  return REAL(pthread_join)(handle, result);
}
