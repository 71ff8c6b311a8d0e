// P4_14: a header of computed length, current(), a stack, saturating and signed fields, and its primitives.
header_type first_t { fields { a : 8; b : 8; s : 8 (signed); t : 8 (saturating); w : 80; sum : 16; } }
header_type options_t { fields { pad : 6; words : 2; rest : *; } length : words * 2 + 1; max_length : 7; }
header_type tag_t { fields { more : 1; v : 15; } }
header_type meta_t { fields { x : 16; y : 32 (signed); } }
header first_t first;
header options_t options;
header tag_t tags[3];
metadata meta_t meta;
parser start { extract(first); set_metadata(meta.x, latest.b);
               return select(current(3, 2)) { 0: parse_options; 1 mask 1: parse_tag; default: ingress; } }
parser parse_options { extract(options); return ingress; }
parser parse_tag { extract(tags[next]); return select(latest.more) { 1: parse_tag; default: ingress; } }
field_list summed { first.a; first.w; 8'7; payload; }
field_list keyed { first.a; first.b; }
field_list kept { meta.x; }
field_list_calculation sum { input { summed; } algorithm : csum16; output_width : 16; }
field_list_calculation spread { input { keyed; } algorithm : crc16; output_width : 16; }
calculated_field first.sum { update sum if (valid(options)); }
register cells { width : 80; instance_count : 4; }
action arithmetic(n) { add_to_field(first.t, n); subtract_from_field(first.s, first.b); shift_left(first.w, first.w, 9); }
action masked(v) { modify_field(first.w, v, 0xff00000000000000ff); modify_field(meta.y, first.s); shift_right(first.sum, meta.y, 3); }
action pushed() { push(tags, 1); add_header(tags[0]); modify_field(tags[0].v, meta.x); }
action popped() { pop(tags, 1); remove_header(options); subtract_from_field(first.t, 100); }
action hashed() { modify_field_with_hash_based_offset(first.sum, 10, spread, 1000); copy_header(tags[2], tags[0]); }
action stored() { register_read(first.w, cells, 1); register_write(cells, 1, first.b); clone_ingress_pkt_to_egress(1, kept); }
action send() { modify_field(standard_metadata.egress_spec, 2); }
action stamp() { bit_xor(first.b, first.b, meta.x); add(first.a, first.a, standard_metadata.instance_type); }
table route { actions { send; } default_action : send(); }
table work { reads { first.a mask 7 : exact; tags[0] : valid; } actions { arithmetic; masked; pushed; popped; hashed; stored; } }
table stamps { actions { stamp; } default_action : stamp(); }
control ingress {
    if (valid(first)) {
        apply(work) { miss { apply(route); } hit { if (first.s < 100 or valid(options)) { apply(route_hit); } } }
    }
}
table route_hit { actions { send; } default_action : send(); }
control egress { apply(stamps); }
