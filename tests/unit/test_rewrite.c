/* A packet whose addresses are rewritten must equal one that was built with the new addresses. */
#include <netinet/in.h>
#include <string.h>

#include "packet/offload.h"
#include "stages/rewrite.h"
#include "support/pool_fixture.h"
#include "support/reference.h"

enum { ROUNDS = 4000, ROOM = 256, ICMP_SIZE = 8, SPARE_WORD = 4 /* in the IP header: its id */ };

enum checksum { COMPLETE, PARTIAL, ABSENT, LATER_FRAGMENT };

/* All of a datagram but its addresses. */
struct datagram {
    uint8_t bytes[ROOM];
    size_t header_size, size;
    uint8_t protocol;
    enum checksum checksum;
};

static size_t checksum_place(const struct datagram *datagram) {
    return datagram->protocol == IPPROTO_UDP ? HULA_UDP_CHECKSUM : HULA_TCP_CHECKSUM;
}

static void write_header(uint8_t *ip, const struct datagram *datagram, struct address_pair addresses) {
    ip[0] = (uint8_t)(0x40 | datagram->header_size / 4);
    hula_store16(ip + 2, (uint16_t)datagram->size);
    hula_store16(ip + HULA_IPV4_FRAGMENT, datagram->checksum == LATER_FRAGMENT ? 100 : 0);
    ip[HULA_IPV4_PROTOCOL] = datagram->protocol;
    hula_store32(ip + HULA_IPV4_SRC, addresses.src);
    hula_store32(ip + HULA_IPV4_DST, addresses.dst);
    hula_store16(ip + HULA_IPV4_CHECKSUM, 0);
    hula_store16(ip + HULA_IPV4_CHECKSUM, ~reference_sum(0, ip, datagram->header_size));
}

static void write_datagram(uint8_t *ip, const struct datagram *datagram, struct address_pair addresses) {
    memcpy(ip, datagram->bytes, datagram->size);
    write_header(ip, datagram, addresses);
    if (datagram->checksum == LATER_FRAGMENT || datagram->protocol == IPPROTO_GRE)
        return;
    uint8_t *transport = ip + datagram->header_size, *checksum = transport + checksum_place(datagram);
    size_t size = datagram->size - datagram->header_size;
    hula_store16(checksum, 0);
    uint16_t pseudo = reference_sum(datagram->protocol + size, ip + HULA_IPV4_SRC, 8);
    uint16_t complete = ~reference_sum(pseudo, transport, size);
    if (datagram->checksum == PARTIAL)
        hula_store16(checksum, pseudo);
    else if (datagram->checksum == COMPLETE)
        hula_store16(checksum, !complete && datagram->protocol == IPPROTO_UDP ? 0xffff : complete);
}

static uint32_t random_address(uint64_t *seed) {
    const uint32_t edges[] = {0, UINT32_MAX, 0xffff};
    size_t choice = unit_random(seed) % 8;
    return choice < ARRAY_SIZE(edges) ? edges[choice] : (uint32_t)unit_random(seed);
}

static struct address_pair random_addresses(uint64_t *seed) {
    uint32_t src = random_address(seed);
    return (struct address_pair){src, random_address(seed)};
}

/* Often, checksums come out as zero with `addresses`: that has two forms, and means "none" in UDP. */
static struct datagram random_datagram(uint64_t *seed, struct address_pair addresses) {
    struct datagram datagram = {.header_size = HULA_IPV4_SIZE + unit_random(seed) % 11 * 4};
    datagram.size = datagram.header_size + HULA_TCP_SIZE + unit_random(seed) % 40;
    datagram.protocol = (const uint8_t[]){IPPROTO_TCP, IPPROTO_UDP, IPPROTO_GRE}[unit_random(seed) % 3];
    fill_randomly(datagram.bytes, ROOM, unit_random(seed));
    if (unit_random(seed) % 3 == 0) {
        uint8_t trial[ROOM], *port = datagram.bytes + datagram.header_size;
        hula_store16(datagram.bytes + SPARE_WORD, 0);
        hula_store16(port, 0);
        write_datagram(trial, &datagram, addresses);
        memcpy(datagram.bytes + SPARE_WORD, trial + HULA_IPV4_CHECKSUM, 2);
        memcpy(port, trial + datagram.header_size + checksum_place(&datagram), 2);
    }
    datagram.checksum = unit_random(seed) % 4;
    if (datagram.checksum == ABSENT && datagram.protocol != IPPROTO_UDP)
        datagram.checksum = COMPLETE;
    return datagram;
}

