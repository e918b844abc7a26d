// What the files of the supervisor share. supervisor.ts is the other end of its requests and reports.

#define _GNU_SOURCE
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "link.h"
#include "shared.h"

// How long it waits for a process before it looks whether that is still there.
#define LOOK_INTERVAL ((struct timespec){0, 20000000})

extern struct shared *shared;

// supervisor.c
void report(enum report kind, uint32_t session, const void *bytes, uint32_t size);
void report_notices(void);
void remove_folder(const char *path);
// Reports errno, cleans up and exits.
_Noreturn void fail(const char *action);

// supervisor-processes.c
void launch(char **command, int is_guest);
void await_program(void);
void await_turn_end(struct process *process);
void give_turn(struct process *process);
// Kills the running server, and leaves a snapshot.
void kill_server(void);
// Gives its process group, which `kill_server` leaves alone from now on.
pid_t disown_server(void);
void reap_group(pid_t group);
char state_of(pid_t pid);
// Gives a turn to each process that has cause to run. Returns whether there was one.
int give_turns(void);
void wake(uint32_t session);
void share_core_while_ticking(int is_tick);

// supervisor-snapshot.c
// The server must be idle, and have no sessions.
void take_snapshot(void);
// No server may be running.
void restore_snapshot(void);
void discard_snapshot(void);
void make_copy(struct process *process);
// Waits until it has ended, and gives its status.
int await_copy(struct process *process);
void end_copies(void);

// supervisor-files.c
void keep_files(void);
void restore_files(void);
void forget_files(void);

// supervisor-clock.c
void note_activity(void);
int64_t earliest_deadline(int of_sessions);
// Timers run at least 1/`density` of the time since the last activity apart. With 0, the clocks jump.
void catch_up(int64_t uptime, int64_t boot_date, uint32_t density, int is_watched);

// supervisor-sessions.c
void listen_for_dials(void);
// The request is a route, and then the path of the server's Unix socket if it has no port.
void open_session(uint32_t id, const char *request);
void establish_session(uint32_t id);
void make_room(uint32_t id, uint32_t size);
void write_session(uint32_t id, const char *bytes, size_t size);
void end_session(uint32_t id);
void close_session(uint32_t id);
void close_sessions(void);
// Runs the server until it has nothing to do at this time, and reports its output.
void settle(void);
