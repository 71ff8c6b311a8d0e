// Wide keys and arguments from commands,
// casts in the parser, lastIndex, copies of varbits and unions, hashes of odd widths.
#include <v1model.p4>
header in_t { bit<8> a; bit<8> b; int<8> n; bit<65> w; int<63> v; bit<24> pad; }
header byte_t { bit<8> v; }
header pair_t { bit<3> a; int<13> b; }
header var_t { varbit<160> v; }
header_union either_t { byte_t one; pair_t two; }
header out_t { bit<32> hits; bit<16> h1; bit<72> h2; bit<16> h3; int<72> arg; bit<32> last; bit<16> sum; bit<8> f; bit<8> q; }
struct H { in_t i; out_t o; var_t var; byte_t[3] st; either_t[3] us; either_t u; }
struct M { bit<32> last; bool flag; int<72> big; }
#include "plain.p4"
parser P(packet_in p, out H h, inout M m, inout SM s) {
    state start {
        p.extract(h.i);
        m.big = (int<72>)h.i.v * (int<72>)h.i.n;
        m.flag = h.i.n < -3 || h.i.w > 0xffffffffffffffff;
        p.extract(h.var, (bit<32>)h.i.b[3:0] * 8);
        transition select((bit<8>)h.i.n, (bit<1>)m.flag) { (255, _): accept; (128..236, 1): items; (0..50, _): unions; default: items; }
    }
    state items {
        p.extract(h.st.next);
        m.last = h.st.lastIndex;
        transition select(h.st.last.v[1:0]) { 0: unions; default: items; }
    }
    state unions { transition select(p.lookahead<bit<2>>()) { 0: accept; 1: one; default: two; } }
    state one { p.extract(h.us.next.one); transition unions; }
    state two { p.extract(h.us.next.two); transition unions; }
}
control I(inout H h, inout M m, inout SM s) {
    action note(bit<8> v) { h.o.hits = h.o.hits << 8 | (bit<32>)v; }
    action scale(int<72> by, int<8> less) { h.o.arg = (m.big |+| by) - (int<72>)less; }
    table by_prefix { key = { h.i.a[0:0]: exact; h.i.w ++ 7w0: lpm @name("w"); } actions = { note; } }
    table by_mask { key = { h.i.w: ternary; h.i.n: ternary; } actions = { note; scale; } }
    table by_range { key = { h.i.n: range; h.i.v[62:60]: range; m.flag: exact; } actions = { note; } }
    table by_field { key = { h.i.w & 0x18000000000000001: exact @name("ends"); h.us[0].one.isValid(): exact; } actions = { note; } }
    apply {
        if (!h.var.isValid()) { mark_to_drop(s); exit; }
        s.egress_spec = 2;
        h.o.setValid();
        h.o.last = m.last;
        by_prefix.apply(); by_mask.apply(); by_range.apply(); by_field.apply();
        hash(h.o.h1, HashAlgorithm.crc16, 16w0, {h.i.w, h.i.n, h.var.v}, 17w0x10000);
        hash(h.o.h2, HashAlgorithm.identity, 72w0xffffffffffffffff0, {h.i.v, h.i.a[0:0]}, 72w0x10000000000000007);
        hash(h.o.h3, HashAlgorithm.csum16, h.i.a, {h.i.w, h.i.n, 5w3}, (bit<9>)h.i.b + 1);
        h.o.q = h.i.a / 8 + h.i.b % 4;
        // BMv2 leaves the vacated union valid, against the P4 specification.
        if (h.i.a[1:1] == 1) { h.us.push_front(1); h.us[0].one.setInvalid(); h.us[0].two.setInvalid(); }
        if (h.i.a[2:2] == 1) { h.us.pop_front(1); h.us[2].one.setInvalid(); h.us[2].two.setInvalid(); }
        if (h.i.a[3:3] == 1) h.u = h.us[1];
        if (h.i.a[4:4] == 1) h.st.push_front(5);
        if (h.i.a[5:5] == 1) h.var.setInvalid();
        switch (h.i.b[7:6]) { 0: 1: { h.o.f = 1; } 2: { return; } }
        h.o.f = h.o.f + (bit<8>)(bit<1>)m.flag;
    }
}
control E(inout H h, inout M m, inout SM s) { apply { if (h.i.a[2:1] == 0) h.i.pad = (bit<24>)s.packet_length; } }
control U(inout H h, inout M m) {
    apply { update_checksum_with_payload(true, {h.i.a, h.var.v}, h.o.sum, HashAlgorithm.csum16); }
}
V1Switch(P(), NoChecksum(), I(), E(), U(), EmitAll()) main;
