#include "switch/stages.h"

#include "switch/switch.h"

static bool finish_phase(struct packet *packet, enum phase phase, const hula_stage *stages, size_t count) {
    while (packet->next_stage < count && packet->verdict == VERDICT_NONE)
        stages[packet->next_stage++](&packet->public);
    TRACE(trace_phase_done, packet, phase);
    return packet->verdict == VERDICT_NONE;
}

static bool run_phase(struct packet *packet, enum phase phase, const hula_stage *stages, size_t count) {
    TRACE(trace_phase_start, packet, phase);
    packet->next_stage = 0;
    packet->is_in_egress = phase >= PHASE_EGRESS;
    return finish_phase(packet, phase, stages, count);
}

static bool avoids_drop_port(struct packet *packet) {
    if (packet->public.egress_spec != packet->device->owner->drop_port)
        return true;
    hula_drop(&packet->public, "drop_port");
    return false;
}

static bool deparse(struct packet *packet) {
    const struct hula_pipeline *pipeline = packet->device->pipeline;
    return avoids_drop_port(packet) &&
           run_phase(packet, PHASE_DEPARSER, &pipeline->deparse, pipeline->deparse != NULL);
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
    return run_phase(packet, PHASE_EGRESS, pipeline->egress, pipeline->egress_count) && deparse(packet);
}

bool stages_resume(struct packet *packet) {
    const struct hula_pipeline *pipeline = packet->device->pipeline;
    stages_run_call(packet, packet->step_call);
    if (packet->is_in_egress)
        return finish_phase(packet, PHASE_EGRESS, pipeline->egress, pipeline->egress_count) &&
               deparse(packet);
    return finish_phase(packet, PHASE_INGRESS, pipeline->ingress, pipeline->ingress_count);
}

void hula_parsed(struct hula_packet *packet, unsigned header) {
    TRACE(trace_header_parsed, packet_of(packet), header);
}

void hula_emitted(struct hula_packet *packet, unsigned header) {
    TRACE(trace_header_emitted, packet_of(packet), header);
}
