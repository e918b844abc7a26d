// Starts and ends the server, and lets its processes run one at a time.

#include "supervisor.h"

#include <grp.h>
#include <linux/capability.h>
#include <linux/securebits.h>
#include <sched.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#define NOBODY 65534
#define LOOKS_PER_REPORT 10
#define TICKS_BEFORE_SHARING 16

// Of a server that was launched, and is no snapshot.
static pid_t leader;

// Postgres refuses root. Its program and our folder may be where only root can go, so that one right stays.
static int leave_root(void) {
  struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
  uint32_t right = 1 << CAP_DAC_OVERRIDE;
  struct __user_cap_data_struct rights[2] = {{right, right, right}};
  return chown(".", NOBODY, NOBODY) || prctl(PR_SET_SECUREBITS, SECBIT_NO_SETUID_FIXUP) || setgroups(0, NULL) ||
         setgid(NOBODY) || setuid(NOBODY) || syscall(SYS_capset, &header, rights) ||
         prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, CAP_DAC_OVERRIDE, 0, 0);
}

static _Noreturn void become(char **command, int is_guest) {
  setpgid(0, 0);
  int log = open("log", O_WRONLY | O_CREAT | O_TRUNC | O_APPEND | O_CLOEXEC, 0600);
  dup2(open("/dev/null", O_RDONLY | O_CLOEXEC), 0);
  dup2(log, 1);
  dup2(log, 2);
  signal(SIGPIPE, SIG_DFL);
  if (chdir("data") || dup2(open(".", O_RDONLY | O_CLOEXEC), DATA_FD) < 0) perror("The data folder is gone");
  else if (geteuid() == 0 && leave_root()) perror("Can't change from root to nobody. Run Jest as another user");
  else {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    // Lua shows addresses. Some containers refuse this, and all else repeats without it.
    personality(ADDR_NO_RANDOMIZE);
    if (is_guest) setenv("LD_PRELOAD", "../guest.so", 1);
    // As in a shell, variables may come first.
    while (command[0][0] != '/' && strchr(command[0], '=')) putenv(*command++);
    execv(command[0], command);
    perror(command[0]);
  }
  _exit(127);
}

void launch(char **command, int is_guest) {
  if (is_guest) {
    // It starts with the turn, and so runs until it first waits.
    shared->processes[0] = (struct process){.has_turn = 1, .state = ALIVE, .pid = shared->next_pid++, .parent = -1};
    shared->count = 1;
  }
  if ((leader = fork()) < 0) fail("fork");
  if (leader == 0) become(command, is_guest);
  setpgid(leader, leader);
  shared->processes[0].real_pid = leader;
}

// Orphans come to us, so this waits for them all.
void reap_group(pid_t group) {
  while (waitpid(-group, NULL, 0) > 0 || errno == EINTR) continue;
}

pid_t disown_server(void) {
  pid_t group = leader;
  leader = 0;
  return group;
}

void kill_server(void) {
  if (leader > 0) kill(-leader, SIGKILL), reap_group(leader);
  leader = 0;
  end_copies();
  if (shared) shared->count = 0;
}

// As a shell would.
static void report_exit(int status) {
  kill_server();
  report(EXITED, WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status), NULL, 0);
}

static void reap_leader(void) {
  siginfo_t end = {0};
  // The zombie keeps the group's id from being used again until the group is killed.
  waitid(P_PID, leader, &end, WEXITED | WNOWAIT);
  report_exit(wait_status(&end));
}

char state_of(pid_t pid) {
  char path[32];
  snprintf(path, sizeof path, "/proc/%d/stat", pid);
  return run_state(path);
}

void await_program(void) {
  for (int looks = 1; state_of(leader) != 'Z'; looks++) {
    nanosleep(&LOOK_INTERVAL, NULL);
    if (looks % LOOKS_PER_REPORT == 0) report(BUSY, 0, NULL, 0);
  }
  reap_leader();
}

static void bury(struct process *process) {
  if (process->origin == COPY) {
    process->status = await_copy(process);
    if (process->parent < 0) return report_exit(process->status);
    send_signal(&shared->processes[process->parent], SIGCHLD);
  } else {
    if (process->parent < 0) return reap_leader();
    while (state_of(process->real_pid) != 'Z') nanosleep(&(struct timespec){0, 20000}, NULL);
    // Linux makes the zombie and sends SIGCHLD under one lock, which this call waits for.
    waitid(P_ALL, 0, &(siginfo_t){0}, WEXITED | WNOHANG | WNOWAIT);
  }
  process->state = DEAD;
  shared->processes[process->parent].is_woken = 1;
}

void await_turn_end(struct process *process) {
  for (int looks = 1; load(&process->has_turn); looks++) {
    if (!syscall(SYS_futex, &process->has_turn, FUTEX_WAIT, 1, &LOOK_INTERVAL)) continue;
    if (errno != ETIMEDOUT) continue;
    char state = state_of(process->real_pid);
    if (state == 'Z') return bury(process);
    if (process->running_thread) state = state_of(process->running_thread);
    if (looks % LOOKS_PER_REPORT == 0) report(state == 'R' || state == 'D' ? BUSY : BLOCKED, 0, NULL, 0);
  }
  if (process->state == EXITING) bury(process);
}

// Children come next: Postgres spins, without a wait, until a worker that was forked has begun.
void give_turn(struct process *process) {
  process->is_woken = process->is_new = 0;
  store(&process->has_turn, 1);
  if (process->origin == TEMPLATE) make_copy(process);
  else syscall(SYS_futex, &process->has_turn, FUTEX_WAKE, 1, NULL);
  await_turn_end(process);
  for (int i = 0; i < shared->count; i++)
    if (shared->processes[i].state == ALIVE && shared->processes[i].is_new) give_turn(&shared->processes[i]);
}

int give_turns(void) {
  int has_run = 0;
  for (int i = 0; i < shared->count; i++) {
    struct process *process = &shared->processes[i];
    int has_cause = process->is_woken || process->is_new || process->deadline <= shared->uptime;
    if (process->state != ALIVE || !has_cause) continue;
    give_turn(process);
    has_run = 1;
  }
  return has_run;
}

// The process that was forked for it, or else the first.
void wake(uint32_t session) {
  int is_served = 0;
  for (struct process *process = shared->processes + 1; process < shared->processes + shared->count; process++)
    if (process->state == ALIVE && process->session == session) is_served = process->is_woken = 1;
  if (!is_served) shared->processes[0].is_woken = 1;
}

static void run_on(const cpu_set_t *cores) {
  sched_setaffinity(0, sizeof *cores, cores);
  for (int i = 0; i < shared->count; i++)
    if (shared->processes[i].state == ALIVE && shared->processes[i].origin != TEMPLATE)
      sched_setaffinity(shared->processes[i].real_pid, sizeof *cores, cores);
}

// To wake a process on an idle core costs more than a tick does. But real work is slower when it is held to one core.
void share_core_while_ticking(int is_tick) {
  static cpu_set_t usual;
  static unsigned ticks;
  if (!is_tick && ticks >= TICKS_BEFORE_SHARING) run_on(&usual);
  ticks = is_tick ? ticks + 1 : 0;
  if (ticks != TICKS_BEFORE_SHARING) return;
  int core = sched_getcpu();
  if (core < 0 || sched_getaffinity(0, sizeof usual, &usual)) return;
  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(core, &one);
  run_on(&one);
}
