// A server's processes: their ids, births, signals and deaths.

#include "guest.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>

static struct shared blank;
struct shared *shared = &blank;
struct process *self = blank.processes;

__attribute__((constructor)) static void join(void) {
  int fd = openat(AT_FDCWD, "../" SHARED_FILE, O_RDWR);
  void *memory = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  if (memory == MAP_FAILED) abort();
  close(fd);
  shared = memory;
  self = shared->processes;
  self->real_pid = REAL(syscall)(SYS_getpid);
  // A program that the server runs, as for COPY … PROGRAM, is part of the server's turn.
  unsetenv("LD_PRELOAD");
}

void tell_host(enum report kind, uint32_t number, const void *bytes, uint32_t size) {
  uint32_t header[] = {kind, number, size};
  if (shared->notices_size + sizeof header + size > sizeof shared->notices) return;
  memcpy(shared->notices + shared->notices_size, header, sizeof header);
  memcpy(shared->notices + shared->notices_size + sizeof header, bytes, size);
  shared->notices_size += sizeof header + size;
}

void give_turn_back(void) {
  store(&self->has_turn, 0);
  REAL(syscall)(SYS_futex, &self->has_turn, FUTEX_WAKE, 1, NULL);
}

void await_process_turn(void) {
  while (!load(&self->has_turn)) REAL(syscall)(SYS_futex, &self->has_turn, FUTEX_WAIT, 0, NULL);
}

// The supervisor then waits until the process is really gone.
__attribute__((destructor)) static void leave(void) {
  if (REAL(syscall)(SYS_getpid) != self->real_pid) return;
  self->state = EXITING;
  give_turn_back();
}

void _exit(int status) {
  leave();
  for (;;) REAL(syscall)(SYS_exit_group, status);
}

pid_t getpid(void) { return self->pid; }
pid_t getppid(void) { return self->parent < 0 ? 1 : shared->processes[self->parent].pid; }

// All stay in one process group, so that one signal ends them.
pid_t setsid(void) { return self->pid; }

static struct process *find(pid_t pid) {
  for (int i = 0; i < shared->count; i++)
    if (shared->processes[i].state != FREE && shared->processes[i].pid == pid) return &shared->processes[i];
  return NULL;
}

pid_t fork(void) {
  int index = 0;
  while (index < shared->count && shared->processes[index].state != FREE) index++;
  if (index == MAX_PROCESSES) return errno = EAGAIN, -1;
  struct process *child = &shared->processes[index];
  *child = (struct process){
      .pid = shared->next_pid++, .parent = self - shared->processes, .session = shared->opening, .is_new = 1};
  pid_t real_pid = REAL(fork)();
  if (real_pid < 0) return -1;
  if (real_pid == 0) {
    self = child;
    cancel_alarm();
    forget_other_threads();
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    await_process_turn();
    return 0;
  }
  child->real_pid = real_pid;
  child->state = ALIVE;
  if (index == shared->count) shared->count++;
  return child->pid;
}

// No signal leaves the server. Its target raises it in its own next turn.
int kill(pid_t pid, int signal) {
  struct process *target = find(abs(pid));
  if (!target) return errno = ESRCH, -1;
  if (signal == 0) return 0;
  if (target == self && !is_awaited(signal)) return raise(signal);
  send_signal(target, signal);
  return 0;
}

struct wait_call { pid_t pid; int *status; };

static int try_reaping(void *argument) {
  struct wait_call *call = argument;
  int has_children = 0;
  for (int i = 0; i < shared->count; i++) {
    struct process *child = &shared->processes[i];
    if (child->state == FREE || child->parent != self - shared->processes) continue;
    if (call->pid > 0 && child->pid != call->pid) continue;
    has_children = 1;
    if (child->state != DEAD) continue;
    if (child->origin == ORDINARY) wait4(child->real_pid, &child->status, 0, NULL);
    if (call->status) *call->status = child->status;
    child->state = FREE;
    return child->pid;
  }
  return has_children ? 0 : (errno = ECHILD, -1);
}

pid_t waitpid(pid_t pid, int *status, int options) {
  return wait_for(try_reaping, &(struct wait_call){pid, status}, options & WNOHANG ? 0 : NEVER);
}