static struct packet *packet_with(const uint8_t *ip, size_t size) {
    struct packet *packet = pool_take(&pool, HULA_ETH_SIZE + size);
    memcpy(packet->public.data + HULA_ETH_SIZE, ip, size);
    return packet;
}

static void assert_becomes(struct packet *packet, struct address_pair to, const uint8_t *expected) {
    struct ipv4 ipv4 = {0}, quote = {0};
    assert_true(ipv4_parse(&packet->public, HULA_ETH_SIZE, &ipv4));
    icmp_parse_quote(&packet->public, &ipv4, &quote);
    addresses_change(&packet->public, &ipv4, &quote, to);
    assert_memory_equal(packet->public.data + HULA_ETH_SIZE, expected, packet->public.length - HULA_ETH_SIZE);
    ipv4_update_checksum(&packet->public, &ipv4);
    assert_memory_equal(packet->public.data + HULA_ETH_SIZE, expected, ipv4.header_size);
    pool_release(&pool, packet);
}

TEST(complete_partial_and_absent_checksums_follow_the_addresses) {
    for (uint64_t round = 0, seed = 1; round < ROUNDS; round++) {
        struct address_pair from = random_addresses(&seed), to = random_addresses(&seed);
        struct datagram datagram = random_datagram(&seed, round % 2 ? from : to);
        uint8_t before[ROOM], after[ROOM];
        write_datagram(before, &datagram, from);
        write_datagram(after, &datagram, to);
        /* Damage on the way must stay visible. */
        uint8_t damage = round % 5 ? 0 : 1;
        before[datagram.size - 1] ^= damage;
        after[datagram.size - 1] ^= damage;
        struct packet *packet = packet_with(before, datagram.size);
        if (datagram.checksum == PARTIAL)
            assert_true(offload_set_partial_checksum(packet, HULA_ETH_SIZE + datagram.header_size,
                                                     checksum_place(&datagram)));
        assert_becomes(packet, to, after);
    }
}

/* "Unreachable", from `sender` to the source of `quoted`. `error` gives its size, and so the quote's. */
static void write_error(uint8_t *ip, const struct datagram *error, const struct datagram *quoted,
                        struct address_pair reply, uint32_t sender) {
    uint8_t *icmp = ip + error->header_size;
    memset(ip, 0, error->header_size + ICMP_SIZE);
    write_header(ip, error, (struct address_pair){sender, reply.dst});
    icmp[0] = 3;
    write_datagram(icmp + ICMP_SIZE, quoted, (struct address_pair){reply.dst, reply.src});
    hula_store16(icmp + 2, ~reference_sum(0, icmp, error->size - error->header_size));
}

TEST(an_icmp_error_and_its_quote_follow_the_addresses) {
    const uint32_t router = 0x0a000001;
    for (uint64_t round = 0, seed = 2; round < ROUNDS; round++) {
        struct address_pair from = random_addresses(&seed), to = random_addresses(&seed);
        struct datagram quoted = random_datagram(&seed, to);
        quoted.checksum = quoted.checksum == PARTIAL ? COMPLETE : quoted.checksum;
        /* A quote may end anywhere after the header, but hosts do not cut a checksum in two. */
        size_t kept = quoted.header_size + unit_random(&seed) % (quoted.size - quoted.header_size + 1);
        kept -= kept == quoted.header_size + checksum_place(&quoted) + 1;
        struct datagram error = {.header_size = HULA_IPV4_SIZE + round % 3 * 4, .protocol = IPPROTO_ICMP};
        error.size = error.header_size + ICMP_SIZE + kept;
        uint8_t before[ROOM], after[ROOM];
        write_error(before, &error, &quoted, from, round % 2 ? router : from.src);
        write_error(after, &error, &quoted, to, round % 2 ? router : to.src);
        assert_becomes(packet_with(before, error.size), to, after);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOL_TEST(complete_partial_and_absent_checksums_follow_the_addresses),
        POOL_TEST(an_icmp_error_and_its_quote_follow_the_addresses),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
