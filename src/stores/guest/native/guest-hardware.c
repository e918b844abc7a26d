// Threaded servers size their pools and caches by the machine, so every server finds the same one.

#include "guest.h"

#include <ifaddrs.h>
#include <net/if.h>
#include <netinet/in.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <sys/sysinfo.h>

#define MEMORY (4LL << 30)

const char *system_file(const char *path) {
  static const char *const files[][2] = {
      {"/proc/cpuinfo", "processor\t: 0\nphysical id\t: 0\ncore id\t: 0\n\n"},
      {"/proc/meminfo", "MemTotal: 4194304 kB\n"},
      {"/sys/devices/system/cpu/possible", "0\n"},
      // Without it, MongoDB measures the processor's counter against the clock.
      {"/sys/devices/system/cpu/cpu0/tsc_freq_khz", "2000000\n"},
  };
  for (size_t i = 0; i < sizeof files / sizeof *files; i++)
    if (!strcmp(path, files[i][0])) return files[i][1];
  return NULL;
}

int get_nprocs(void) { return 1; }
int sched_getcpu(void) { return 0; }

long sysconf(int name) {
  if (name == _SC_NPROCESSORS_CONF || name == _SC_NPROCESSORS_ONLN) return 1;
  return name == _SC_PHYS_PAGES ? MEMORY / getpagesize() : REAL(sysconf)(name);
}

int sched_getaffinity(pid_t pid, size_t size, cpu_set_t *cores) {
  CPU_ZERO_S(size, cores);
  CPU_SET_S(0, size, cores);
  return 0;
}

int pthread_getaffinity_np(pthread_t thread, size_t size, cpu_set_t *cores) { return sched_getaffinity(0, size, cores); }

int gethostname(char *name, size_t size) {
  strncpy(name, getenv("HOSTNAME") ?: "localhost", size);
  return 0;
}

int getifaddrs(struct ifaddrs **interfaces) {
  static struct sockaddr_in address = {AF_INET};
  static struct ifaddrs loopback = {NULL, "lo", IFF_UP | IFF_LOOPBACK, (struct sockaddr *)&address};
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  *interfaces = &loopback;
  return 0;
}

void freeifaddrs(struct ifaddrs *interfaces) {}
