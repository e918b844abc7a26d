// The files of a snapshot. Templates have some open, mapped or bound, so each must come back as the same inode.
// A hard link keeps that alive, whatever a run does to its name.

#include "supervisor.h"

#include <ftw.h>
#include <sys/stat.h>

#define LINKS "kept"
// The date that data-folder.ts gives to the files that it puts in place.
#define UNTOUCHED 1000000000
#define PIECE 65536

struct file {
  char *path, *content;
  struct stat status;
  enum { MISSING, CHANGED, SAME } state;
};

// By path, so a folder comes before what it holds.
static struct file *files;
static size_t count;

static int by_path(const void *a, const void *b) {
  return strcmp(((const struct file *)a)->path, ((const struct file *)b)->path);
}

static const char *link_of(const struct file *file) {
  static char path[32];
  snprintf(path, sizeof path, LINKS "/%zu", (size_t)(file - files));
  return path;
}

// All in the supervisor's folder that isn't its own. Each path begins with "./".
static int is_of_server(const char *path) {
  return !strncmp(path, "./data", strlen("./data")) || !strncmp(path, "./" PORT_SOCKET, strlen("./" PORT_SOCKET)) ||
         !strcmp(path, "./log");
}

// A write through a mapping may leave the date alone, so only files that the start didn't write are trusted.
static int is_untouched(const struct stat *status) { return status->st_mtime == UNTOUCHED; }

static int list_file(const char *path, const struct stat *status, int type, struct FTW *place) {
  if (!is_of_server(path)) return type == FTW_D && place->level > 0 ? FTW_SKIP_SUBTREE : FTW_CONTINUE;
  if (!(files = realloc(files, (count + 1) * sizeof *files))) fail("keep a snapshot");
  files[count++] = (struct file){strdup(path), NULL, *status};
  return FTW_CONTINUE;
}

static void read_content(struct file *file) {
  off_t size = file->status.st_size;
  int fd = open(file->path, O_RDONLY);
  if (fd < 0 || !(file->content = malloc(size + 1))) fail("keep a snapshot");
  for (ssize_t at = 0, got; at < size; at += got)
    if ((got = read(fd, file->content + at, size - at)) <= 0) fail("keep a snapshot");
  close(fd);
}

void keep_files(void) {
  if (mkdir(LINKS, 0700) || nftw(".", list_file, 16, FTW_PHYS | FTW_ACTIONRETVAL)) fail("keep a snapshot");
  qsort(files, count, sizeof *files, by_path);
  for (struct file *file = files; file < files + count; file++) {
    if (!S_ISDIR(file->status.st_mode) && link(file->path, link_of(file))) fail("keep a snapshot");
    if (S_ISREG(file->status.st_mode)) read_content(file);
  }
}

void forget_files(void) {
  for (; count > 0; count--) free(files[count - 1].path), free(files[count - 1].content);
  remove_folder(LINKS);
}

static int check_file(const char *path, const struct stat *status, int type, struct FTW *place) {
  if (!is_of_server(path)) return type == FTW_D && place->level > 0 ? FTW_SKIP_SUBTREE : FTW_CONTINUE;
  struct file *file = bsearch(&(struct file){(char *)path}, files, count, sizeof *files, by_path);
  if (file && (S_ISDIR(file->status.st_mode) ? type == FTW_D : file->status.st_ino == status->st_ino)) {
    file->state = is_untouched(status) ? SAME : CHANGED;
    return FTW_CONTINUE;
  }
  remove_folder(path);
  return type == FTW_D ? FTW_SKIP_SUBTREE : FTW_CONTINUE;
}

// Large files change in few places, and to compare is cheaper than to write.
static void restore_content(const struct file *file) {
  static char found[PIECE];
  off_t size = file->status.st_size;
  int fd = open(file->path, O_RDWR);
  if (fd < 0 || ftruncate(fd, size)) fail("restore its files");
  for (off_t at = 0; at < size; at += PIECE) {
    ssize_t piece = size - at < PIECE ? size - at : PIECE;
    if (pread(fd, found, piece, at) == piece && !memcmp(found, file->content + at, piece)) continue;
    if (pwrite(fd, file->content + at, piece, at) != piece) fail("restore its files");
  }
  if (is_untouched(&file->status)) futimens(fd, (struct timespec[]){{UNTOUCHED}, {UNTOUCHED}});
  close(fd);
}

void restore_files(void) {
  for (struct file *file = files; file < files + count; file++) file->state = MISSING;
  if (nftw(".", check_file, 16, FTW_PHYS | FTW_ACTIONRETVAL)) fail("restore its files");
  for (struct file *file = files; file < files + count; file++) {
    int is_folder = S_ISDIR(file->status.st_mode);
    if (file->state == MISSING && (is_folder ? mkdir(file->path, 0700) : link(link_of(file), file->path)))
      fail("restore its files");
    if (file->content && file->state != SAME) restore_content(file);
  }
}
