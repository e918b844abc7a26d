// What a server learns of its machine: the time, random bytes, its files and the use of resources.

#include "guest.h"

#include <stdarg.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <sys/times.h>
#include <time.h>

// Each reading takes a microsecond, so no two are alike, and a loop that waits for the next one ends.
// A few take two: MariaDB reads in pairs, until a millisecond begins within one.
static void read_clock(void) {
  static unsigned readings;
  progress++;
  int cost = ++readings % 997 ? 1 : 2;
  shared->wall += cost, shared->uptime += cost;
  reseed_mariadb_session();
}

int clock_gettime(clockid_t clock, struct timespec *time) {
  read_clock();
  int64_t now = clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE ? shared->wall : shared->uptime;
  *time = (struct timespec){now / 1000000, now % 1000000 * 1000};
  return 0;
}

// Under another name, since C libraries disagree on the type of `zone`.
int time_of_day(struct timeval *time, void *zone) __asm__("gettimeofday");
int time_of_day(struct timeval *time, void *zone) {
  read_clock();
  if (time) *time = (struct timeval){shared->wall / 1000000, shared->wall % 1000000};
  if (zone) memset(zone, 0, 2 * sizeof(int));
  return 0;
}

time_t time(time_t *result) {
  if (result) *result = shared->wall / 1000000;
  return shared->wall / 1000000;
}

clock_t clock(void) { return 0; }

// MariaDB calls it in a loop, until it has ticked a few times.
clock_t times(struct tms *usage) {
  static clock_t calls;
  if (usage) *usage = (struct tms){0};
  return calls++;
}

int getrusage(__rusage_who_t who, struct rusage *usage) {
  *usage = (struct rusage){0};
  return 0;
}

// SplitMix64.
static void fill_randomly(void *buffer, size_t size) {
  for (size_t at = 0; at < size; at += 8) {
    uint64_t bits = shared->random += 0x9e3779b97f4a7c15;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
    bits ^= bits >> 31;
    memcpy((char *)buffer + at, &bits, size - at < 8 ? size - at : 8);
  }
}

int RAND_bytes(unsigned char *buffer, int size) { return fill_randomly(buffer, size), 1; }
// C++'s random_device, which would ask the processor.
unsigned draw_number(void *device) __asm__("_ZNSt13random_device9_M_getvalEv");
unsigned draw_number(void *device) {
  unsigned number;
  return fill_randomly(&number, sizeof number), number;
}

// Postgres calls these in each new process, and OpenSSL takes milliseconds to gather what nobody will use.
int RAND_poll(void) { return 1; }
int RAND_status(void) { return 1; }
ssize_t getrandom(void *buffer, size_t size, unsigned flags) { return fill_randomly(buffer, size), size; }
int getentropy(void *buffer, size_t size) { return fill_randomly(buffer, size), 0; }

long syscall(long number, ...) {
  long a[6];
  va_list list;
  va_start(list, number);
  for (int i = 0; i < 6; i++) a[i] = va_arg(list, long);
  va_end(list);
  // libuuid, under uuid-ossp, stirs the thread's id into its random bytes.
  if (number == SYS_gettid) return self->pid + thread_number();
  if (number == SYS_futex) return use_futex((void *)a[0], a[1], a[2], (void *)a[3]);
  if (number == SYS_getrandom) return getrandom((void *)a[0], a[1], 0);
  return REAL(syscall)(number, a[0], a[1], a[2], a[3], a[4], a[5]);
}

static int is_random_device(const char *path) {
  return !strcmp(path, "/dev/urandom") || !strcmp(path, "/dev/random");
}

// Redis reads its memory use there, and whether it may take the time from the processor itself.
static int is_hidden(const char *path) {
  if (!strncmp(path, DATA_FOLDER, strlen(DATA_FOLDER))) return 0;
  return !strncmp(path, "/proc/", 6) || !strncmp(path, "/sys/", 5);
}

