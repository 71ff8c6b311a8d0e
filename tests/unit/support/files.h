/* Files for tests: a directory of their own, waiting on a file, and a disk that fills up. */
#ifndef SUPPORT_FILES_H
#define SUPPORT_FILES_H

#include <stddef.h>

/* A cmocka setup that enters a new, empty directory, and the teardown that removes it. */
int files_setup(void **state);
int files_teardown(void **state);
#define FILES_TEST(name) cmocka_unit_test_setup_teardown(name, files_setup, files_teardown)

/* The whole file with a NUL after it. It lasts until the next call or the teardown. */
const char *files_read(const char *path);
size_t files_size(const char *path);

/* Fails the test unless the file soon has this many bytes. */
void files_await_size(const char *path, size_t size);

/* From the first call to the second, no file can grow past `size`. The second returns what was said on
 * standard error meanwhile, as files_read() does. */
void files_limit_size(size_t size);
const char *files_lift_limit(void);

size_t count_occurrences(const char *text, const char *part);

#endif
