/* The traffic source: sends 64-byte UDP frames of 1,024 flows, from host 1 to host 2, as fast as it can. */
#include <arpa/inet.h>
#include <err.h>
#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <netinet/ip.h>
#include <netinet/udp.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

enum { FLOWS = 1024, BATCH = 64, FIRST_SOURCE_PORT = 16384, DISCARD_PORT = 9 };

/* 60 bytes: a wire would add four of checksum. */
struct __attribute__((packed)) frame {
    struct ether_header ethernet;
    struct iphdr ip;
    struct udphdr udp;
    uint8_t payload[18];
};

static double now_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec + now.tv_nsec / 1e9;
}

static in_addr_t parse_address(const char *text) {
    struct in_addr address;
    if (inet_pton(AF_INET, text, &address) != 1)
        errx(EXIT_FAILURE, "'%s' is not an IPv4 address", text);
    return address.s_addr;
}

static uint16_t header_checksum(struct iphdr header) {
    uint16_t words[sizeof header / 2];
    memcpy(words, &header, sizeof header);
    uint32_t sum = 0;
    for (size_t i = 0; i < sizeof header / 2; i++)
        sum += words[i];
    while (sum > UINT16_MAX)
        sum = (sum & UINT16_MAX) + (sum >> 16);
    return ~sum;
}

static struct frame frame_of_flow(unsigned flow, in_addr_t source, in_addr_t destination) {
    struct frame frame = {
        .ethernet = {.ether_dhost = {0, 0, 0, 0, 2, 2},
                     .ether_shost = {0, 0, 0, 0, 1, 1},
                     .ether_type = htons(ETHERTYPE_IP)},
        .ip = {.version = IPVERSION,
               .ihl = sizeof frame.ip / 4,
               .tot_len = htons(sizeof frame - sizeof frame.ethernet),
               .ttl = IPDEFTTL,
               .protocol = IPPROTO_UDP,
               .saddr = source,
               .daddr = destination},
        .udp = {.source = htons(FIRST_SOURCE_PORT + flow),
                .dest = htons(DISCARD_PORT),
                .len = htons(sizeof frame.udp + sizeof frame.payload)},
    };
    frame.ip.check = header_checksum(frame.ip);
    return frame;
}

static int open_sender(const char *interface) {
    int sender = socket(AF_PACKET, SOCK_RAW, 0);
    int on = 1;
    if (sender < 0 || setsockopt(sender, SOL_PACKET, PACKET_QDISC_BYPASS, &on, sizeof on) != 0)
        err(EXIT_FAILURE, "packet socket");
    struct sockaddr_ll address = {.sll_family = AF_PACKET, .sll_ifindex = if_nametoindex(interface)};
    if (address.sll_ifindex == 0 || bind(sender, (struct sockaddr *)&address, sizeof address) != 0)
        err(EXIT_FAILURE, "%s", interface);
    return sender;
}

int main(int argc, char **argv) {
    if (argc != 5)
        errx(EXIT_FAILURE, "usage: bench_source INTERFACE SECONDS SOURCE_IP DESTINATION_IP");
    char *rest;
    double seconds = strtod(argv[2], &rest);
    if (*rest != '\0' || !(seconds > 0))
        errx(EXIT_FAILURE, "'%s' is not a positive number of seconds", argv[2]);
    in_addr_t source = parse_address(argv[3]);
    in_addr_t destination = parse_address(argv[4]);
    int sender = open_sender(argv[1]);

    static struct frame frames[FLOWS];
    static struct iovec vectors[FLOWS];
    static struct mmsghdr messages[FLOWS];
    for (unsigned flow = 0; flow < FLOWS; flow++) {
        frames[flow] = frame_of_flow(flow, source, destination);
        vectors[flow] = (struct iovec){.iov_base = &frames[flow], .iov_len = sizeof frames[flow]};
        messages[flow].msg_hdr = (struct msghdr){.msg_iov = &vectors[flow], .msg_iovlen = 1};
    }

    /* Refused frames do not matter: the rate is counted where they arrive. */
    for (double end = now_seconds() + seconds; now_seconds() < end;)
        for (unsigned first = 0; first < FLOWS; first += BATCH)
            sendmmsg(sender, &messages[first], BATCH, 0);
    return EXIT_SUCCESS;
}
