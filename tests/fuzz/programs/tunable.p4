// What commands can change and the other test programs lack: value sets, custom hashes, meters, wide registers.
#include <core.p4>
#include <v1model.p4>

header link_t { bit<48> dst; bit<48> src; bit<16> type; }
header rest_t { bit<8> first; bit<72> wide; }
struct headers_t { link_t link; rest_t rest; }
struct meta_t { bit<2> color; }
struct seen_t { bit<48> src; }

parser Parse(packet_in packet, out headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
    value_set<bit<16>>(4) kinds;
    state start {
        packet.extract(hdr.link);
        transition select(hdr.link.type) { kinds: more; 0x0800: more; default: accept; }
    }
    state more { packet.extract(hdr.rest); transition accept; }
}

control MainIngress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
    counter(4, CounterType.packets_and_bytes) totals;
    direct_counter(CounterType.packets_and_bytes) hits;
    meter(4, MeterType.bytes) policer;
    direct_meter<bit<2>>(MeterType.packets) limit;
    register<bit<72>>(4) last;
    action send(bit<9> port) { std.egress_spec = port; limit.read(meta.color); }
    table ports {
        key = { std.ingress_port: exact; }
        actions = { send; } counters = hits; meters = limit; support_timeout = true;
    }
    apply {
        ports.apply();
        totals.count((bit<32>)meta.color);
        policer.execute_meter((bit<32>)std.ingress_port, meta.color);
        last.write((bit<32>)meta.color, hdr.rest.wide);
        hash(hdr.link.type, HashAlgorithm.crc16_custom, 16w0, { hdr.link.src }, 32w65536);
        hash(hdr.link.dst, HashAlgorithm.crc32_custom, 16w0, { hdr.rest.wide }, 32w65536);
        digest<seen_t>(1, { hdr.link.src });
    }
}

control MainEgress(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) { apply {} }
control NoChecksum(inout headers_t hdr, inout meta_t meta) { apply {} }
control Deparse(packet_out packet, in headers_t hdr) { apply { packet.emit(hdr); } }

V1Switch(Parse(), NoChecksum(), MainIngress(), MainEgress(), NoChecksum(), Deparse()) main;
