// The blocks that a program has no use for. Include this after its structs H and M.
typedef standard_metadata_t SM;
control NoChecksum(inout H h, inout M m) { apply {} }
control NoEgress(inout H h, inout M m, inout SM s) { apply {} }
control EmitAll(packet_out p, in H h) { apply { p.emit(h); } }
