// Some threads spin on a flag and call nothing, as WiredTiger's helpers do when a recovery has no work for them. Such a
// thread would keep the turn for ever. A timer on its CPU time finds it, by registers that keep coming back to the same
// values, and puts it to sleep. A spin changes nothing, so it doesn't matter to the run when that happens.

#include "guest.h"

#include <link.h>
#include <signal.h>
#include <ucontext.h>

// Servers use none of these, and it interrupts no wait of theirs.
#define SAMPLE_SIGNAL (SIGRTMAX - 1)
#define SAMPLE_NS 1000000
#define MAX_SAMPLES 64
#define REPEATS 16
#define SLEEP_US 1000
#define FNV_PRIME 0x100000001b3

#if defined __x86_64__
#define REGISTERS(context) ((context)->uc_mcontext.gregs)
#define REGISTER_COUNT (REG_RIP + 1)
#define INSTRUCTION(context) REGISTERS(context)[REG_RIP]
#elif defined __aarch64__
#define REGISTERS(context) ((context)->uc_mcontext.regs)
#define REGISTER_COUNT 31
#define INSTRUCTION(context) ((context)->uc_mcontext.pc)
#endif

struct sample { uint64_t instruction, registers; };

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

// Returns whether the thread spins. In a spin, the registers are the same whenever it is at the same instruction.
static int add_sample(struct sample sample) {
  static struct sample samples[MAX_SAMPLES];
  static uint32_t progress_before, count, repeats, changes;
  if (progress != progress_before) progress_before = progress, count = repeats = changes = 0;
  struct sample *earlier = samples;
  while (earlier < samples + count && earlier->instruction != sample.instruction) earlier++;
  if (earlier == samples + MAX_SAMPLES) count = repeats = 0;
  else if (earlier == samples + count) samples[count++] = sample;
  else if (earlier->registers == sample.registers) repeats++;
  // Work may keep its counter in memory, so each sign of it makes this slower to judge.
  else *earlier = sample, repeats = 0, changes++;
  return repeats >= REPEATS + changes;
}

static void take_sample(int signal, siginfo_t *details, void *argument) {
  ucontext_t *context = argument;
  struct sample sample = {INSTRUCTION(context)};
  if (sample.instruction < code_start || sample.instruction >= code_end) return;
  for (int i = 0; i < REGISTER_COUNT; i++) sample.registers = (sample.registers ^ REGISTERS(context)[i]) * FNV_PRIME;
  int error = errno;
  if (add_sample(sample)) wait_for(NULL, NULL, SLEEP_US);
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
