// What no recording can show: the first byte of the frame picks an endless loop, a failure or a measurement.
#include <v1model.p4>
header test_t { bit<8> kind; int<8> n; bit<80> wide; bit<16> sum; }
header seen_t { bit<32> random; bit<32> enq_depth; bit<32> deq_depth; bit<32> waited; bit<32> enq_time;
                bit<48> in_time; bit<48> out_time; }
struct H { test_t test; seen_t seen; test_t[2] stack; }
struct M { @field_list(1) bit<8> kept; }
#include "plain.p4"
parser P(packet_in p, out H h, inout M m, inout SM s) { state start { p.extract(h.test); transition accept; } }
control I(inout H h, inout M m, inout SM s) {
    action forward() { s.egress_spec = 2; }
    table route { actions = { forward; } default_action = forward(); }
    apply {
        route.apply();
        if (h.test.kind == 1) resubmit_preserving_field_list(1);
        assert(h.test.kind != 4);
        assume(h.test.kind != 5);
        if (h.test.kind == 7) h.stack[h.test.sum].n = 1;
        if (h.test.kind == 6)
            log_msg("n is {} and wide is {}", {h.test.n, h.test.wide});
    }
}
control E(inout H h, inout M m, inout SM s) {
    apply {
        if (h.test.kind == 2 || h.test.kind == 8) recirculate_preserving_field_list(1);
        if (h.test.kind == 3) { clone(CloneType.E2E, 1); mark_to_drop(s); }
        h.seen = { 0, (bit<32>)s.enq_qdepth, (bit<32>)s.deq_qdepth, s.deq_timedelta, s.enq_timestamp,
                   s.ingress_global_timestamp, s.egress_global_timestamp };
        random(h.seen.random, 10, 13);
        if (h.test.kind == 2) h.seen.setInvalid();
    }
}
control U(inout H h, inout M m) {
    apply { update_checksum(h.test.n == 0, {h.test.wide}, h.test.sum, HashAlgorithm.csum16); }
}
V1Switch(P(), NoChecksum(), I(), E(), U(), EmitAll()) main;
