// Headers that are assigned under a condition in an action, and an egress that matters on a port that is missing.
#include <core.p4>
#include <v1model.p4>

header pair_t { bit<8> port; bit<8> value; }
struct headers_t { pair_t first; pair_t second; }
struct meta_t {}

parser Parse(packet_in packet, out headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
    state start { packet.extract(hdr.first); packet.extract(hdr.second); transition accept; }
}

control MainIngress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
    action take_larger() { if (hdr.second.value > hdr.first.value) hdr.first = hdr.second; }
    apply {
        take_larger();
        std.egress_spec = (bit<9>)hdr.first.port;
    }
}

control MainEgress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
    counter(256, CounterType.packets) seen;
    apply {
        seen.count((bit<32>)std.egress_port);
        if (std.egress_port == 68) {
            hdr.first.port = 3;
            recirculate_preserving_field_list(0);
        }
    }
}

control NoChecksum(inout headers_t hdr, inout meta_t meta) { apply {} }
control Deparse(packet_out packet, in headers_t hdr) { apply { packet.emit(hdr); } }

V1Switch(Parse(), NoChecksum(), MainIngress(), MainEgress(), NoChecksum(), Deparse()) main;
