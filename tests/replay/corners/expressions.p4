// Written by random_expressions.py.
#include <v1model.p4>
header inputs_t {
    bit<1> u1;
    bit<7> u7;
    bit<8> u8;
    bit<31> u31;
    bit<32> u32;
    bit<33> u33;
    bit<63> u63;
    bit<64> u64;
    bit<65> u65;
    bit<127> u127;
    bit<128> u128;
    bit<129> u129;
    bit<1> v1;
    bit<7> v7;
    bit<8> v8;
    bit<31> v31;
    bit<32> v32;
    bit<33> v33;
    bit<63> v63;
    bit<64> v64;
    bit<65> v65;
    bit<127> v127;
    bit<128> v128;
    bit<129> v129;
    bit<1> s1;
    int<7> s7;
    int<8> s8;
    int<31> s31;
    int<32> s32;
    int<33> s33;
    int<63> s63;
    int<64> s64;
    int<65> s65;
    int<127> s127;
    int<128> s128;
    int<129> s129;
    bit<8> padding;
}
header results_t {
    bit<8> r0;
    int<7> r1;
    bit<64> r2;
    bit<64> r3;
    int<31> r4;
    bit<1> r5;
    int<63> r6;
    bit<1> r7;
    int<129> r8;
    bit<129> r9;
    bit<127> r10;
    int<33> r11;
    bit<1> r12;
    bit<128> r13;
    bit<63> r14;
    bit<63> r15;
    int<65> r16;
    bit<64> r17;
    int<65> r18;
    bit<31> r19;
    bit<64> r20;
    bit<1> r21;
    bit<63> r22;
    bit<65> r23;
    int<7> r24;
    bit<129> r25;
    bit<7> r26;
    bit<129> r27;
    bit<65> r28;
    bit<63> r29;
    int<128> r30;
    bit<32> r31;
    bit<64> r32;
    int<65> r33;
    bit<1> r34;
    int<64> r35;
    int<63> r36;
    int<8> r37;
    bit<129> r38;
    int<129> r39;
    bit<3> padding;
}
struct H { inputs_t i; results_t o; }
struct M {}
#include "plain.p4"
parser P(packet_in p, out H h, inout M m, inout SM s) {
    state start { p.extract(h.i); transition accept; }
}
control I(inout H h, inout M m, inout SM s) {
    apply {
        if (!h.i.isValid()) exit;  // BMv2 would read what an earlier frame left.
        s.egress_spec = 2;
        h.o.setValid();
        h.o.r0 = ((bit<8>)(((h.i.u127) >= h.i.u127) ? h.i.v7 : ((bit<7>)7w0x3f)));
        h.o.r1 = ((int<7>)(((bit<63>)((int<63>)h.i.u63))[35:29]));
        h.o.r2 = ((bit<64>)(~h.i.s64));
        h.o.r3 = ((bit<64>)(h.i.u128 * h.i.u128));
        h.o.r4 = ((int<31>)h.i.v31);
        h.o.r5 = (h.i.u1 + h.i.v1);
        h.o.r6 = (h.i.s63 << 1);
        h.o.r7 = ((bit<1>)(bit<1>)(((bit<32>)h.i.v63) ++ (h.i.u64 | h.i.v64)));
        h.o.r8 = (h.i.s129 << h.i.v7);
        h.o.r9 = (((h.i.v129 & h.i.u129) * ((bit<129>)h.i.s129)) |-| ((bit<129>)(bit<129>)((h.i.v128 | h.i.u128) ++ (h.i.v1 - h.i.v1))));
        h.o.r10 = (((((bit<127>)(((bit<127>)(bit<127>)(h.i.v63 ++ h.i.v65))[126:0]))) >= ((h.i.v127 << h.i.u8) >> h.i.u8)) ? ((~h.i.u127) + ((bit<127>)(h.i.u127[126:0]))) : ((bit<127>)(bit<127>)(((bit<65>)h.i.s65) ++ (((h.i.u1) < h.i.u1) ? h.i.u31 : h.i.v31))));
        h.o.r11 = ((((int<33>)h.i.v33) << h.i.v7) >> 32);
        h.o.r12 = (h.i.u1 << h.i.v7);
        h.o.r13 = ((h.i.u128 ^ h.i.v128) & (h.i.v128 << 62));
        h.o.r14 = ((h.i.v63 + ((bit<63>)63w0x1)) |+| (h.i.u63 & h.i.v63));
        h.o.r15 = ((bit<63>)h.i.u31);
        h.o.r16 = (((h.i.s7) >= ((int<7>)7w0x40)) ? h.i.s65 : h.i.s65);
        h.o.r17 = ((bit<64>)(((h.i.v128 |-| h.i.v128) & (h.i.u128 << h.i.v7))[77:14]));
        h.o.r18 = ((h.i.s65 ^ ((int<65>)65w0x1)) >> h.i.v7);
        h.o.r19 = (h.i.v31 - h.i.u31);
        h.o.r20 = (h.i.v64 | h.i.u64);
        h.o.r21 = (((bit<1>)(h.i.u65 ^ h.i.u65)) * ((bit<1>)1w0x1));
        h.o.r22 = ((((h.i.v65) == h.i.u65) ? h.i.u63 : h.i.u63) << 2);
        h.o.r23 = (-h.i.v65);
        h.o.r24 = (((h.i.s128) < h.i.s128) ? h.i.s7 : h.i.s7);
        h.o.r25 = ((bit<129>)(h.i.v127 |+| ((bit<127>)127w0x7fffffffffffffffffffffffffffffff)));
        h.o.r26 = ((bit<7>)(((bit<64>)((int<64>)(bit<64>)(h.i.u64 ++ h.i.v31)))[17:11]));
        h.o.r27 = ((bit<129>)(bit<129>)((h.i.u31 ^ h.i.u31) ++ (((h.i.u32) > h.i.v32) ? h.i.v32 : h.i.u32)));
        h.o.r28 = (((bit<65>)((((h.i.s128) == ((int<128>)128w0xa6be26cfe8b2b79bada79478b5230ed)) ? h.i.v65 : ((bit<65>)65w0x1))[64:0])) << h.i.u8);
        h.o.r29 = (-(~h.i.u63));
        h.o.r30 = ((int<128>)((~h.i.u129)[127:0]));
        h.o.r31 = (h.i.v32 << h.i.v7);
        h.o.r32 = ((bit<64>)(h.i.u64[63:0]));
        h.o.r33 = ((int<65>)(h.i.u65 >> 62));
        h.o.r34 = (((h.i.v1 ^ h.i.u1) |+| (h.i.u1 - h.i.u1)) | ((bit<1>)1w0x0));
        h.o.r35 = ((int<64>)h.i.v64);
        h.o.r36 = (((int<63>)(h.i.v63 - h.i.v63)) >> 62);
        h.o.r37 = (((((bit<129>)h.i.v128)) == ((bit<129>)129w0xffffffffffffffffffffffffffffffff)) ? (((h.i.v128) < h.i.u128) ? h.i.s8 : ((int<8>)8w0xa2)) : ((int<8>)(bit<8>)(h.i.u65 ++ h.i.u33)));
        h.o.r38 = (-((bit<129>)(((bit<129>)(bit<129>)(h.i.v128 ++ h.i.u128))[128:0])));
        h.o.r39 = ((int<129>)(bit<129>)(((h.i.v65 |-| ((bit<65>)65w0x2b6c57637c0b03ee)) | (h.i.v65 ^ h.i.v65)) ++ ((bit<1>)(bit<1>)(((bit<129>)(h.i.u129[128:0])) ++ (h.i.v31 >> h.i.u8)))));
        h.i.setInvalid();
    }
}
V1Switch(P(), NoChecksum(), I(), NoEgress(), NoChecksum(), EmitAll()) main;
