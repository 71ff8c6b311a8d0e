// P4_14: an action for each primitive that HyPer4 offers, and a table for each of its match kinds.
// After Ethernet come `first`, then `extra` if first.kind is 1, or a stack of tags if it is 2.
header_type ethernet_t { fields { dst : 48; src : 48; ether_type : 16; } }
header_type pair_t { fields { kind : 8; value : 8; } }
header_type meta_t { fields { port : 9; } }
header ethernet_t ethernet;
header pair_t first;
header pair_t extra;
header pair_t tags[3];
metadata meta_t meta;

parser start { extract(ethernet); extract(first);
               return select(first.kind) { 1 : parse_extra; 2 : parse_tag; default : ingress; } }
parser parse_extra { extract(extra); return ingress; }
parser parse_tag { extract(tags[next]); return select(latest.kind) { 2 : parse_tag; default : ingress; } }

action send(port) { modify_field(standard_metadata.egress_spec, port); }
action meta_from_standard() { modify_field(meta.port, standard_metadata.ingress_port); }
action meta_from_constant() { modify_field(meta.port, 3); }
action standard_from_meta() { modify_field(standard_metadata.egress_spec, meta.port); }
action standard_from_constant() { modify_field(standard_metadata.egress_spec, 2); }
action do_drop() { drop(); }
action do_no_op() { no_op(); }
action do_truncate() { truncate(20); }
action do_add_header() { add_header(extra); modify_field(extra.value, 0xee); }
action do_copy_header() { copy_header(extra, first); }
action do_remove_header() { remove_header(extra); }
action do_push() { push(tags, 1); add_header(tags[0]); modify_field(tags[0].kind, 2); modify_field(tags[0].value, 0xdd); }
action do_pop() { pop(tags, 1); }

table prepare { actions { meta_from_standard; meta_from_constant; } }
table route { actions { standard_from_meta; standard_from_constant; } }
table by_exact { reads { first.value : exact; } actions { send; } }
table by_ternary { reads { first.value : ternary; } actions { send; } }
table by_lpm { reads { first.value : lpm; } actions { send; } }
table by_valid { reads { extra : valid; } actions { send; } }
table work { actions { do_drop; do_no_op; do_truncate; do_add_header; do_copy_header; do_remove_header; do_push; do_pop; } }

table start_at_2 { actions { standard_from_constant; } default_action : standard_from_constant(); }

control ingress {
    apply(start_at_2);
    apply(prepare); apply(route);
    apply(by_exact); apply(by_ternary); apply(by_lpm); apply(by_valid);
    apply(work);
}
