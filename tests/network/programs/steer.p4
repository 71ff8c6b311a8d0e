// Steers frames by a table with every kind of key. Compile with -I tests/replay/programs.
#include "common.p4"

control MainIngress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
    action send(bit<9> port) { std.egress_spec = port; }
    action flood(bit<16> group) { std.mcast_grp = group; }
    action mirror(bit<32> session) { clone(CloneType.I2E, session); mark_to_drop(std); }
    action drop() { mark_to_drop(std); }
    table rules {
        key = {
            std.ingress_port: exact; hdr.ipv4.dst: lpm; hdr.ethernet.src: ternary;
            hdr.ipv4.ttl: range; hdr.ipv4.protocol: optional; hdr.ipv4.src[15:8]: ternary;
        }
        actions = { send; flood; mirror; drop; }
        default_action = drop;
    }
    apply { rules.apply(); }
}

V1Switch(Parse(), NoChecksum(), MainIngress(), NoEgress(), NoChecksum(), Deparse()) main;
