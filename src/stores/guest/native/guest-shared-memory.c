// Memory that a template shares with its copies, and that no file holds, as Postgres's buffers are. It may be
// gigabytes, of which a start uses little. To read a page would make it real, so only used ones are kept.

#include "guest.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

#define MAX_REGIONS 64

// `is_used` has a byte for each page.
static struct region { char *start, *content; unsigned char *is_used; size_t size; } regions[MAX_REGIONS];
static int region_count;

// Copies have no use for it.
static void *allocate(size_t size) {
  void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (memory == MAP_FAILED) abort();
  madvise(memory, size, MADV_DONTFORK);
  return memory;
}

static void find_region(const char *line, void *unused) {
  char *start, *end, rights[5];
  if (sscanf(line, "%p-%p %4s", &start, &end, rights) < 3) return;
  if (strcmp(rights, "rw-s") || !strstr(line, "(deleted)")) return;
  if (region_count == MAX_REGIONS) abort();
  regions[region_count++] = (struct region){.start = start, .size = end - start};
}

// Pages that are huge or swapped out may look unused. `argument` holds the start of the region being listed.
static void distrust_region(const char *line, void *argument) {
  char **listed = argument, *start, *end;
  unsigned long swapped = 0;
  if (sscanf(line, "%p-%p", &start, &end) == 2) *listed = start;
  sscanf(line, "Swap: %lu", &swapped);
  if (!swapped && !strstr(line, "hugepage")) return;
  for (struct region *region = regions; region < regions + region_count; region++)
    if (region->start == *listed) memset(region->is_used, 1, region->size / getpagesize());
}

// Leaves equal pages alone, since to compare is cheaper than to write.
static void copy_used_pages(const struct region *region, char *to, const char *from) {
  for (size_t size = getpagesize(), at = 0; at < region->size; at += size)
    if (region->is_used[at / size] && memcmp(to + at, from + at, size)) memcpy(to + at, from + at, size);
}

static void clear_unused_pages(const struct region *region) {
  size_t size = getpagesize(), count = region->size / size;
  for (size_t first = 0, end; first < count; first = end + 1) {
    for (end = first; end < count && !region->is_used[end];) end++;
    if (end > first && madvise(region->start + first * size, (end - first) * size, MADV_REMOVE)) abort();
  }
}

void keep_shared_memory(void) {
  each_line("/proc/self/maps", find_region, NULL);
  for (struct region *region = regions; region < regions + region_count; region++) {
    region->content = allocate(region->size);
    region->is_used = allocate(region->size / getpagesize());
    if (mincore(region->start, region->size, region->is_used)) abort();
  }
  if (region_count) each_line("/proc/self/smaps", distrust_region, &(char *){NULL});
  for (struct region *region = regions; region < regions + region_count; region++)
    copy_used_pages(region, region->content, region->start);
}

void restore_shared_memory(void) {
  for (struct region *region = regions; region < regions + region_count; region++) {
    copy_used_pages(region, region->start, region->content);
    clear_unused_pages(region);
  }
}