static int open_pipe_with(const void *bytes, size_t size) {
  int ends[2];
  if (pipe(ends)) return -1;
  ssize_t written = write(ends[1], bytes, size);
  close(ends[1]);
  return written < 0 ? -1 : ends[0];
}

// `read` knows it by its mode, and never runs dry. The bytes are for the C library's own reads.
static int open_random_device(void) {
  char bytes[4096];
  fill_randomly(bytes, sizeof bytes);
  int fd = open_pipe_with(bytes, sizeof bytes);
  fchmod(fd, RANDOM_PIPE_MODE);
  return fd;
}

static int open_hidden(const char *path) {
  const char *text = system_file(path);
  return text ? open_pipe_with(text, strlen(text)) : (errno = ENOENT, -1);
}

int open(const char *path, int flags, ...) {
  va_list list;
  va_start(list, flags);
  mode_t mode = va_arg(list, mode_t);
  va_end(list);
  if (is_hidden(path)) return open_hidden(path);
  // O_NOATIME is for a file's owner, and under root the server is nobody.
  return is_random_device(path) ? open_random_device() : openat(AT_FDCWD, path, flags & ~O_NOATIME, mode);
}

FILE *fopen(const char *path, const char *mode) {
  if (!is_hidden(path) && !is_random_device(path)) return REAL(fopen)(path, mode);
  int fd = open(path, O_RDONLY);
  return fd < 0 ? NULL : fdopen(fd, "r");
}

// What `open` is called in a fortified program.
int __open_2(const char *path, int flags) { return open(path, flags); }
int open64(const char *path, int flags, ...) __attribute__((alias("open")));
FILE *fopen64(const char *path, const char *mode) __attribute__((alias("fopen")));

char *getcwd(char *buffer, size_t size) {
  struct stat here, data;
  int is_in_data = !fstatat(AT_FDCWD, ".", &here, 0) && !fstatat(DATA_FD, ".", &data, 0) &&
                   here.st_dev == data.st_dev && here.st_ino == data.st_ino;
  if (!is_in_data) return REAL(getcwd)(buffer, size);
  if (!buffer) return strdup(DATA_FOLDER);
  return size < sizeof DATA_FOLDER ? (errno = ERANGE, NULL) : strcpy(buffer, DATA_FOLDER);
}

// Postgres shows the dates of its files. Under another name, since older C libraries define `stat` inline.
int file_status(const char *path, struct stat *status) __asm__("stat");
int file_status(const char *path, struct stat *status) {
  // If its log is there, MariaDB maps it to memory, and a crash loses less of it than on a disk.
  if (!strcmp(path, "/dev/shm")) return errno = ENOENT, -1;
  if (fstatat(AT_FDCWD, path, status, 0)) return -1;
  status->st_atim = status->st_mtim = status->st_ctim = (struct timespec){shared->wall / 1000000};
  return 0;
}

int file_status64(const char *path, struct stat *status) __asm__("stat64") __attribute__((alias("stat")));

// What a program calls in their place, if it was built with a glibc before 2.33.
int __xstat(int version, const char *path, struct stat *status) { return file_status(path, status); }
int old_status64(int version, const char *path, struct stat *status) __asm__("__xstat64") __attribute__((alias("__xstat")));

// A crash only kills the server, so what it has written is safe already.
int fsync(int fd) { return 0; }
int fdatasync(int fd) { return 0; }

// Postgres makes one System V segment, which would outlive a kill. Anonymous memory doesn't.
static size_t segment_size;

int shmget(key_t key, size_t size, int flags) {
  segment_size = size;
  return flags & IPC_CREAT ? 1 : (errno = ENOENT, -1);
}

void *shmat(int id, const void *address, int flags) {
  return mmap(NULL, segment_size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
}

int shmdt(const void *address) { return munmap((void *)address, segment_size); }
int shmctl(int id, int command, struct shmid_ds *state) { return command == IPC_RMID ? 0 : (errno = EINVAL, -1); }
