#include <string.h>

#include "hula/bytes.h"
#include "packet/checksum.h"
#include "support/reference.h"

static uint8_t data[70000];

TEST(published_check_values_hold) {
    const uint8_t rfc1071[] = {0x00, 0x01, 0xf2, 0x03, 0xf4, 0xf5, 0xf6, 0xf7};
    assert_int_equal(hula_crc16((const uint8_t *)"123456789", 9), 0xbb3d);
    assert_int_equal(hula_crc32((const uint8_t *)"123456789", 9), 0xcbf43926);
    assert_int_equal(checksum_sum(rfc1071, sizeof rfc1071), 0xddf2);
}

static void compare(const uint8_t *bytes, size_t size) {
    static uint8_t copy[sizeof data + 1];
    uint16_t sum = reference_sum(0, bytes, size);
    assert_int_equal(checksum_sum_portable(bytes, size), sum);
    assert_int_equal(hula_csum16(bytes, size), (uint16_t)~sum);
    memset(copy, 0x5a, size + 1);
    assert_int_equal(checksum_copy(copy, bytes, size), sum);
    assert_memory_equal(copy, bytes, size);
    assert_int_equal(copy[size], 0x5a);
    assert_int_equal(hula_crc16(bytes, size), reference_crc(0xa001, 0, bytes, size));
    assert_int_equal(hula_crc32(bytes, size), ~reference_crc(0xedb88320, UINT32_MAX, bytes, size));
}

static void compare_at_every_length_and_alignment(void) {
    for (size_t offset = 0; offset < 33; offset++)
        for (size_t size = 0; size < 300; size++)
            compare(data + offset, size);
    compare(data + 1, sizeof data - 1);
}

TEST(sums_and_crcs_agree_with_the_references) {
    fill_randomly(data, sizeof data, 1);
    compare_at_every_length_and_alignment();
    memset(data, 0xff, sizeof data); /* every addition carries */
    compare_at_every_length_and_alignment();
    memset(data, 0, sizeof data);
    compare_at_every_length_and_alignment();
}

TEST(replacing_a_number_equals_summing_again) {
    for (uint64_t seed = 0; seed < 10000; seed++) {
        fill_randomly(data, 24, seed);
        uint16_t before = checksum_sum(data, 20);
        uint32_t old = hula_load32(data + 12);
        uint32_t new = seed % 8 ? hula_load32(data + 20) : seed % 16 ? 0 : UINT32_MAX;
        hula_store32(data + 12, new);
        assert_int_equal(checksum_replace(before, old, new), reference_sum(0, data, 20));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(published_check_values_hold),
        cmocka_unit_test(sums_and_crcs_agree_with_the_references),
        cmocka_unit_test(replacing_a_number_equals_summing_again),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
