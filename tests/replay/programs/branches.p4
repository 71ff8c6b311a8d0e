// Side effects before a selector, a different next table for each of its actions, and a clone in egress.
#include "common.p4"

control MainIngress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
    counter(2, CounterType.packets) passed;
    register<bit<32>>(1) visits;
    direct_counter(CounterType.packets) hits;
    action_selector(HashAlgorithm.crc16, 64, 16) ways;
    action left(bit<9> port) { std.egress_spec = port; meta.next_hop = meta.next_hop + 1; }
    action right(bit<9> port) { std.egress_spec = port; meta.next_hop = meta.next_hop + 2; }
    action mark(bit<16> tag) { hdr.ethernet.src = tag ++ meta.next_hop; }
    table pick {
        key = { std.ingress_port: exact; hdr.ethernet.dst: selector; }
        actions = { left; right; } implementation = ways; counters = hits;
    }
    table after_left { actions = { mark; } default_action = mark(0xa); }
    table after_right { actions = { mark; } default_action = mark(0xb); }
    apply {
        passed.count(0);
        visits.read(meta.next_hop, 0);
        visits.write(0, meta.next_hop + 0x10);
        switch (pick.apply().action_run) { left: { after_left.apply(); } right: { after_right.apply(); } }
        passed.count(1);
    }
}

control MainEgress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
    apply { if (std.instance_type == 0) clone(CloneType.E2E, 5); }
}

V1Switch(Parse(), NoChecksum(), MainIngress(), MainEgress(), NoChecksum(), Deparse()) main;
