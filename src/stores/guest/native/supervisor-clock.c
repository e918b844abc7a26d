// Moves the server's clocks to the host's time, and runs the timers that lie on the way.

#include "supervisor.h"

static int64_t quiet_since;

void note_activity(void) { quiet_since = shared->uptime; }

// The server's own readings may have taken its clock further, and it never goes back.
static void move_clocks(int64_t uptime, int64_t boot_date) {
  if (uptime > shared->uptime) shared->uptime = uptime;
  shared->wall = boot_date + shared->uptime;
}

int64_t earliest_deadline(int of_sessions) {
  int64_t earliest = NEVER;
  for (int i = 0; i < shared->count; i++) {
    struct process *process = &shared->processes[i];
    int counts = process->state == ALIVE && (process->session || !of_sessions);
    if (counts && process->deadline < earliest) earliest = process->deadline;
  }
  return earliest;
}

void catch_up(int64_t uptime, int64_t boot_date, uint32_t density, int is_watched) {
  while (density) {
    int64_t gap = (shared->uptime - quiet_since) / density, half_way = (uptime - shared->uptime) / 2;
    // Work that takes several rounds, such as a snapshot, must not be found half done.
    if (is_watched && gap > half_way) gap = half_way;
    int64_t next = earliest_deadline(0);
    if (next < shared->uptime + gap) next = shared->uptime + gap;
    if (next >= uptime) break;
    move_clocks(next, boot_date);
    settle();
  }
  move_clocks(uptime, boot_date);
  settle();
}
