// The memory that the supervisor shares with every process of its server.
// Only the holder of the turn runs, so none of it needs a lock.

#include <fcntl.h>
#include <linux/futex.h>
#include <signal.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/types.h>
#include <unistd.h>

#define SHARED_FILE "turns"
// Servers show their folder in replies, and its real name is random. So it is open under this number.
#define DATA_FD 99
#define DATA_FOLDER "/proc/self/fd/99"
#define MAX_PROCESSES 1024
#define NEVER INT64_MAX

enum report { OUTPUT, TAKEN, ENDED, BUSY, BLOCKED, EXITED, FAILED, IDLE, DIALED, KEEP_ALIVE, LOOKUP };

// What a lookup gives, if no address.
enum { NO_SUCH_HOST, TRY_LATER, UNANSWERED };

enum state { FREE, ALIVE, EXITING, DEAD };

// A template stands for a process of a snapshot until that has its first turn, which a copy takes.
enum origin { ORDINARY, TEMPLATE, COPY };

enum order { REST, FORK, RESTORE_MEMORY };

struct template {
  uint32_t order; // A futex. That to fork stands until the copy has ended.
  pid_t real_pid, copy;
  int status; // Of its last copy.
};

struct process {
  uint32_t has_turn; // A futex.
  enum state state;
  enum origin origin;
  int status; // Of a copy that has ended, which was no real child of its parent.
  pid_t real_pid;
  pid_t running_thread; // Its real id, if it has one of its own.
  pid_t pid; // The one that the server sees.
  int parent; // An index, or -1.
  uint32_t session; // The connection that it was forked for, or 0.
  int is_woken;
  int is_new;
  int is_on_semaphore;
  uint64_t signals; // Sent to it and not yet raised. Bit 0 is signal 1.
  int64_t deadline;
  uint32_t found; // By its latest lookup.
};

struct shared {
  int64_t wall, uptime; // Microseconds, as are deadlines, which go by uptime.
  uint64_t random;
  pid_t next_pid;
  uint32_t opening; // The connection that is being accepted, or 0.
  uint64_t owner; // Differs from that of every other server on the machine.
  uint32_t address; // The node's.
  uint32_t dials; // How many connections the server has begun.
  uint32_t notices_size;
  char notices[32768]; // Reports of the server's own, which the supervisor passes on.
  int is_freezing; // A process that gets a turn is to become a template.
  int count;
  struct process processes[MAX_PROCESSES];
  struct template templates[MAX_PROCESSES]; // Each at the index that its process had.
};

static inline void send_signal(struct process *process, int signal) {
  process->signals |= 1ULL << (signal - 1);
  process->is_woken = 1;
}

static inline uint32_t load(uint32_t *futex) { return __atomic_load_n(futex, __ATOMIC_ACQUIRE); }
static inline void store(uint32_t *futex, uint32_t value) { __atomic_store_n(futex, value, __ATOMIC_RELEASE); }

// As `waitpid` gives it.
static inline int wait_status(const siginfo_t *end) {
  return end->si_code == CLD_EXITED ? end->si_status << 8 : end->si_status;
}

// The state's letter in a `stat` file of /proc. A process that is gone counts as a zombie.
static inline char run_state(const char *path) {
  char text[128] = {0};
  int fd = openat(AT_FDCWD, path, O_RDONLY);
  if (fd < 0) return 'Z';
  ssize_t size = read(fd, text, sizeof text - 1);
  close(fd);
  const char *name_end = size > 0 ? strrchr(text, ')') : NULL;
  return name_end ? name_end[2] : 'Z';
}
