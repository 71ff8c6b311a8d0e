#include "support/elcp.h"

#include <stdio.h>

#include "support/unit.h"

bool elcp_config_from(struct elcp_config *config, const char *content, struct error *error) {
    FILE *file = fopen("lb.conf", "w");
    assert_non_null(file);
    fputs(content, file);
    assert_int_equal(fclose(file), 0);
    return elcp_config_read(config, "lb.conf", error);
}

struct elcp_config elcp_config_made_up(size_t servers, uint32_t seed, const char *more_lines) {
    struct elcp_random random = elcp_random_seeded(seed);
    struct text text = {0};
    struct elcp_config config;
    struct error error;
    elcp_config_generate(&text, servers, seed ? &random : NULL);
    text_put(&text, more_lines);
    if (!elcp_config_from(&config, text_string(&text), &error))
        fail_msg("%s", error.text);
    text_destroy(&text);
    return config;
}
