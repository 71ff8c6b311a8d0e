#include "support/flows.h"

#include <stdio.h>

#include "hula/bytes.h"
#include "hula/protocols.h"
#include "support/unit.h"

struct flow_frame flow_frame(unsigned tor, unsigned flow) {
    struct flow_frame frame = {0};
    uint8_t *ipv4 = frame.data + HULA_ETH_SIZE;
    hula_store16(frame.data + HULA_ETH_TYPE, HULA_TYPE_IPV4);
    ipv4[0] = 0x45;
    ipv4[HULA_IPV4_TTL] = FLOW_TTL;
    ipv4[HULA_IPV4_PROTOCOL] = HULA_PROTOCOL_UDP;
    hula_store32(ipv4 + HULA_IPV4_SRC, 0x0a000101);
    hula_store32(ipv4 + HULA_IPV4_DST, 0x0a000001 | tor << 8);
    hula_store16(ipv4 + HULA_IPV4_SIZE + HULA_SRC_PORT, (uint16_t)flow);
    return frame;
}

struct flow_frame flow_probe(uint32_t tor, uint8_t util) {
    struct flow_frame frame = {0};
    hula_store16(frame.data + HULA_ETH_TYPE, 0x2346);
    hula_store32(frame.data + HULA_ETH_SIZE, tor << 8 | util);
    return frame;
}

unsigned flow_exits(struct rig *rig, unsigned port, struct flow_frame frame) {
    for (unsigned i = 1; i <= RIG_PORTS; i++)
        rig->ports[i]->count = 0;
    rig_receive(rig, port, frame.data, sizeof frame.data);
    unsigned digits = 0;
    for (unsigned i = 1; i <= RIG_PORTS; i++)
        digits = rig->ports[i]->count ? digits * 10 + i : digits;
    return digits;
}

const char *flow_command(struct rig *rig, const char *format, ...) {
    char lines[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(lines, sizeof lines, format, arguments);
    va_end(arguments);
    return rig_command(rig, lines);
}
