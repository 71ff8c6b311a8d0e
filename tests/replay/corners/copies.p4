// Bits of the frame ask for any mix of clone, resubmit, multicast, drop, truncate and recirculate.
// Each pass through egress puts what it saw of the metadata in the frame.
#include <v1model.p4>
header ask_t { bit<8> first; bit<8> again; bit<8> leaving; bit<8> cloned; bit<8> mark; bit<72> pad; }
header seen_t { bit<8> in_type; bit<8> type; bit<16> in_port; bit<16> rid; bit<16> group; bit<16> length;
                bit<16> in_length; bit<8> a; bit<72> b; bit<8> lost; bit<8> passes; }
struct H { ask_t ask; seen_t seen; }
struct M {
    @field_list(1) bit<8> a;
    @field_list(2) bit<72> b;
    @field_list(1, 2) bit<8> passes;
    bit<8> lost; bit<8> in_type; bit<16> in_length;
}
#include "plain.p4"
parser P(packet_in p, out H h, inout M m, inout SM s) { state start { p.extract(h.ask); transition accept; } }
control I(inout H h, inout M m, inout SM s) {
    apply {
        bit<8> ask = s.instance_type == 0 ? h.ask.first : h.ask.again;
        m.in_type = (bit<8>)s.instance_type;
        m.in_length = (bit<16>)s.packet_length;
        m.a = m.a + 1; m.b = m.b - 1; m.lost = m.lost + 1; m.passes = m.passes + 1;
        h.ask.mark = h.ask.mark + 1;
        s.egress_spec = 2;
        if (ask[0:0] == 1) clone_preserving_field_list(CloneType.I2E, 1 + (bit<32>)h.ask.cloned[7:6], 1);
        if (ask[1:1] == 1 && m.passes < 3) resubmit_preserving_field_list(2);
        if (ask[3:2] == 1) mark_to_drop(s);
        if (ask[4:4] == 1) s.mcast_grp = 1 + (bit<16>)ask[7:7];
        if (ask[6:5] == 1) truncate(50);
    }
}
control E(inout H h, inout M m, inout SM s) {
    apply {
        bit<8> ask = s.instance_type == 1 || s.instance_type == 2 ? h.ask.cloned : h.ask.leaving;
        h.seen = { m.in_type, (bit<8>)s.instance_type, (bit<16>)s.ingress_port, s.egress_rid, s.mcast_grp,
                   (bit<16>)s.packet_length, m.in_length, m.a, m.b, m.lost, m.passes };
        m.passes = m.passes + 1;
        if (m.passes < 3) {
            if (ask[0:0] == 1) clone_preserving_field_list(CloneType.E2E, 1 + (bit<32>)ask[7:7], 2);
            if (ask[1:1] == 1) recirculate_preserving_field_list(1);
        }
        if (ask[3:2] == 1) mark_to_drop(s);
        if (ask[5:4] == 1) truncate(45);
    }
}
V1Switch(P(), NoChecksum(), I(), E(), NoChecksum(), EmitAll()) main;
