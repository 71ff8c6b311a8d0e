/* The code that a loaded program runs: a register machine over a packet's scratch, as an array `v` of words.
 *
 * Every field, flag and temporary has its slot there. A number of over 64 bits takes several, lowest first.
 * An instruction's second operand, B, is `v[b] | imm`: slot 0 is always zero, so one form serves for both a
 * slot and a constant. A result of one word is ANDed with `mask` before it goes to `v[dst]`. */
#ifndef P4_CODE_H
#define P4_CODE_H

#include <stdint.h>

enum { P4_MAX_WORDS = 256 }; /* of one number */

/* The slots that every program has. Those that name a request hold one more than its value, or 0. */
enum p4_slot {
    SLOT_ZERO,
    SLOT_DISCARD,      /* takes the metadata that a program does not declare */
    SLOT_RESUME,       /* where the code goes on after a table, for the copies that its selector makes */
    SLOT_ACTION,       /* the last table's, as the first action of that name */
    SLOT_METER_TARGET, /* the slot that takes the colour of the current table's meter */
    SLOT_EXIT,
    SLOT_PARSED, /* bytes */
    SLOT_PARSER_ERROR,
    SLOT_CHECKSUM_ERROR,
    SLOT_LENGTH, /* as headers come and go */
    SLOT_TRUNCATE,
    SLOT_CLONE_SESSION,
    SLOT_CLONE_LIST,
    SLOT_RESUBMIT_LIST,
    SLOT_RECIRCULATE_LIST,
    SLOT_DIGEST,
    SLOT_IS_RESTARTED,
    SLOT_FIXED_COUNT,
};

enum p4_op {
    /* v[dst] = v[a] OP B */
    OP_MOVE, /* B */
    OP_ADD,
    OP_SUBTRACT,
    OP_MULTIPLY,
    OP_DIVIDE, /* both give 0 for a divisor of 0 */
    OP_MODULO,
    OP_AND,
    OP_OR,
    OP_XOR,
    OP_SHIFT_LEFT,
    OP_SHIFT_RIGHT,
    OP_SHIFT_RIGHT_SIGNED,
    OP_SIGN_EXTEND, /* from B bits */
    OP_EQUAL,
    OP_LESS,
    OP_LESS_SIGNED,
    OP_ARGUMENT,  /* word B of the action's arguments */
    OP_TABLE_HIT, /* whether the last table hit */
    OP_DROP_PORT,
    OP_RANDOM, /* from v[a] to B */
    OP_HASH,   /* of calculation B */

    /* `mask` is the target: a label until the code is linked, and then an instruction's index. */
    OP_JUMP,
    OP_JUMP_EQUAL,
    OP_JUMP_UNEQUAL,
    OP_JUMP_LESS,
    OP_JUMP_NOT_LESS,
    OP_RETURN,

    /* The `imm` words at dst = those at a OP those at b. `mask` is the OP, from above. A shift's count is the
     * one word v[b], and a comparison's result is one word. */
    OP_WIDE,

    /* B is a header, a union or a stack, by index. */
    OP_LOAD_FIELD,    /* v[dst] = word `a` of the header */
    OP_STORE_FIELD,   /* word `dst` of the header = v[a] */
    OP_ELEMENT,       /* v[dst] = the header or union at position v[a] of group B; a fault if there is none */
    OP_UNION_VALID,   /* v[dst] */
    OP_HEADERS_EQUAL, /* v[dst], with header v[a] */
    OP_ADD_HEADER,
    OP_SET_VALID,
    OP_REMOVE_HEADER,
    OP_COPY_HEADER, /* from header v[a] */
    OP_COPY_GROUP,  /* from the union or stack v[a] */
    OP_PUSH,        /* by v[a] */
    OP_POP,
    OP_EMIT_HEADERS,

    /* These end the parser with an error if they must. */
    OP_EXTRACT,      /* header B, whose varbit field has v[a] bits */
    OP_LOOKAHEAD,    /* v[dst]... = `mask` bits, B bits ahead */
    OP_ADVANCE,      /* by B bits */
    OP_REJECT,       /* with error B */
    OP_IN_VALUE_SET, /* v[dst] = whether set `imm` has the words at a, under the mask at b */

    /* `mask` is the object's id. */
    OP_APPLY,          /* with the key at a */
    OP_CALL,           /* an action, outside any table */
    OP_REGISTER_READ,  /* cell B to the words at dst */
    OP_REGISTER_WRITE, /* the words at a to cell B */
    OP_COUNT,          /* cell B */
    OP_METER,          /* cell B, with its colour to v[dst] */
    OP_LOG,            /* a message */
    OP_FAIL,           /* a message, for an assertion */

    /* Only in the code that traced packets run. `mask` is the id of a note, and B a result. */
    OP_TRACE,
    OP_KINDS,
};

struct p4_instruction {
    uint16_t op;
    uint16_t dst;
    uint16_t a;
    uint16_t b;
    uint64_t imm;
    uint64_t mask;
};

#endif
