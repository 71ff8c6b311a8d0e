/* What hula/packet.h lets a pipeline do to a packet alone. */
#include "packet/packet.h"

#include <string.h>

#include "packet/poison.h"

void hula_drop(struct hula_packet *packet, const char *reason) {
    if (hula_is_finished(packet))
        return;
    packet_of(packet)->verdict = VERDICT_DROP;
    packet_of(packet)->drop_reason = reason;
}

void hula_consume(struct hula_packet *packet) {
    if (!hula_is_finished(packet))
        packet_of(packet)->verdict = VERDICT_CONSUME;
}

bool hula_is_finished(const struct hula_packet *packet) {
    return packet_of(packet)->verdict != VERDICT_NONE;
}

bool hula_checksum_is_partial(const struct hula_packet *packet, size_t offset) {
    const struct offload *offload = &packet_of(packet)->offload;
    return offload->transport_length &&
           offset == (size_t)packet->length - offload->transport_length + offload->checksum_offset;
}

void hula_remove_bytes(struct hula_packet *packet, size_t offset, size_t size) {
    memmove(packet->data + size, packet->data, offset);
    packet->data += size;
    packet->length -= (uint32_t)size;
}

uint8_t *hula_insert_bytes(struct hula_packet *packet, size_t offset, size_t size) {
    if (size > (size_t)(packet->data - packet_of(packet)->buffer) - PACKET_PORT_ROOM) {
        hula_drop(packet, "no_headroom");
        return NULL;
    }
    packet->data -= size;
    UNPOISON(packet->data - PACKET_PORT_ROOM, size + PACKET_PORT_ROOM);
    packet->length += (uint32_t)size;
    memmove(packet->data, packet->data + size, offset);
    return packet->data + offset;
}
