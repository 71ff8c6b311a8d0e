#include "support/fuzz.h"

#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/text_file.h"
#include "support/files.h"

static char folder[PATH_MAX / 2];
static const char *seed_folder;

static void remove_folder(void) {
    files_teardown(NULL);
}

int LLVMFuzzerInitialize(int *argc, char ***argv) {
    (void)argc, (void)argv;
    setenv("CMOCKA_TEST_ABORT", "1", true);
    /* The paths on the command line are relative to where it started. */
    char start[PATH_MAX];
    assert_true(getcwd(start, sizeof start) && files_setup(NULL) == 0 && getcwd(folder, sizeof folder) &&
                chdir(start) == 0);
    atexit(remove_folder);
    setenv("HULA_RUN_DIR", folder, true);
    seed_folder = getenv("HULA_FUZZ_SEEDS");
    if (seed_folder)
        fuzz_make_seeds();
    return 0;
}

static void write_file(const char *path, const void *data, size_t size) {
    unlink(path); /* ext4 would flush a file that is written over */
    FILE *file = fopen(path, "wbe");
    assert_non_null(file);
    assert_int_equal(fwrite(data, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
}

void fuzz_add_seed(struct text *seed) {
    static unsigned count;
    char *path = xasprintf("%s/seed-%03u", seed_folder, count++);
    write_file(path, text_string(seed), seed->length);
    free(path);
    text_destroy(seed);
}

void fuzz_each_file(const char *pattern, void (*visit)(const char *path, struct text *content)) {
    char *whole = xasprintf(SOURCE_ROOT "/%s", pattern);
    glob_t paths;
    assert_int_equal(glob(whole, GLOB_BRACE, NULL, &paths), 0);
    for (size_t i = 0; i < paths.gl_pathc; i++) {
        struct text content = {0};
        struct error error;
        assert_true(text_file_read(paths.gl_pathv[i], &content, &error));
        visit(paths.gl_pathv[i], &content);
        text_destroy(&content);
    }
    globfree(&paths);
    free(whole);
}

const char *fuzz_path(const char *name) {
    static char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", folder, name);
    return path;
}

const char *fuzz_file(const void *data, size_t size) {
    const char *path = fuzz_path("input");
    write_file(path, data, size);
    return path;
}

uint8_t fuzz_take_byte(struct line *input) {
    if (!input->length)
        return 0;
    input->length--;
    return (uint8_t)*input->start++;
}

size_t fuzz_offer(struct text *mutant, uint8_t *data, size_t size, size_t most) {
    if (mutant->length && mutant->length <= most) {
        size = mutant->length;
        memcpy(data, mutant->data, size);
    }
    text_destroy(mutant);
    return size;
}
