#include "switch/stages.h"

#include "switch/switch.h"

static bool run_phase(struct packet *packet, enum phase phase, const hula_stage *stages, size_t count) {
    TRACE(trace_phase_start, packet, phase);
    packet->next_stage = 0;
    while (packet->next_stage < count && packet->verdict == VERDICT_NONE)
        stages[packet->next_stage++](&packet->public);
    TRACE(trace_phase_done, packet, phase);
    return packet->verdict == VERDICT_NONE;
}

static bool avoids_drop_port(struct packet *packet) {
    if (packet->public.egress_spec != packet->device->owner->drop_port)
        return true;
    hula_drop(&packet->public, "drop_port");
    return false;
}

bool stages_run_ingress(struct packet *packet) {
    const struct hula_pipeline *pipeline = packet->device->pipeline;
    return run_phase(packet, PHASE_PARSER, &pipeline->parse, pipeline->parse != NULL) &&
           run_phase(packet, PHASE_INGRESS, pipeline->ingress, pipeline->ingress_count);
}

bool stages_run_egress(struct packet *packet) {
    const struct hula_pipeline *pipeline = packet->device->pipeline;
    /* A copy for a group or a mirror does not share the fate that ingress gave the original. */
    if (UNLIKELY(packet->public.egress_spec == packet->device->owner->drop_port))
        packet->public.egress_spec++;
    return run_phase(packet, PHASE_EGRESS, pipeline->egress, pipeline->egress_count) &&
           avoids_drop_port(packet) &&
           run_phase(packet, PHASE_DEPARSER, &pipeline->deparse, pipeline->deparse != NULL);
}

void hula_parsed(struct hula_packet *packet, unsigned header) {
    TRACE(trace_header_parsed, packet_of(packet), header);
}

void hula_emitted(struct hula_packet *packet, unsigned header) {
    TRACE(trace_header_emitted, packet_of(packet), header);
}
