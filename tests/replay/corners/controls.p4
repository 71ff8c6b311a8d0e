// Stack operations, conditions in actions, exit, constant entries, wide registers, checksums and truncate.
#include <v1model.p4>
header in_t { bit<8> a; bit<8> b; bit<8> c; bit<8> d; bit<72> w; int<8> n; bit<16> sum; }
header item_t { bit<4> tag; int<12> v; }
header out_t { bit<40> hits; bit<130> old; int<70> total; bit<16> sum; bit<32> hashed; bit<7> f; bit<1> bad; }
struct H { in_t i; out_t o; item_t[4] st; item_t[4] copy; }
struct M {}
#include "plain.p4"
parser P(packet_in p, out H h, inout M m, inout SM s) {
    state start { p.extract(h.i); transition items; }
    state items { p.extract(h.st.next); transition select(h.st.last.tag) { 0 &&& 6: accept; default: items; } }
}
control V(inout H h, inout M m) {
    apply { verify_checksum_with_payload(h.i.a[0:0] == 1, {h.i.b, h.i.c}, h.i.sum, HashAlgorithm.csum16); }
}
control I(inout H h, inout M m, inout SM s) {
    register<bit<130>>(4) wide;
    register<int<70>>(4) totals;
    action note(bit<8> v) { h.o.hits = h.o.hits << 8 | (bit<40>)v; }
    action branch(bit<72> k) {
        if (h.i.w > k) { h.i.w = h.i.w - k; } else if (h.i.n < 0) { h.i.n = -h.i.n; } else { h.i.w = k; }
    }
    action leave() { h.o.f = 99; exit; }
    table by_exact {
        key = { h.i.a[1:0]: exact; h.st[1].isValid(): exact; }
        actions = { note; branch; }
        const entries = { (0, true): note(1); (3, false): note(2); (3, true): branch(0x800000000000000001); }
        default_action = branch(5);
    }
    table by_prefix {
        key = { h.i.w[71:56]: lpm; }
        actions = { note; }
        const entries = {
            0 &&& 0x8000: note(3); 0 &&& 0xff80: note(4); 0: note(5); _: note(6);
        }
    }
    table by_mask {
        key = { h.i.b: ternary; h.i.c[0:0]: optional; }
        actions = { note; leave; }
        const entries = { (1 &&& 0x81, 1): note(7); (1 &&& 1, _): note(8); (2 &&& 7, 0): leave(); }
    }
    table by_range {
        key = { h.i.c: range; h.i.w: range; }
        actions = { note; }
        const entries = { (0..127, 1..0x10000000000000000): note(9); (100..255, _): note(10); (0, 0): note(11); }
    }
    apply {
        if (!h.i.isValid()) exit;  // BMv2 would read what an earlier frame left.
        s.egress_spec = 2;
        h.o.setValid();
        h.o.bad = s.checksum_error;
        switch (by_exact.apply().action_run) { branch: { h.o.f = 1; } }
        by_prefix.apply();
        if (!by_mask.apply().hit) h.o.f = h.o.f + 2;
        by_range.apply();
        wide.read(h.o.old, (bit<32>)h.i.a[1:0]);
        wide.write((bit<32>)h.i.b[1:0], h.o.old * 3 + ((bit<130>)h.i.w << 58));
        totals.read(h.o.total, (bit<32>)h.i.c[1:0]);
        totals.write((bit<32>)h.i.c[1:0], h.o.total + ((int<70>)h.i.n << 60));
        hash(h.o.hashed, HashAlgorithm.crc32, 32w5, {h.i.w[68:0], h.i.n, h.i.a[2:0]}, 33w0x100000000);
        if (h.i.d[0:0] == 1) h.st.push_front(1);
        if (h.i.d[1:1] == 1) h.st.pop_front(2);
        if (h.i.d[2:2] == 1) { h.st[h.i.a[1:0]].setValid(); h.st[h.i.a[1:0]].v = (int<12>)h.i.n; }
        if (h.i.d[3:3] == 1) h.copy = h.st;
        if (h.st[0].isValid() && h.st[1].isValid()) h.st[h.i.b[0:0]].v = h.st[h.i.c[0:0]].v |+| 2000;
        if (h.st[0] == h.st[1]) h.o.f = h.o.f + 8;
        if (h.i.d[5:4] == 1) truncate(14 + (bit<32>)h.i.c);
    }
}
control U(inout H h, inout M m) {
    apply {
        update_checksum_with_payload(h.i.a[1:1] == 1, {h.i.w, h.i.n, h.i.b}, h.o.sum, HashAlgorithm.csum16);
        update_checksum(h.i.a[2:2] == 1, {h.i.w, h.o.sum}, h.i.sum, HashAlgorithm.crc16);
    }
}
V1Switch(P(), V(), I(), NoEgress(), U(), EmitAll()) main;
