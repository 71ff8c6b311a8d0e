#include "packet/layout.h"

#include <netinet/in.h>

struct ip_span layout_find_ip(const uint8_t *frame, size_t length) {
    size_t start = layout_network_start(frame, length);
    if (!start)
        return (struct ip_span){0};

    const uint8_t *ip = frame + start;
    unsigned type = hula_load16(ip - 2);
    struct ip_span span = {0};
    if (type == ETH_P_IP && ip[0] >> 4 == 4) {
        span = (struct ip_span){start, start + (size_t)(ip[0] & 0xf) * 4, ip[HULA_IPV4_PROTOCOL]};
    } else if (type == ETH_P_IPV6 && ip[0] >> 4 == 6) {
        span = (struct ip_span){start, start + IPV6_SIZE, ip[IPV6_NEXT_HEADER]};
        while (span.end + 2 <= length &&
               (span.protocol == IPPROTO_HOPOPTS || span.protocol == IPPROTO_ROUTING ||
                span.protocol == IPPROTO_DSTOPTS)) {
            span.protocol = frame[span.end];
            span.end += (size_t)(frame[span.end + 1] + 1) * 8;
        }
    }
    return span.end >= start + HULA_IPV4_SIZE && span.end <= length ? span : (struct ip_span){0};
}
