// Joins port N to port N + 64, and leaves frames as they are.
#include <v1model.p4>

struct none_t {}

parser Parse(packet_in packet, out none_t hdr, inout none_t meta, inout standard_metadata_t std) {
    state start { transition accept; }
}
control Cross(inout none_t hdr, inout none_t meta, inout standard_metadata_t std) {
    apply { std.egress_spec = std.ingress_port ^ 64; }
}
control NoEgress(inout none_t hdr, inout none_t meta, inout standard_metadata_t std) { apply {} }
control NoChecksum(inout none_t hdr, inout none_t meta) { apply {} }
control Deparse(packet_out packet, in none_t hdr) { apply {} }

V1Switch(Parse(), NoChecksum(), Cross(), NoEgress(), NoChecksum(), Deparse()) main;
