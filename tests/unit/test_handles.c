/* Handles and the counts of a profile's uses, which both rest on Judy arrays. */
#include "state/table.h"
#include "support/unit.h"

/* Judy changes a node's form as it fills and empties, so the set does both, across several nodes. */
TEST(handles_agree_with_a_plain_array) {
    enum { SIZE = 1500, PHASE = 4 * SIZE };
    static bool is_taken[SIZE + 1];
    struct handles handles = {0};
    for (uint64_t step = 0, seed = 1; step < 4 * PHASE; step++) {
        uint32_t index = unit_random(&seed) % SIZE, lowest_free = 0, next = index;
        while (is_taken[lowest_free])
            lowest_free++;
        assert_int_equal(handles_free_index(&handles), lowest_free);
        while (next < SIZE && !is_taken[next])
            next++;
        assert_ptr_equal(handles_next(&handles, &(uint32_t){index}), next < SIZE ? &is_taken[next] : NULL);

        bool is_filling = step / PHASE % 2 == 0;
        if (unit_random(&seed) % 10 < (is_filling ? 7 : 2) && lowest_free < SIZE) {
            index = is_taken[index] ? lowest_free : index;
            handles_put(&handles, index, &is_taken[index], NULL);
            is_taken[index] = true;
        } else if (next < SIZE) {
            handles_remove(&handles, next, NULL);
            is_taken[next] = false;
        }
    }
    handles_destroy(&handles);
}

TEST(an_emptied_set_holds_no_memory) {
    struct handles handles = {0};
    for (uint32_t index = INT32_MAX; index > 0; index /= 2) {
        handles_get_or_make(&handles, index, 1, NULL);
        handles_free(&handles, index, NULL);
    }
    /* Nothing is destroyed here, so LeakSanitizer checks the same. */
    assert_null(handles.objects);
}

static const struct hula_action actions[] = {{.name = "skip"}};
static const struct hula_profile profile_spec = {.name = "shared"};
static const struct hula_table spec = {.name = "t",
                                       .size = 1000,
                                       .profile = &profile_spec,
                                       HULA_LIST(actions, unsigned, 0),
                                       HULA_LIST(keys, struct hula_key, {"key", 64, HULA_EXACT})};
static const struct hula_pipeline pipeline = {HULA_ARRAY(actions, actions), .tables = &spec,
                                              .tables_count = 1};

TEST(clearing_a_table_releases_its_members_in_a_few_steps) {
    struct error error;
    struct profile profile;
    struct table tables[2];
    profile_init(&profile, &pipeline, &profile_spec);
    struct profile_target *member =
        &profile_add_member(&profile, &(struct hula_call){.action = actions}, HANDLE_ANY, NULL, &error)
             ->target;
    for (struct table *table = tables; table < tables + 2; table++) {
        assert_true(table_init(table, &pipeline, &spec, &error));
        table_set_profile(table, &profile);
        for (uint64_t key = 0; key < spec.size; key++)
            assert_non_null(table_add_indirect(table, &(struct match){&key, (uint64_t[]){UINT64_MAX}, 0},
                                               member, HANDLE_ANY, NULL, &error));
    }
    struct journal journal = {0};
    table_clear(&tables[0], &journal);
    assert_in_range(journal.count, 1, 20);
    journal_undo(&journal);

    table_clear(&tables[1], NULL);
    for (struct table_entry *entry; (entry = table_next(&tables[0], NULL));) {
        assert_false(profile_delete(&profile, member, NULL, &error));
        table_delete(&tables[0], entry, NULL);
    }
    assert_true(profile_delete(&profile, member, NULL, &error));
    table_destroy(&tables[0]);
    table_destroy(&tables[1]);
    profile_destroy(&profile);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(handles_agree_with_a_plain_array),
        cmocka_unit_test(an_emptied_set_holds_no_memory),
        cmocka_unit_test(clearing_a_table_releases_its_members_in_a_few_steps),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
