#include "switch/ingress.h"

#include <string.h>

#include "packet/offload.h"
#include "switch/fate.h"
#include "switch/pipeline_owner.h"
#include "switch/replicate.h"
#include "switch/stages.h"
#include "switch/vnet.h"

static void run_ingress(struct device *device, uint32_t ingress_port, struct packet *arrived) {
    struct hula_switch *sw = device->owner;
    arrived->device = device;
    arrived->departure_port = SWITCH_MAX_PORTS;
    ingress_choose_listeners(sw, arrived);
    arrived->ingress_length = (uint32_t)packet_wire_bytes(arrived);
    arrived->public.ingress_port = ingress_port;
    arrived->public.ingress_time = sw->now;
    if (device->vdev)
        fate_entered_device(arrived);
    TRACE(trace_packet_in, arrived);

    struct packet *packet = pool_attach_scratch(&sw->pool, arrived, device->pipeline->scratch_size);
    if (packet)
        replicate_after_ingress(packet, stages_run_ingress(packet));
    else
        fate_drop_unrouted(sw, arrived, "no_buffer");
}

static bool takes_unfinished(struct device *device, uint32_t ingress_port, struct packet *packet) {
    const struct pipeline_owner *owner = device->pipeline_owner;
    packet->public.ingress_port = ingress_port;
    return device->pipeline->takes_super_frames ||
           (packet->frames > 1 && owner && owner->keeps_whole && owner->keeps_whole(device, packet));
}

void ingress_enter(struct device *device, uint32_t ingress_port, struct packet *packet) {
    struct hula_switch *sw = device->owner;
    if (LIKELY(!offload_is_pending(packet) || takes_unfinished(device, ingress_port, packet))) {
        run_ingress(device, ingress_port, packet);
        return;
    }
    struct packet_list frames = {0};
    packet->device = sw->device;
    packet->scratch_size = 0;
    if (!offload_finish(&sw->pool, packet, &frames))
        fate_drop_unrouted(sw, packet, "no_buffer");
    for (bool is_first = true; (packet = packet_list_pop(&frames)); is_first = false) {
        /* Each segment is a frame of its own, with its own allowance of copies. Those of a copy share the
         * original's, or a wiring loop would renew it with every copy that it cuts. */
        packet->id = is_first || packet->copy_id ? packet->id : sw->next_packet_id++;
        run_ingress(device, ingress_port, packet);
    }
}

static void admit(struct hula_switch *sw, struct switch_port *port, struct packet *packet) {
    packet->id = sw->next_packet_id++;
    packet->arrival_port = (uint16_t)port->number;
    if (UNLIKELY(sw->is_capturing))
        observer_capture(sw->observer, port->number, DIRECTION_IN, packet, sw->now);
    if (sw->vnet)
        vnet_receive(sw, port, packet);
    else
        ingress_enter(sw->device, port->number, packet);
    replicate_run_pending(sw);
}

void ingress_inject(struct device *device, uint32_t ingress_port, const uint8_t *frame, size_t length) {
    struct hula_switch *sw = device->owner;
    struct packet *packet = pool_take(&sw->pool, length);
    sw->stats.received++;
    if (!packet) {
        stats_count_drop(&sw->stats, "no_buffer", 1);
        return;
    }
    memcpy(packet->public.data, frame, length);
    packet->arrival_port = SWITCH_MAX_PORTS;
    packet->id = sw->next_packet_id++;
    run_ingress(device, ingress_port, packet);
    replicate_run_pending(sw);
}

void ingress_receive(struct hula_switch *sw, struct switch_port *port, struct packet *packet) {
    port->stats.rx_frames += packet->frames;
    port->stats.rx_bytes += packet_wire_bytes(packet);
    sw->stats.received += packet->frames;

    if (!offload_is_pending(packet) || !(sw->is_tracing || sw->is_capturing)) {
        admit(sw, port, packet);
        return;
    }
    struct packet_list frames = {0};
    if (!offload_finish(&sw->pool, packet, &frames))
        fate_drop(sw, port, packet, "no_buffer");
    while (frames.head)
        admit(sw, port, packet_list_pop(&frames));
}

static bool take_batch(struct hula_switch *sw, struct switch_port *port, struct packet_list *packets) {
    struct port_losses losses = {0};
    if (!port->backend->ops->receive ||
        !port->backend->ops->receive(port->backend, &sw->pool, packets, &losses))
        return false;
    fate_lost(sw, port, &losses);
    return true;
}

bool ingress_poll_ports(struct hula_switch *sw, uint64_t *arrivals) {
    bool is_busy = false;
    for (size_t i = 0; i < sw->port_count; i++) {
        struct packet_list packets = {0};
        is_busy |= take_batch(sw, sw->port_list[i], &packets);
        *arrivals += packets.count;
        while (packets.head)
            ingress_receive(sw, sw->port_list[i], packet_list_pop(&packets));
    }
    return is_busy;
}

void ingress_set_aside(struct hula_switch *sw) {
    enum { MOST_BATCHES = 16 }; /* about a ring, so that a flood cannot keep this going */
    for (size_t i = 0; i < sw->port_count; i++) {
        struct packet_list *kept = &sw->port_list[i]->set_aside;
        for (int batch = 0; batch < MOST_BATCHES && !(kept->head && pool_is_low(&sw->pool, kept->tail));
             batch++)
            if (!take_batch(sw, sw->port_list[i], kept))
                break;
    }
}

/* Forwards more than a round takes in, so that catching up ends. Returns whether any are left. */
static bool forward_set_aside(struct hula_switch *sw) {
    bool is_behind = false;
    sw->now = clock_now(&sw->clock);
    for (size_t i = 0; i < sw->port_count; i++) {
        struct switch_port *port = sw->port_list[i];
        for (int count = 0; count < 2 * PORT_BATCH && port->set_aside.head; count++)
            ingress_receive(sw, port, packet_list_pop(&port->set_aside));
        is_behind |= port->set_aside.head != NULL;
    }
    switch_service(sw);
    return is_behind;
}

void ingress_catch_up(struct hula_switch *sw) {
    /* Also from the ports that are not behind, whose rings would fill meanwhile. */
    while (forward_set_aside(sw))
        for (size_t i = 0; i < sw->port_count; i++)
            take_batch(sw, sw->port_list[i], &sw->port_list[i]->set_aside);
}
