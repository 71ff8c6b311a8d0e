#include "support/files.h"

#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/util.h"
#include "support/unit.h"

static char *directory;
static char *contents;
static struct rlimit usual_limit;
static int usual_stderr;

int files_setup(void **state) {
    (void)state;
    const char *parent = getenv("TMPDIR");
    directory = xasprintf("%s/hula-unit-XXXXXX", parent && *parent == '/' ? parent : "/tmp");
    return mkdtemp(directory) ? chdir(directory) : -1;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    return remove(path);
}

int files_teardown(void **state) {
    (void)state;
    int result = chdir("/") || nftw(directory, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
    free(directory);
    free(contents);
    contents = NULL;
    return result;
}

size_t files_size(const char *path) {
    struct stat status;
    assert_int_equal(stat(path, &status), 0);
    return status.st_size;
}

const char *files_read(const char *path) {
    size_t size = files_size(path);
    contents = xrealloc(contents, size + 1, 1);
    int fd = open(path, O_RDONLY);
    assert_int_equal(read(fd, contents, size), size);
    close(fd);
    contents[size] = '\0';
    return contents;
}

void files_await_size(const char *path, size_t size) {
    for (int tries = 0; tries < 20000 && files_size(path) < size; tries++)
        usleep(1000);
    assert_int_equal(files_size(path), size);
}

void files_limit_size(size_t size) {
    usual_stderr = dup(STDERR_FILENO);
    int fd = open("stderr", O_WRONLY | O_CREAT | O_TRUNC, 0600);
    dup2(fd, STDERR_FILENO);
    close(fd);
    getrlimit(RLIMIT_FSIZE, &usual_limit);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){size, usual_limit.rlim_max});
}

const char *files_lift_limit(void) {
    setrlimit(RLIMIT_FSIZE, &usual_limit);
    dup2(usual_stderr, STDERR_FILENO);
    close(usual_stderr);
    return files_read("stderr");
}

size_t count_occurrences(const char *text, const char *part) {
    size_t count = 0;
    size_t length = strlen(part);
    for (; *text; text++)
        count += *text == *part && strncmp(text, part, length) == 0;
    return count;
}
