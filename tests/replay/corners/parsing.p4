// Lookahead, advance, verify, masks, ranges, varbit, unions and stacks. The report shows the parser's error.
#include <v1model.p4>
error { Odd }
header first_t { bit<3> pad; bit<5> kind; bit<8> n; bit<8> x; bit<8> y; }
header byte_t { bit<8> v; }
header pair_t { bit<3> a; int<13> b; }
header wide_t { bit<3> a; bit<65> b; bit<60> c; }
header options_t { bit<8> a; varbit<96> v; }
header_union either_t { byte_t one; pair_t two; }
header report_t { bit<112> front; bit<8> fault; bit<72> seen; bit<32> length; bit<8> valid; }
struct H { report_t r; first_t f; wide_t w; options_t o; options_t o2; either_t u; pair_t[3] st; either_t[2] us; }
struct M { bit<72> seen; }
#include "plain.p4"
parser P(packet_in p, out H h, inout M m, inout SM s) {
    state start {
        p.extract(h.f);
        transition select(h.f.kind[2:0]) {
            0: look; 1: skip; 2: options; 3: stack; 4: one_of; 5: ranges; 6: unions; 7: wide;
        }
    }
    state look {
        m.seen = p.lookahead<bit<72>>();
        transition select(p.lookahead<pair_t>().a) { 0: wide; 1 &&& 1: stack; 2: accept; }
    }
    state skip { p.advance((bit<32>)h.f.n[5:0] << h.f.x[1:0]); verify(h.f.y[0:0] == 0, error.Odd); transition wide; }
    state options { p.extract(h.o, (bit<32>)h.f.n[4:0] << (2 + (bit<8>)h.f.x[0:0])); transition one_of; }
    state stack {
        p.extract(h.st.next);
        m.seen = m.seen << 16 | (bit<72>)(bit<13>)h.st.last.b;
        transition select(h.st.last.a) { 0 &&& 5: accept; default: stack; }
    }
    state one_of { transition select(h.f.y[1:0]) { 0: one; 1: two; default: accept; } }
    state one { p.extract(h.u.one); transition select(h.u.one.v[0:0]) { 1: two; 0: accept; } }
    state two { p.extract(h.u.two); transition accept; }
    state ranges {
        transition select(h.f.n, h.f.x[2:0], h.f.y) {
            (3..130, _, 0 &&& 0x81): one; (_, 1..5, _): two; (255, _, _): stack; (0, 0, _): wide;
        }
    }
    state unions { p.extract(h.us[0].two); p.extract(h.us[1].one); transition accept; }
    state wide {
        p.extract(h.w);
        transition select(h.w.b) { 0: one; 0x10000000000000001 &&& 0x10000000000000001: two; default: accept; }
    }
}
control I(inout H h, inout M m, inout SM s) {
    apply {
        s.egress_spec = 2;
        h.r.setValid();
        h.r.seen = m.seen;
        h.r.length = s.packet_length;
        if (s.parser_error == error.PacketTooShort) h.r.fault = 1;
        if (s.parser_error == error.NoMatch) h.r.fault = 2;
        if (s.parser_error == error.StackOutOfBounds) h.r.fault = 3;
        if (s.parser_error == error.HeaderTooShort) h.r.fault = 4;
        if (s.parser_error == error.ParserInvalidArgument) h.r.fault = 5;
        if (s.parser_error == error.Odd) h.r.fault = 6;
        h.r.valid = (bit<8>)((bit<1>)h.u.isValid() ++ (bit<1>)h.u.one.isValid() ++ (bit<1>)h.o.isValid());
        if (h.f.kind[3:3] == 1) {
            h.o2 = h.o;
            if (h.o.isValid() && h.o2.v == h.o.v) h.r.valid[7:7] = 1;
            h.us[1] = h.u;
            h.u.one.setValid();
            h.u.one.v = 7;
        }
    }
}
V1Switch(P(), NoChecksum(), I(), NoEgress(), NoChecksum(), EmitAll()) main;
