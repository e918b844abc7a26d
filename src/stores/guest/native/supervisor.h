// What the files of the supervisor share. supervisor.ts is the other end of its requests and reports.

#define _GNU_SOURCE
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "shared.h"

enum report { OUTPUT, TAKEN, ENDED, BUSY, BLOCKED, EXITED, FAILED, IDLE };

extern struct shared *shared;

// supervisor.c
void report(enum report kind, uint32_t session, const void *bytes, uint32_t size);
// Reports errno, cleans up and exits.
_Noreturn void fail(const char *action);

// supervisor-processes.c
void launch(char **command, int is_guest);
void await_program(void);
void await_turn_end(struct process *process);
void kill_all(void);
// Gives a turn to each process that has cause to run. Returns whether there was one.
int give_turns(void);
void wake(uint32_t session);
void share_core_while_ticking(int is_tick);

// supervisor-sessions.c
void open_session(uint32_t id, const char *path);
void write_session(uint32_t id, const char *bytes, size_t size);
void end_session(uint32_t id);
void close_session(uint32_t id);
void close_sessions(void);
// Runs the server until it has nothing to do at this time, and reports its output.
void settle(void);
