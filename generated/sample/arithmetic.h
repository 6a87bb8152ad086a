/* The arithmetic of symgen's kernels. With LANES defined, the same source takes many states at once. */
#include <math.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __FAST_MATH__
#error "-ffast-math would remove the kernels' checks"
#endif

#define SELDOM(condition) __builtin_expect(!!(condition), 0)
#define LINKED __attribute__((visibility("hidden")))
#define APART __attribute__((noinline))
#define UNROLL _Pragma("GCC unroll 8")

/* What the inline assembly of a long kernel may change */
#ifdef __AVX512F__
#define EVERYTHING "memory", "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15", "xmm16", "xmm17", "xmm18", "xmm19", "xmm20", "xmm21", "xmm22", "xmm23", "xmm24", "xmm25", "xmm26", "xmm27", "xmm28", "xmm29", "xmm30", "xmm31"
#else
#define EVERYTHING "memory", "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8", "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15"
#endif

typedef double number;

#ifdef LANES
/* LANES states at a time. A verdict only marks the lanes that failed: each is run again alone. */
typedef number real __attribute__((vector_size(8 * LANES)));
typedef long mask __attribute__((vector_size(8 * LANES)));
typedef mask verdict;

#define EVERY (~(mask){0})
#define PASSED ((mask){0})
#define REQUIRE(condition, code) (failed |= ~(condition))
#define PASS_ON(call) (failed |= (call))

#define EACH(function, a) ({ real r_ = (a); for (int l_ = 0; l_ < LANES; l_++) r_[l_] = function(r_[l_]); r_; })
#define EACH_PAIR(function, a, b) ({ real r_ = (a), s_ = (b); for (int l_ = 0; l_ < LANES; l_++) r_[l_] = function(r_[l_], s_[l_]); r_; })

static inline real splat(number a) { return a - (real){0}; }
static inline mask passed(verdict v) { return ~v; }
static inline verdict only(mask m, verdict v) { return m & v; }
static inline verdict unless(mask m, verdict v) { return v | ~m; }
static inline verdict after(int codes, verdict v) { return v; }
static inline real with_sign(real a, real s) { return (real)(((mask)a & INT64_MAX) | ((mask)s & INT64_MIN)); }
static inline real choose(mask m, real a, real b) { return (real)((m & (mask)a) | (~m & (mask)b)); }
static inline real magnitude(real a) { return (real)((mask)a & INT64_MAX); }

#if LANES > 2
/* Three instructions by name: <immintrin.h> takes longer to read than most kernels to compile. */
static inline real larger(real a, real b) { __asm__("vmaxpd %2, %1, %0" : "=v"(a) : "v"(a), "v"(b)); return a; }
static inline real root(real a) { __asm__("vsqrtpd %1, %0" : "=v"(a) : "v"(a)); return a; }
#if LANES == 8
static inline int any(mask m) { unsigned char bits; __asm__("vpmovq2m %1, %0" : "=k"(bits) : "v"(m)); return bits; }
#else
static inline int any(mask m) { int bits; __asm__("vmovmskpd %1, %0" : "=r"(bits) : "x"(m)); return bits; }
#endif
#else
static inline int any(mask m) { return (m[0] | m[1]) != 0; }
static inline real larger(real a, real b) { return choose(a > b, a, b); }
static inline real root(real a) { return (real){sqrt(a[0]), sqrt(a[1])}; }
#endif
#else
typedef number real;
typedef int mask;
typedef int verdict;

#define EVERY 1
#define PASSED 0
#define REQUIRE(condition, code) do { if (SELDOM(!(condition))) return code; } while (0)
#define PASS_ON(call) do { failed = call; if (SELDOM(failed)) return failed; } while (0)

#define EACH(function, a) function(a)
#define EACH_PAIR(function, a, b) function(a, b)

static inline real splat(number a) { return a; }
static inline int any(mask m) { return m; }
static inline mask passed(verdict v) { return v == PASSED; }
static inline verdict only(mask m, verdict v) { return m ? v : PASSED; }
static inline verdict unless(mask m, verdict v) { return m ? v : 1; }
static inline verdict after(int codes, verdict v) { return v ? codes + v : PASSED; }
static inline real with_sign(real a, real s) { return copysign(a, s); }
static inline real choose(mask m, real a, real b) { return m ? a : b; }
static inline real larger(real a, real b) { return a > b ? a : b; }
static inline real magnitude(real a) { return fabs(a); }
static inline real root(real a) { return sqrt(a); }
#endif

