#include "switch/ingress.h"

#include "packet/offload.h"
#include "switch/egress.h"
#include "switch/fate.h"
#include "switch/stages.h"

static void admit(struct hula_switch *sw, struct switch_port *port, struct packet *arrived) {
    arrived->id = sw->next_packet_id++;
    arrived->device = sw->device;
    arrived->traced = sw->is_tracing;
    arrived->arrival_port = (uint16_t)port->number;
    arrived->public.ingress_port = port->number;
    arrived->public.ingress_time = sw->now;
    if (UNLIKELY(sw->is_capturing))
        observer_capture(sw->observer, port->number, DIRECTION_IN, arrived, sw->now);
    TRACE(trace_packet_in, arrived);

    struct packet *packet = pool_attach_scratch(&sw->pool, arrived, sw->device->pipeline->scratch_size);
    if (!packet)
        fate_drop(sw, port, arrived, "no_buffer");
    else if (!stages_run_ingress(packet))
        fate_apply_verdict(sw, port, packet);
    else
        egress_enqueue(sw, packet, packet->public.egress_spec);
}

void ingress_receive(struct hula_switch *sw, struct switch_port *port, struct packet *packet) {
    port->stats.rx_frames += packet->frames;
    port->stats.rx_bytes += packet_wire_bytes(packet);
    sw->stats.received += packet->frames;

    bool needs_wire_frames = sw->is_tracing || sw->is_capturing || !sw->device->pipeline->takes_super_frames;
    if (!offload_is_pending(packet) || !needs_wire_frames) {
        admit(sw, port, packet);
        return;
    }
    struct packet_list frames = {0};
    if (!offload_finish(&sw->pool, packet, &frames))
        fate_drop(sw, port, packet, "no_buffer");
    while (frames.head)
        admit(sw, port, packet_list_pop(&frames));
}

bool ingress_poll_ports(struct hula_switch *sw) {
    bool is_busy = false;
    for (size_t i = 0; i < sw->port_count; i++) {
        struct switch_port *port = sw->port_list[i];
        struct packet_list packets = {0};
        struct port_losses losses = {0};
        if (!port->backend->ops->receive(port->backend, &sw->pool, &packets, &losses))
            continue;
        is_busy = true;
        fate_lost(sw, port, &losses);
        while (packets.head)
            ingress_receive(sw, port, packet_list_pop(&packets));
    }
    return is_busy;
}
