// Fields of over 64 bits, each followed by another: in keys, a masked key, constant entries and arguments.
#include <core.p4>
#include <v1model.p4>

header wide_t { bit<128> a; bit<72> b; bit<8> c; }
struct headers_t { wide_t wide; }
struct meta_t {}

parser Parse(packet_in packet, out headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
    state start { packet.extract(hdr.wide); transition accept; }
}

control MainIngress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
    action rewrite(bit<128> a, bit<8> c, bit<9> port) { hdr.wide.a = a; hdr.wide.c = c; std.egress_spec = port; }
    table added {
        key = { hdr.wide.a: exact; hdr.wide.b: exact; hdr.wide.c[3:0]: exact @name("low"); }
        actions = { rewrite; }
    }
    table fixed {
        key = { hdr.wide.a: exact; hdr.wide.c: exact; }
        actions = { rewrite; }
        const entries = { (0x01000000000000000000000000000002, 3): rewrite(0xaa0000000000000000000000000000bb, 0xcc, 2); }
        default_action = rewrite(0xdd0000000000000000000000000000ee, 0xff, 3);
    }
    apply { if (added.apply().miss) fixed.apply(); }
}

control NoEgress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) { apply {} }
control NoChecksum(inout headers_t hdr, inout meta_t meta) { apply {} }
control Deparse(packet_out packet, in headers_t hdr) { apply { packet.emit(hdr); } }

V1Switch(Parse(), NoChecksum(), MainIngress(), NoEgress(), NoChecksum(), Deparse()) main;