static inline real signum(real a)
{
  return choose(a > 0, splat(1), choose(a < 0, splat(-1), splat(0)));
}

/* A rate that is only rounding of a much larger one has no direction. */
static inline real direction_of(real rate, real largest, number noise)
{
  return choose(magnitude(rate) > noise * largest, signum(rate), splat(0));
}

static inline void copy(const real *from, int count, real *to)
{
  __builtin_memmove(to, from, count * sizeof(real));
}

static inline void exchange(mask m, real *a, real *b)
{
  const real old = *a;
  *a = choose(m, *b, old);
  *b = choose(m, old, *b);
}

/* Zero times anything but an infinity or a NaN is zero. Four sums need not wait for each other. */
static inline mask all_finite(const real *values, int count)
{
  real a = splat(0), b = a, c = a, d = a;
  int i = 0;
  for (; i + 4 <= count; i += 4) {
    a += 0 * values[i];
    b += 0 * values[i + 1];
    c += 0 * values[i + 2];
    d += 0 * values[i + 3];
  }
  for (i = count - count % 4; i < count; i++) a += 0 * values[i];
  return (a + b) + (c + d) == 0;
}

/* Trigonometry without branches or tables, to about 2e-16. The polynomials are Chebyshev fits. */
#define ROUNDER 6755399441055744.0 /* 1.5 * 2**52: adding it leaves a whole number in the low bits */
#define HALF_TURN 3.141592653589793

static inline real nearest(real a) { return (a + ROUNDER) - ROUNDER; }

#ifdef LANES
#define IN_LANES __attribute__((vector_size(8 * LANES)))
#else
#define IN_LANES
#endif

static inline verdict cos_sin(real angle, real *cosine, real *sine)
{
  /* Pi comes in three parts, of which the first two times any count below 2**20 are exact. */
  const real rounded = angle * (1 / HALF_TURN) + ROUNDER, count = rounded - ROUNDER;
  const real r = angle - count * 3.1415926534682512 - count * 1.2154201012607932e-10
    - count * 4.044532497591901e-21;
  const real z = r * r, zz = z * z, zzzz = zz * zz;
  const real odd = (-0.16666666666666666 + z * 0.008333333333333316)
    + zz * (-0.0001984126984125486 + z * 2.7557319219132584e-06)
    + zzzz * ((-2.5052107613095433e-08 + z * 1.6058977059718268e-10)
      + zz * (-7.643962232442654e-13 + z * 2.731344277439919e-15));
  const real even = (-0.5 + z * 0.04166666666666633)
    + zz * (-0.0013888888888860494 + z * 2.4801587292388148e-05)
    + zzzz * ((-2.7557317759930594e-07 + z * 2.0876630388606333e-09)
      + zz * (-1.146467460833987e-11 + z * 4.627485616610008e-14));
  /* An odd count of half turns flips both signs. */
  typedef uint64_t bits IN_LANES;
  union { real value; bits raw; } turns = {rounded}, c = {1 + z * even}, s = {r + r * z * odd};
  c.raw ^= turns.raw << 63, s.raw ^= turns.raw << 63;
  const mask huge = magnitude(angle) > 1e6;
  *cosine = c.value, *sine = s.value;
#ifdef LANES
  return huge;
#else
  if (SELDOM(huge)) *cosine = cos(angle), *sine = sin(angle);
  return PASSED;
#endif
}

