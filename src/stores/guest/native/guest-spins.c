// Some threads spin on a flag and call nothing, as WiredTiger's helpers do when a recovery has no work for them. Such a
// thread would keep the turn for ever. A timer on its CPU time finds it, by registers that keep coming back to the same
// values, and puts it to sleep. A spin changes nothing, so it doesn't matter to the run when that happens.

#include "guest.h"

#include <link.h>
#include <signal.h>
#include <ucontext.h>

// Servers use none of these, and it interrupts no wait of theirs.
#define SAMPLE_SIGNAL (SIGRTMAX - 1)
#define SAMPLE_NS 2000000
#define MAX_SAMPLES 64
// Of an earlier sample, with no call in between.
#define REPEATS 8
#define SLEEP_US 1000

#if defined __x86_64__
#define REGISTERS(context) ((context)->uc_mcontext.gregs)
#define REGISTER_COUNT (REG_RIP + 1)
#define INSTRUCTION(context) REGISTERS(context)[REG_RIP]
#elif defined __aarch64__
#define REGISTERS(context) ((context)->uc_mcontext.regs)
#define REGISTER_COUNT 31
#define INSTRUCTION(context) ((context)->uc_mcontext.pc)
#endif

uint32_t progress;

#ifdef REGISTERS
// The server's own code. In a library's, a thread may hold a lock that others would really wait for.
static uintptr_t code_start, code_end;
static __thread int timer __attribute__((tls_model("initial-exec")));

static int note_code(struct dl_phdr_info *program, size_t size, void *unused) {
  for (const ElfW(Phdr) *part = program->dlpi_phdr; part < program->dlpi_phdr + program->dlpi_phnum; part++) {
    if (part->p_type != PT_LOAD || !(part->p_flags & PF_X)) continue;
    code_start = code_start ?: program->dlpi_addr + part->p_vaddr;
    code_end = program->dlpi_addr + part->p_vaddr + part->p_memsz;
  }
  return 1;
}

static void take_sample(int signal, siginfo_t *details, void *argument) {
  static uint64_t states[MAX_SAMPLES];
  static uint32_t progress_before, count, repeats;
  ucontext_t *context = argument;
  uint64_t state = INSTRUCTION(context);
  if (state < code_start || state >= code_end) return;
  if (progress != progress_before || count == MAX_SAMPLES) progress_before = progress, count = repeats = 0;
  for (int i = 0; i < REGISTER_COUNT; i++) state = (state ^ REGISTERS(context)[i]) * 0x100000001b3;
  uint32_t at = 0;
  while (at < count && states[at] != state) at++;
  states[count++] = state;
  if (at == count - 1 || ++repeats < REPEATS) return;
  int error = errno;
  wait_for(NULL, NULL, SLEEP_US);
  errno = error;
}

void watch_for_spins(void) {
  if (!code_end) {
    dl_iterate_phdr(note_code, NULL);
    sigaction(SAMPLE_SIGNAL, &(struct sigaction){.sa_sigaction = take_sample, .sa_flags = SA_SIGINFO | SA_RESTART}, NULL);
  }
  struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SAMPLE_SIGNAL};
  event._sigev_un._tid = REAL(syscall)(SYS_gettid);
  if (REAL(syscall)(SYS_timer_create, CLOCK_THREAD_CPUTIME_ID, &event, &timer)) timer = -1;
  REAL(syscall)(SYS_timer_settime, timer, 0, &(struct itimerspec){{0, SAMPLE_NS}, {0, SAMPLE_NS}}, NULL);
}

void stop_watching(void) { REAL(syscall)(SYS_timer_delete, timer); }
#else
void watch_for_spins(void) {}
void stop_watching(void) {}
#endif
