/* Frames that arrive while one command holds the lock. */
#include "hula/bytes.h"
#include "support/rig.h"
#include "support/unit.h"
#include "switch/ingress.h"

enum { RING_SLOTS = 4 * PORT_BATCH };

/* A port's ring, whose frames are numbered. */
static struct ring {
    uint32_t arrived;
    uint32_t taken;
    uint32_t sent;
    uint32_t fullest;
} rings[3];
static uint32_t arrivals_per_send;

static struct ring *ring_of(const struct port *port) {
    return &rings[port->name[3] - '0'];
}

static bool receive(struct port *port, struct packet_pool *pool, struct packet_list *packets,
                    struct port_losses *losses) {
    (void)losses;
    struct ring *ring = ring_of(port);
    uint32_t count = MIN(ring->arrived - ring->taken, PORT_BATCH);
    for (uint32_t i = 0; i < count; i++) {
        struct packet *packet = pool_take(pool, 60);
        hula_store32(packet->public.data, ring->taken++);
        packet_list_push(packets, packet);
    }
    return count > 0;
}

static struct send_result check_order(struct port *port, const struct packet_list *packets, uint64_t now) {
    (void)now;
    struct send_result result = {0};
    for (const struct packet *packet = packets->head; packet; packet = packet->next, result.sent++)
        assert_int_equal(hula_load32(packet->public.data), ring_of(port)->sent++);
    if (ring_of(port) == &rings[1]) {
        rings[2].arrived += arrivals_per_send;
        rings[2].fullest = MAX(rings[2].fullest, rings[2].arrived - rings[2].taken);
    }
    return result;
}

static void reflect(struct hula_packet *packet) {
    packet->egress_spec = packet->ingress_port;
}

static const struct hula_pipeline pipeline = {.name = "reflector", HULA_LIST(ingress, hula_stage, reflect)};

static struct rig create_rig(void) {
    static struct port_ops ops;
    struct rig rig = rig_create(&pipeline);
    ops = *rig.ports[1]->port.ops;
    ops.receive = receive;
    ops.send = check_order;
    rig.ports[1]->port.ops = rig.ports[2]->port.ops = &ops;
    rings[1] = rings[2] = (struct ring){0};
    arrivals_per_send = 0;
    switch_lock(rig.sw);
    return rig;
}

static void catch_up_and_destroy(struct rig *rig) {
    ingress_catch_up(rig->sw);
    assert_int_equal(rings[1].sent, rings[1].taken);
    assert_int_equal(rings[2].sent, rings[2].taken);
    assert_int_equal(rig->sw->stats.dropped, 0);
    switch_unlock(rig->sw);
    rig_destroy(rig);
}

TEST(frames_wait_in_order_and_no_other_ring_fills_meanwhile) {
    struct rig rig = create_rig();
    for (int i = 0; i < 40; i++) {
        rings[1].arrived += RING_SLOTS;
        ingress_set_aside(rig.sw);
        assert_int_equal(rings[1].taken, rings[1].arrived);
    }
    assert_int_equal(rings[1].sent, 0);
    arrivals_per_send = 16;
    catch_up_and_destroy(&rig);
    assert_true(rings[2].arrived > RING_SLOTS);
    assert_in_range(rings[2].fullest, 1, RING_SLOTS);
}

TEST(a_flood_neither_empties_the_pool_nor_keeps_the_lock) {
    struct rig rig = create_rig();
    rings[1].arrived = rings[2].arrived = UINT32_MAX;
    for (int i = 0; i < 100; i++)
        ingress_set_aside(rig.sw);
    assert_in_range(pool_in_use(&rig.sw->pool), 49152, 49152 + 2 * PORT_BATCH);
    catch_up_and_destroy(&rig);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(frames_wait_in_order_and_no_other_ring_fills_meanwhile),
        cmocka_unit_test(a_flood_neither_empties_the_pool_nor_keeps_the_lock),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
