#include <semaphore.h>
#include <string.h>

#include "base/util.h"
#include "observe/spool.h"
#include "support/unit.h"

/* Record N has a size and bytes that follow from N, so the sink can check order and content. */
struct checker {
    struct spool_sink sink;
    uint64_t records;
    uint64_t faults;
    bool stalls; /* at the first record, until `resume` */
    sem_t resume;
    sem_t flushed;
};

static size_t size_of(uint64_t number) {
    uint64_t random = unit_random(&number);
    return random % 50 ? random % 3000 : random % SPOOL_MAX_RECORD;
}

static void check_record(struct spool_sink *sink, const void *record, size_t size) {
    struct checker *checker = CONTAINER_OF(sink, struct checker, sink);
    if (checker->stalls && !checker->records)
        sem_wait(&checker->resume);
    const uint8_t *bytes = record;
    uint8_t fill = (uint8_t)checker->records;
    checker->faults += size != size_of(checker->records) || (uintptr_t)record % 8 ||
                       (size && (bytes[0] != fill || memcmp(bytes, bytes + 1, size - 1) != 0));
    checker->records++;
}

static void note_flush(struct spool_sink *sink) {
    sem_post(&CONTAINER_OF(sink, struct checker, sink)->flushed);
}

static struct spool *start(struct checker *checker, struct spool_options options) {
    struct error error;
    checker->sink = (struct spool_sink){check_record, note_flush};
    sem_init(&checker->resume, 0, 0);
    sem_init(&checker->flushed, 0, 0);
    struct spool *spool = spool_start("test", &checker->sink, options, &error);
    assert_non_null(spool);
    return spool;
}

static bool put(struct spool *spool, uint64_t number) {
    size_t size = size_of(number);
    void *room = spool_reserve(spool, size);
    if (room) {
        memset(room, (uint8_t)number, size);
        spool_commit(spool, size);
    }
    return room;
}

static void stop_and_expect(struct spool *spool, const struct checker *checker, uint64_t records) {
    spool_stop(spool);
    assert_int_equal(checker->records, records);
    assert_int_equal(checker->faults, 0);
}

TEST(a_lossless_spool_delivers_everything_in_order_over_many_laps) {
    struct checker checker = {0};
    struct spool *spool = start(&checker, (struct spool_options){.is_lossless = true});
    for (uint64_t number = 0; number < 30000; number++) {
        assert_true(put(spool, number));
        if (number < 15000 && number % 7 == 0) /* the second half is one batch, larger than the ring */
            spool_publish(spool);
    }
    stop_and_expect(spool, &checker, 30000);
}

TEST(a_stalled_sink_makes_it_refuse_all_but_vital_records) {
    struct checker checker = {.stalls = true};
    struct spool *spool = start(&checker, (struct spool_options){0});
    uint64_t accepted = 0;
    while (put(spool, accepted))
        accepted++;
    assert_true(accepted > 100);
    assert_non_null(spool_reserve_vital(spool, 64));
    sem_post(&checker.resume);
    stop_and_expect(spool, &checker, accepted);
}

/* A lost wake-up makes these wait for ever. */
static void play_ping_pong(struct spool_options options, uint64_t rounds) {
    struct checker checker = {0};
    struct spool *spool = start(&checker, options);
    for (uint64_t number = 0; number < rounds; number++) {
        assert_true(put(spool, number));
        spool_publish(spool);
        sem_wait(&checker.flushed);
        assert_int_equal(checker.records, number + 1);
    }
    stop_and_expect(spool, &checker, rounds);
}

TEST(an_eager_spool_flushes_every_batch) {
    play_ping_pong((struct spool_options){.is_eager = true}, 1000);
}

TEST(a_napping_spool_flushes_a_lone_record) {
    play_ping_pong((struct spool_options){0}, 4);
}

TEST(a_spool_that_keeps_up_reuses_the_same_memory) {
    struct checker checker = {0};
    struct spool *spool = start(&checker, (struct spool_options){.is_eager = true});
    void *first = spool_reserve(spool, 1);
    for (uint64_t number = 0; number < 10; number++) {
        assert_true(put(spool, number));
        spool_publish(spool);
        sem_wait(&checker.flushed);
        assert_ptr_equal(spool_reserve(spool, 1), first);
    }
    stop_and_expect(spool, &checker, 10);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_lossless_spool_delivers_everything_in_order_over_many_laps),
        cmocka_unit_test(a_stalled_sink_makes_it_refuse_all_but_vital_records),
        cmocka_unit_test(an_eager_spool_flushes_every_batch),
        cmocka_unit_test(a_napping_spool_flushes_a_lone_record),
        cmocka_unit_test(a_spool_that_keeps_up_reuses_the_same_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
