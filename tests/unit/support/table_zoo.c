#include "support/table_zoo.h"

#include <stdlib.h>
#include <string.h>

#include "hula/state.h"
#include "support/commands.h"

enum { ACTION_SEND, ACTION_SKIP };
enum { TABLE_HOPS };

static void send_to_port(struct hula_packet *packet, const struct hula_call *call) {
    packet->egress_spec = (uint32_t)call->args[0];
}

static uint64_t second_byte(struct hula_packet *packet, const struct hula_profile *profile) {
    (void)profile;
    return packet->data[1];
}

static const struct hula_action actions[] = {
    [ACTION_SEND] = {"send", send_to_port, HULA_LIST(params, struct hula_field, {"port", 9})},
    [ACTION_SKIP] = {.name = "skip"},
};
static const unsigned both[] = {ACTION_SEND, ACTION_SKIP};
static const struct hula_profile profiles[] = {{"links", 16, .hash = second_byte}, {"plain", .size = 16}};
static const uint64_t one[] = {1};
static const uint64_t all[] = {0xff};

#define TABLE(title, ...)                                                                                    \
    .name = (title), .size = 4, HULA_ARRAY(actions, both), HULA_LIST(keys, struct hula_key, __VA_ARGS__)

static const struct hula_table tables[] = {
    [TABLE_HOPS] = {TABLE("hops", {"h.kind", 8, HULA_EXACT}), .profile = &profiles[0]},
    {TABLE("shared", {"h.kind", 8, HULA_TERNARY}), .profile = &profiles[1]},
    {TABLE("acl", {"h.port", 9, HULA_TERNARY}, {"h.dst", 32, HULA_LPM}, {"h.size", 16, HULA_RANGE},
           {"h_valid", 1, HULA_VALID}, {"h.kind", 8, HULA_OPTIONAL})},
    {TABLE("routes", {"h.wide", 128, HULA_LPM}), .default_call = {&actions[ACTION_SEND], one},
     .is_default_action_constant = true},
    {TABLE("seen", {"h.port", 9, HULA_EXACT}), .supports_timeout = true},
    {TABLE("fixed", {"h.kind", 8, HULA_TERNARY}), .default_call = {&actions[ACTION_SKIP], NULL},
     .is_default_constant = true,
     HULA_LIST(entries, struct hula_entry, {one, all, 7, {&actions[ACTION_SEND], one}})},
    {.name = "keyless", .size = 1, HULA_ARRAY(actions, both)},
};

static void apply_hops(struct hula_packet *packet) {
    packet->egress_spec = RIG_PORTS;
    hula_table_apply(packet, TABLE_HOPS, (uint64_t[]){packet->data[0]});
}

const struct hula_pipeline table_zoo = {
    .name = "zoo",
    HULA_ARRAY(actions, actions),
    HULA_ARRAY(tables, tables),
    HULA_ARRAY(profiles, profiles),
    HULA_LIST(ingress, hula_stage, apply_hops),
};

struct rig zoo;

int zoo_setup(void **state) {
    (void)state;
    zoo = rig_create(&table_zoo);
    return 0;
}

int zoo_teardown(void **state) {
    (void)state;
    rig_destroy(&zoo);
    return 0;
}

char *zoo_dump(void) {
    struct text dump = {0};
    for (size_t i = 0; i < ARRAY_SIZE(tables); i++) {
        char *line = xasprintf("table_dump %s", tables[i].name);
        text_put(&dump, rig_command(&zoo, line));
        free(line);
    }
    return dump.data;
}

void zoo_expect_refusals(const char *const (*slips)[2], size_t count) {
    char *before = zoo_dump();
    for (size_t i = 0; i < count; i++) {
        struct error error;
        switch_lock(zoo.sw);
        bool ok = session_run_line(&zoo.session, slips[i][0], strlen(slips[i][0]), &error);
        switch_unlock(zoo.sw);
        if (ok)
            fail_msg("'%s' succeeded", slips[i][0]);
        assert_contains(error.text, slips[i][1]);
        char *after = zoo_dump();
        assert_string_equal(after, before);
        free(after);
    }
    free(before);
}
