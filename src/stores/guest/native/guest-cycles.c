// MongoDB times its work by the processor's cycle counter, and acts on what it finds. On x86, Linux can turn each
// reading of that counter into a fault, which is answered here from the virtual clock.

#include "guest.h"

#if defined __x86_64__
#include <signal.h>
#include <sys/prctl.h>
#include <ucontext.h>

// As guest-hardware.c says.
#define CYCLES_PER_US 2000

static int is_trapping;

static uint64_t next_reading(void) {
  static uint64_t last;
  uint64_t now = shared->uptime * CYCLES_PER_US;
  progress++;
  return last = now > last ? now : last + 1;
}

static void answer_fault(int signal, siginfo_t *details, void *argument) {
  greg_t *registers = ((ucontext_t *)argument)->uc_mcontext.gregs;
  const char *code = (const char *)registers[REG_RIP];
  int is_rdtsc = details->si_code == SI_KERNEL && !strncmp(code, "\x0f\x31", 2);
  int is_rdtscp = details->si_code == SI_KERNEL && !strncmp(code, "\x0f\x01\xf9", 3);
  if (!is_rdtsc && !is_rdtscp) {
    // A real fault, which ends the server.
    REAL(sigaction)(signal, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    return (void)raise(signal);
  }
  uint64_t cycles = next_reading();
  registers[REG_RAX] = (uint32_t)cycles;
  registers[REG_RDX] = cycles >> 32;
  if (is_rdtscp) registers[REG_RCX] = 0;
  registers[REG_RIP] += is_rdtscp ? 3 : 2;
}

__attribute__((constructor)) static void trap_counter(void) {
  if (!strstr(program_invocation_short_name, "mongod")) return;
  REAL(sigaction)(SIGSEGV, &(struct sigaction){.sa_sigaction = answer_fault, .sa_flags = SA_SIGINFO}, NULL);
  is_trapping = !prctl(PR_SET_TSC, PR_TSC_SIGSEGV);
}

// The server's own handler would only print its stack.
int sigaction(int signal, const struct sigaction *action, struct sigaction *old) {
  return REAL(sigaction)(signal, is_trapping && signal == SIGSEGV ? NULL : action, old);
}

// A fault that is blocked kills the process.
static const sigset_t *without_fault(const sigset_t *signals, sigset_t *copy) {
  if (!is_trapping || !signals) return signals;
  *copy = *signals;
  return sigdelset(copy, SIGSEGV), copy;
}

int sigprocmask(int how, const sigset_t *signals, sigset_t *old) {
  return REAL(sigprocmask)(how, without_fault(signals, &(sigset_t){0}), old);
}

int pthread_sigmask(int how, const sigset_t *signals, sigset_t *old) {
  return REAL(pthread_sigmask)(how, without_fault(signals, &(sigset_t){0}), old);
}
#endif
