/* Tells AddressSanitizer which bytes of a packet's buffer are in use: the pool is one mapping, in which it
 * would see no overrun. Any other build pays nothing. Thread-safe. */
#ifndef PACKET_POISON_H
#define PACKET_POISON_H

#include <stdint.h>
#include <string.h>

#if defined(__SANITIZE_ADDRESS__)
#define HAS_POISON
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define HAS_POISON
#endif
#endif

#ifdef HAS_POISON
#include <sanitizer/asan_interface.h>

#define POISON(start, size) __asan_poison_memory_region(start, size)
#define UNPOISON(start, size) __asan_unpoison_memory_region(start, size)

__attribute__((no_sanitize_address)) static inline void poison_copy_unchecked(void *to, const void *from) {
    typedef uint64_t __attribute__((aligned(1), may_alias)) unaligned_word;
    *(unaligned_word *)to = *(const unaligned_word *)from;
}

/* Copies 8 bytes, of which all but the first may lie past the end of a frame. */
#define COPY_WINDOW(to, from) (memcpy(to, from, 1), poison_copy_unchecked(to, from))
#else
#define POISON(start, size) ((void)0)
#define UNPOISON(start, size) ((void)0)
#define COPY_WINDOW(to, from) memcpy(to, from, sizeof(uint64_t))
#endif

#endif
