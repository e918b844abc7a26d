// Runs one server at a time for the process on its standard input and output, in the folder that is its argument.
// When that process goes, however it goes, this kills the server and removes the folder.

#include "supervisor.h"

#include <ftw.h>
#include <glob.h>
#include <poll.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/random.h>
#include <sys/resource.h>

#define MAX_ARGUMENTS 1024

enum action {
  RUN, START, KILL, RESTORE, DISCARD, // These end the server that is running.
  OPEN, WRITE, END, CLOSE, SIGNAL, TICK, FREE_RUN, SEED, ESTABLISH, ROOM, RESOLVE, FREEZE
};

struct request {
  uint32_t action, number, size, value, density, address;
  double boot_date, uptime; // Microseconds.
};

struct shared *shared;
static const char *folder;
// By how much the server's clocks went on while it ran freely. The host's stood still, and it isn't told.
static int64_t gained;

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *place) {
  remove(path);
  return 0;
}

void remove_folder(const char *path) { nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS); }

// A supervisor that was itself killed has left its folder. One that lives holds a lock on its shared file.
static void remove_abandoned_folders(void) {
  glob_t found;
  if (glob("../jest-faultline-??????" "/" SHARED_FILE, 0, NULL, &found)) return;
  for (char **path = found.gl_pathv; *path; path++) {
    int fd = open(*path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
    *strrchr(*path, '/') = 0;
    struct stat status;
    int is_ours = !lstat(*path, &status) && S_ISDIR(status.st_mode) && status.st_uid == geteuid();
    if (is_ours && !flock(fd, LOCK_EX | LOCK_NB)) remove_folder(*path);
    close(fd);
  }
  globfree(&found);
}

static _Noreturn void quit(void) {
  discard_snapshot();
  kill_server();
  remove_folder(folder);
  _exit(0);
}

static void on_signal(int signal) { quit(); }

void report(enum report kind, uint32_t number, const void *bytes, uint32_t size) {
  uint32_t header[] = {kind, number, size};
  fwrite(header, sizeof header, 1, stdout);
  if (size) fwrite(bytes, size, 1, stdout);
  int is_awaited = kind == BUSY || kind == BLOCKED || kind == FAILED || kind == IDLE;
  if (is_awaited && fflush(stdout)) quit();
  // The host gives up by closing its end. Its next request may be waiting there, which means nothing.
  if ((kind == BUSY || kind == BLOCKED) && poll(&(struct pollfd){.fd = 0}, 1, 0) > 0) quit();
}

void report_notices(void) {
  fwrite(shared->notices, 1, shared->notices_size, stdout);
  shared->notices_size = 0;
}

void fail(const char *action) {
  char text[200];
  snprintf(text, sizeof text, "it can't %s: %s", action, strerror(errno));
  report(FAILED, 0, text, strlen(text));
  quit();
}

static void read_exactly(void *buffer, size_t size) {
  for (ssize_t got; size > 0; size -= got, buffer = (char *)buffer + got)
    if ((got = read(0, buffer, size)) <= 0) quit();
}

static double milliseconds(int64_t time) { return time == NEVER ? __builtin_inf() : (time - gained) / 1000.0; }

static void report_idle(void) {
  double times[] = {milliseconds(earliest_deadline(0)), milliseconds(earliest_deadline(1)), milliseconds(shared->uptime)};
  report(IDLE, 0, times, sizeof times);
}

static void launch_packed(char *words, size_t size, int is_guest) {
  char *command[MAX_ARGUMENTS + 1] = {0};
  for (size_t at = 0, i = 0; at < size && i < MAX_ARGUMENTS; at += strlen(words + at) + 1) command[i++] = words + at;
  launch(command, is_guest);
}

// Serves other programs that connect to the server's socket, until the host has another request.
static void run_freely(int does_time_pass) {
  report_idle();
  int64_t start = shared->uptime;
  while (poll(&(struct pollfd){0, POLLIN}, 1, 1) == 0) {
    if (does_time_pass) shared->uptime += 1000, shared->wall += 1000;
    for (int i = 0; i < shared->count; i++) shared->processes[i].is_woken = 1;
    give_turns();
  }
  gained += shared->uptime - start;
}

static void serve(struct request request, char *bytes) {
  share_core_while_ticking(request.action == TICK);
  if (request.action <= DISCARD) {
    kill_server();
    close_sessions();
    shared->uptime = gained = 0;
  }
  if (request.action == RESTORE) restore_snapshot();
  shared->address = request.address;
  // What fell due since the last request comes first.
  catch_up(request.uptime + gained, request.boot_date, request.density, request.action != TICK);
  if (request.action != TICK) note_activity();
  switch (request.action) {
    case RUN:
      launch_packed(bytes, request.size, 0);
      await_program();
      break;
    case START:
      shared->random = request.number;
      shared->next_pid = request.value;
      launch_packed(bytes, request.size, 1);
      await_turn_end(shared->processes);
      break;
    case FREEZE: take_snapshot(); // Falls through.
    // Its first process is copied now, while the host has other work.
    case RESTORE: give_turn(shared->processes); break;
    case DISCARD: discard_snapshot(); break;
    case OPEN: open_session(request.number, bytes); break;
    case WRITE: write_session(request.number, bytes, request.size); break;
    case END: end_session(request.number); break;
    case CLOSE: close_session(request.number); break;
    case SIGNAL: send_signal(shared->processes, request.number); break;
    case SEED: shared->random = request.number; break;
    case ESTABLISH: establish_session(request.number); break;
    case ROOM: make_room(request.number, request.value); break;
    case RESOLVE:
      shared->processes[request.number].found = request.value;
      shared->processes[request.number].is_woken = 1;
      break;
    case FREE_RUN: return run_freely(request.value);
  }
  settle();
  report_idle();
}

int main(int count, char **arguments) {
  if (count != 2) return 2;
  folder = arguments[1];
  signal(SIGPIPE, SIG_IGN);
  signal(SIGTERM, on_signal);
  signal(SIGINT, on_signal);
  signal(SIGHUP, on_signal);
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  if (chdir(folder)) fail("enter its folder");
  remove_abandoned_folders();
  // It gets its name only once it is locked.
  int fd = open("draft", O_RDWR | O_CREAT | O_CLOEXEC, 0600);
  if (fd < 0 || flock(fd, LOCK_EX) || (errno = posix_fallocate(fd, 0, sizeof *shared)) || rename("draft", SHARED_FILE))
    fail("write to its folder");
  void *memory = mmap(NULL, sizeof *shared, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  if (memory == MAP_FAILED) fail("share memory");
  shared = memory;
  if (getrandom(&shared->owner, sizeof shared->owner, 0) < 0) fail("draw a name");
  listen_for_dials();
  for (;;) {
    struct request request;
    read_exactly(&request, sizeof request);
    char *bytes = calloc(request.size + 1, 1);
    if (!bytes) fail("take a request");
    read_exactly(bytes, request.size);
    serve(request, bytes);
    free(bytes);
  }
}
