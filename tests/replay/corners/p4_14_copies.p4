// P4_14: resubmit, recirculate and clones that keep standard metadata.
header_type ask_t { fields { a : 8; b : 8; type : 8; port : 16; length : 16; x : 8; y : 8 (signed, saturating); pad : 40; } }
header_type meta_t { fields { x : 8; passes : 8; } }
header_type intrinsic_t { fields { mcast_grp : 16; egress_rid : 16; } }
header ask_t ask;
metadata meta_t meta;
metadata intrinsic_t intrinsic_metadata;
parser start { extract(ask); return ingress; }
field_list all { standard_metadata; meta; }
field_list some { meta.passes; }
action pass() { add_to_field(meta.passes, 1); add_to_field(meta.x, ask.b); modify_field(standard_metadata.egress_spec, 2); }
action again() { resubmit(all); }
action copy_in() { clone_ingress_pkt_to_egress(1, all); }
action spread() { modify_field(intrinsic_metadata.mcast_grp, 1); }
action discard() { drop(); }
action round() { recirculate(all); }
action copy_out() { clone_egress_pkt_to_egress(2, some); }
action cut() { truncate(20); }
action stamp() {
    add_to_field(meta.passes, 1); add_to_field(ask.y, ask.b); subtract_from_field(ask.y, 100);
    modify_field(ask.type, standard_metadata.instance_type); modify_field(ask.port, standard_metadata.ingress_port);
    modify_field(ask.length, standard_metadata.packet_length); add(ask.x, meta.x, intrinsic_metadata.egress_rid);
}
table passes { actions { pass; } default_action : pass(); }
table stamps { actions { stamp; } default_action : stamp(); }
table entering { reads { ask.a mask 7 : exact; } actions { again; copy_in; spread; discard; } }
table leaving { reads { ask.b mask 3 : exact; } actions { round; copy_out; discard; cut; } }
control ingress { apply(passes); if (meta.passes < 3) { apply(entering); } }
control egress { apply(stamps); if (meta.passes < 4) { apply(leaving); } }