/* One state has lanes to spare, so four of its angles go together. */
static inline __attribute__((always_inline)) verdict four_cos_sin(real a0, real *c0, real *s0, real a1, real *c1, real *s1, real a2, real *c2, real *s2, real a3, real *c3, real *s3)
{
#ifdef LANES
  return cos_sin(a0, c0, s0) | cos_sin(a1, c1, s1) | cos_sin(a2, c2, s2) | cos_sin(a3, c3, s3);
#else
  typedef number four __attribute__((vector_size(32)));
  const four angle = {a0, a1, a2, a3};
  /* Pi comes in three parts, of which the first two times any count below 2**20 are exact. */
  const four rounded = angle * (1 / HALF_TURN) + ROUNDER, count = rounded - ROUNDER;
  const four r = angle - count * 3.1415926534682512 - count * 1.2154201012607932e-10
    - count * 4.044532497591901e-21;
  const four z = r * r, zz = z * z, zzzz = zz * zz;
  const four odd = (-0.16666666666666666 + z * 0.008333333333333316)
    + zz * (-0.0001984126984125486 + z * 2.7557319219132584e-06)
    + zzzz * ((-2.5052107613095433e-08 + z * 1.6058977059718268e-10)
      + zz * (-7.643962232442654e-13 + z * 2.731344277439919e-15));
  const four even = (-0.5 + z * 0.04166666666666633)
    + zz * (-0.0013888888888860494 + z * 2.4801587292388148e-05)
    + zzzz * ((-2.7557317759930594e-07 + z * 2.0876630388606333e-09)
      + zz * (-1.146467460833987e-11 + z * 4.627485616610008e-14));
  /* An odd count of half turns flips both signs. */
  typedef uint64_t bits __attribute__((vector_size(32)));
  union { four value; bits raw; } turns = {rounded}, c = {1 + z * even}, s = {r + r * z * odd};
  c.raw ^= turns.raw << 63, s.raw ^= turns.raw << 63;
  if (SELDOM(magnitude(a0) + magnitude(a1) + (magnitude(a2) + magnitude(a3)) > 1e6)) {
    four cosines, sines;
    for (int i = 0; i < 4; i++) cosines[i] = cos(angle[i]), sines[i] = sin(angle[i]);
    c.value = cosines, s.value = sines;
  }
  *c0 = c.value[0], *s0 = s.value[0];
  *c1 = c.value[1], *s1 = s.value[1];
  *c2 = c.value[2], *s2 = s.value[2];
  *c3 = c.value[3], *s3 = s.value[3];
  return PASSED;
#endif
}

static inline real angle_of(real y, real x)
{
  const real across = magnitude(y), along = magnitude(x);
  const mask steep = across > along;
  const real low = choose(steep, along, across), high = larger(larger(across, along), splat(1e-300));
  const mask far = low > 0.41421356237309503 * high; /* then measure from 45 degrees */
  const real t = choose(far, low - high, low) / choose(far, low + high, high);
  const real z = t * t, zz = z * z, zzzz = zz * zz;
  const real odd = (-0.3333333333333333 + z * 0.19999999999995502)
    + zz * (-0.14285714284662374 + z * 0.1111111101492111)
    + zzzz * ((-0.09090904564505209 + z * 0.0769218287452127)
      + zz * (-0.06664506992982056 + z * 0.05858110226668473)
      + zzzz * ((-0.050852473427601574 + z * 0.03922581259213765) + zz * -0.019169729763764864));
  real angle = t + t * z * odd + choose(far, splat(HALF_TURN / 4), splat(0));
  angle = choose(steep, HALF_TURN / 2 - angle, angle);
  angle = choose(x < 0, HALF_TURN - angle, angle);
  return choose(y < 0, -angle, angle);
}

#ifdef LANES
/* Rows become lanes. Past the last row, lanes repeat it. */
static inline void gather(real *restrict lanes, int width, const number *rows, ptrdiff_t stride, int count)
{
  const number *row[LANES];
  UNROLL for (int lane = 0; lane < LANES; lane++) row[lane] = rows + (lane < count ? lane : count - 1) * stride;
  for (int i = 0; i < width; i++) {
#if LANES == 8
    lanes[i] = (real){row[0][i], row[1][i], row[2][i], row[3][i], row[4][i], row[5][i], row[6][i], row[7][i]};
#elif LANES == 4
    lanes[i] = (real){row[0][i], row[1][i], row[2][i], row[3][i]};
#else
    lanes[i] = (real){row[0][i], row[1][i]};
#endif
  }
}

static inline void scatter(const real *restrict lanes, int width, number *restrict rows, int count)
{
  for (int lane = 0; lane < count; lane++, rows += width) {
    UNROLL for (int i = 0; i < width; i++) rows[i] = lanes[i][lane];
  }
}
#endif
