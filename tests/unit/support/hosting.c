#include "support/hosting.h"

#include <string.h>

#include "hula/state.h"

enum { ORDERS };
enum { PORT, GROUP, SESSION, MARK };

static uint32_t order(struct hula_packet *packet, unsigned index) {
    return (uint32_t)hula_register_read(packet, ORDERS, index);
}

static void relay_in(struct hula_packet *packet) {
    bool *has_run = packet->scratch;
    assert_false(*has_run || hula_is_mirrored(packet));
    assert_int_equal(packet->egress_spec | packet->mcast_grp | packet->egress_port | packet->egress_rid, 0);
    *has_run = true;

    uint8_t *end = packet->data + packet->length;
    end[-TRAIL_VISITS]++;
    end[-TRAIL_INGRESS_PORT] = (uint8_t)packet->ingress_port;
    end[-TRAIL_INGRESS_MARK] = (uint8_t)order(packet, MARK);
    packet->egress_spec = order(packet, PORT);
    packet->mcast_grp = order(packet, GROUP);
    if (order(packet, SESSION))
        hula_mirror(packet, order(packet, SESSION));
}

static void relay_out(struct hula_packet *packet) {
    uint8_t *end = packet->data + packet->length;
    end[-TRAIL_EGRESS_PORT] = (uint8_t)packet->egress_port;
    end[-TRAIL_EGRESS_MARK] = (uint8_t)order(packet, MARK);
}

static const struct hula_pipeline relay = {
    .name = "relay",
    .scratch_size = sizeof(bool),
    HULA_LIST(registers, struct hula_register, {"orders", 16, 4}),
    HULA_LIST(ingress, hula_stage, relay_in),
    HULA_LIST(egress, hula_stage, relay_out),
};

void hosting_add_relay(struct rig *rig, char name) {
    struct error error;
    assert_non_null(vdev_create(rig->sw, (char[]){name, 0}, &relay, HANDLE_ANY, &error));
    flow_command(rig, "vdev %c " RELAY_PORT "8\nvdev %c " RELAY_MARK "%d", name, name, name);
}

struct rig hosting_create(const char *names) {
    struct rig rig = rig_create(&vnet_host);
    while (*names)
        hosting_add_relay(&rig, *names++);
    return rig;
}

void hosting_destroy(struct rig *rig) {
    const struct vdev *vdev;
    for (uint32_t index = 0; (vdev = handles_next(&rig->sw->vnet->vdevs, &index)); index++) {
        const struct stats *stats = &vdev->stats;
        assert_int_equal(stats->received + stats->copied, stats->sent + stats->consumed + stats->dropped +
                                                              switch_queued_frames(rig->sw, vdev));
    }
    rig_destroy(rig);
}

uint8_t hosting_trail(const struct rig *rig, unsigned port, size_t index, enum trail what) {
    assert_true(index < rig->ports[port]->count);
    const struct sent_frame *sent = &rig->ports[port]->sent[index];
    return sent->data[sent->length - what];
}

const char *hosting_refusal(struct rig *rig, const char *line) {
    static struct error error;
    switch_lock(rig->sw);
    bool has_run = session_run_line(&rig->session, line, strlen(line), &error);
    switch_unlock(rig->sw);
    if (has_run)
        fail_msg("'%s' succeeded", line);
    return error.text;
}
