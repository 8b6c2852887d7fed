/* tsdp_lanes.h for vectors, in the extension that GCC and Clang share. */
#ifndef TSDP_VECTOR_H
#define TSDP_VECTOR_H

#define TSDP_LANES TSDP_HOST_LANES
#define TSDP_LANE_BITS (TSDP_LANES == 4 ? 2 : TSDP_LANES == 8 ? 3 : 4)
#define TSDP_LANE(values, lane) ((values)[lane])
#define TSDP_EACH_LANE _Pragma("GCC unroll 16") for (int lane = 0; lane < TSDP_LANES; lane++)

typedef float lanes __attribute__((vector_size(4 * TSDP_LANES)));
typedef int32_t lane_mask __attribute__((vector_size(4 * TSDP_LANES)));
typedef uint32_t lane_bits __attribute__((vector_size(4 * TSDP_LANES)));

TSDP_INLINE lanes splat(float value) { return value - (lanes){0.0f}; }
TSDP_INLINE lanes pick(lane_mask mask, lanes yes, lanes no) {
  return (lanes)(((lane_mask)yes & mask) | ((lane_mask)no & ~mask));
}
TSDP_INLINE lanes lanes_abs(lanes values) { return (lanes)((lane_mask)values & INT32_MAX); }
TSDP_INLINE lane_bits bit_where(lane_mask mask, int bit) { return (lane_bits)mask & ((uint32_t)1 << bit); }

TSDP_INLINE lane_mask lane_numbers(void) {
  lane_mask numbers = {0};
  TSDP_EACH_LANE numbers[lane] = lane;
  return numbers;
}

/* Picks from the lanes of `first` followed by those of `second`. */
TSDP_INLINE lanes shuffle(lanes first, lanes second, lane_mask from) {
#ifdef __clang__
  lanes picked = first;
  TSDP_EACH_LANE picked[lane] = (from[lane] < TSDP_LANES ? first : second)[from[lane] % TSDP_LANES];
  return picked;
#else
  return __builtin_shuffle(first, second, from);
#endif
}

TSDP_INLINE lanes window(lanes first, lanes second, int offset) {
  return shuffle(first, second, lane_numbers() + offset);
}

TSDP_INLINE lane_mask stages_between(int group, int first, int last) {
  return (lane_bits)(lane_numbers() + (group * TSDP_LANES - first)) <= (uint32_t)(last - first);
}

TSDP_INLINE float lanes_sum(lanes values) {
  TSDP_UNROLL for (int round = 0; round < TSDP_LANE_BITS; round++) values += window(values, values, 1 << round);
  return values[0];
}

/* Transposes a square by interleaving its halves, once for each bit of a lane's number. */
TSDP_INLINE void transpose(lanes square[TSDP_LANES]) {
  const lane_mask from = lane_numbers() / 2 + lane_numbers() % 2 * TSDP_LANES;
  TSDP_UNROLL for (int round = 0; round < TSDP_LANE_BITS; round++) {
    lanes mixed[TSDP_LANES];
    TSDP_EACH_LANE mixed[lane] =
        shuffle(square[lane / 2], square[lane / 2 + TSDP_LANES / 2], from + lane % 2 * TSDP_LANES / 2);
    TSDP_EACH_LANE square[lane] = mixed[lane];
  }
}

/* fields[i] takes records[lane][i] for each i below `count`, and perhaps for more. Both have room for `most`. */
TSDP_INLINE void transpose_records(const float *const records[TSDP_LANES], int count, int most, lanes *fields) {
  if (count > 0 && count < TSDP_LANES && most >= TSDP_LANES) count = TSDP_LANES;
  for (int i = 0; i < count && count < TSDP_LANES; i++)
    for (int lane = 0; lane < TSDP_LANES; lane++) fields[i][lane] = records[lane][i];
  for (int done = 0; done < count && count >= TSDP_LANES; done += TSDP_LANES) {
    const int start = done + TSDP_LANES <= count ? done : count - TSDP_LANES;
    lanes square[TSDP_LANES];
    TSDP_EACH_LANE __builtin_memcpy(&square[lane], records[lane] + start, sizeof(lanes));
    transpose(square);
    TSDP_EACH_LANE fields[start + lane] = square[lane];
  }
}

#ifdef __SSE2__
#include <immintrin.h>

#if TSDP_LANES == 16
#define TSDP_X86(operation) _mm512_##operation##_ps
TSDP_INLINE bool any(lane_mask mask) { return _mm512_movepi32_mask((__m512i)mask) != 0; }
#else
#if TSDP_LANES == 8
#define TSDP_X86(operation) _mm256_##operation##_ps
#else
#define TSDP_X86(operation) _mm_##operation##_ps
#endif
TSDP_INLINE bool any(lane_mask mask) { return TSDP_X86(movemask)((lanes)mask) != 0; }
#endif
TSDP_INLINE lanes lanes_min(lanes a, lanes b) { return TSDP_X86(min)(a, b); }
TSDP_INLINE lanes lanes_max(lanes a, lanes b) { return TSDP_X86(max)(a, b); }
TSDP_INLINE lanes lanes_sqrt(lanes values) { return TSDP_X86(sqrt)(values); }

#else

TSDP_INLINE bool any(lane_mask mask) {
  int32_t found = 0;
  TSDP_EACH_LANE found |= mask[lane];
  return found != 0;
}
TSDP_INLINE lanes lanes_min(lanes a, lanes b) { return pick(a < b, a, b); }
TSDP_INLINE lanes lanes_max(lanes a, lanes b) { return pick(a > b, a, b); }
TSDP_INLINE lanes lanes_sqrt(lanes values) {
  TSDP_EACH_LANE values[lane] = sqrtf(values[lane]);
  return values;
}

#endif
#endif
