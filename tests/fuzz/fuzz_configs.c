/* The controllers' configuration files, in any encoding. Each is refused with its path, or can be used. */
#include <string.h>

#include "base/text_file.h"
#include "controllers/coscin/config.h"
#include "controllers/elcp/rules.h"
#include "support/fuzz.h"

static struct error error;

static void check_elcp(const char *path) {
    struct elcp_config config;
    if (!elcp_config_read(&config, path, &error)) {
        assert_non_null(strstr(error.text, path));
        return;
    }
    struct elcp_partition partition = elcp_partition_by_weight(&config);
    assert_int_equal(partition.count, config.count);
    assert_int_equal(elcp_range_first(&partition, 0), config.first_source);
    assert_int_equal(elcp_range_last(&partition, partition.count - 1), config.last_source);
    for (size_t i = 0; i < partition.count; i++)
        assert_true(partition.edges[i] < partition.edges[i + 1]);
    struct elcp_rules rules = elcp_rules_build(&config, &partition);
    elcp_rules_destroy(&rules);
    elcp_partition_destroy(&partition);
    elcp_config_destroy(&config);
}

static void check_coscin(const char *path) {
    struct coscin_config config;
    if (!coscin_config_read(&config, path, "ithaca", &error)) {
        assert_non_null(strstr(error.text, path));
        return;
    }
    assert_in_range(config.paths, 1, COSCIN_MOST_PATHS);
    assert_int_not_equal(config.home.real, config.remote.real);
    assert_int_equal(config.home.agent & config.mask, config.home.real);
    for (size_t i = 0; i < config.paths; i++)
        assert_int_equal((config.home.virtual[i] | config.remote.virtual[i]) & ~config.mask, 0);
}

static struct text decode(const uint8_t *data, size_t size, size_t step) {
    struct text_decoder decoder = {0};
    struct text text = {0};
    for (size_t done = 0; done < size; done += step) {
        struct text piece = {0};
        text_append(&piece, (const char *)data + done, MIN(step, size - done));
        assert_true(text_decoder_feed(&decoder, &piece, done + step >= size, &text, &error));
        text_destroy(&piece);
    }
    text_decoder_destroy(&decoder);
    return text;
}

/* As from a pipe. A first byte alone may differ: if it is a newline, the prompt cannot wait for more. */
static void check_decoding_in_pieces(const uint8_t *data, size_t size) {
    struct text whole = decode(data, size, size);
    struct text pieces = decode(data, size, size / 8 + 2);
    assert_int_equal(whole.length, pieces.length);
    assert_memory_equal(text_string(&whole), text_string(&pieces), whole.length);
    text_destroy(&whole);
    text_destroy(&pieces);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *path = fuzz_file(data, size);
    check_elcp(path);
    check_coscin(path);
    check_decoding_in_pieces(data, size);
    return 0;
}

static void add_file(const char *path, struct text *content) {
    (void)path;
    struct text utf16 = {0};
    text_put(&utf16, "\xff\xfe");
    for (size_t i = 0; i < content->length; i++)
        text_append(&utf16, (char[]){content->data[i], 0}, 2);
    fuzz_add_seed(&utf16);
    fuzz_add_seed(content);
}

void fuzz_make_seeds(void) {
    fuzz_each_file("topo/*/*.conf", add_file);
    struct text seed = {0};
    elcp_config_generate(&seed, 3, NULL);
    text_put(&seed, "connection_time 60s\n");
    fuzz_add_seed(&seed);
}
