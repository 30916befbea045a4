/* The paper's ANGIE as a careful scalar loop: the baseline that the kernel is timed against.
 *
 * One pattern at a time, integer steps, everything constant hoisted, no allocation, and an inlined
 * xoshiro256+. The Gaussian is chosen at compile time: Marsaglia's polar method, which most C code
 * uses, or with -DZIGGURAT his and Tsang's 256-layer ziggurat, the fastest scalar method.
 */
#include <math.h>
#include <stdint.h>

typedef struct {
    uint64_t s[4];
    double spare;
    int has_spare;
} Random;

static inline uint64_t next_word(Random *r) {
    uint64_t *s = r->s, word = s[0] + s[3], shifted = s[1] << 17;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = s[3] << 45 | s[3] >> 19;
    return word;
}

/* In (0, 1]. */
static inline double uniform(Random *r) { return (int64_t)((next_word(r) >> 11) + 1) * 0x1p-53; }

#ifdef ZIGGURAT
static const double TAIL = 3.6541528853610088, LAYER_AREA = 0.00492867323399;
static double edge[257], height[257];

static void set_up(void) {
    edge[0] = LAYER_AREA / exp(-TAIL * TAIL / 2);
    edge[1] = TAIL;
    for (int i = 1; i < 255; i++)
        edge[i + 1] = sqrt(-2 * log(LAYER_AREA / edge[i] + exp(-edge[i] * edge[i] / 2)));
    for (int i = 0; i <= 256; i++) height[i] = exp(-edge[i] * edge[i] / 2);
}

static inline double normal(Random *r) {
    for (;;) {
        uint64_t word = next_word(r);
        int layer = word >> 3 & 255;
        double x = ((int64_t)word >> 11) * 0x1p-52 * edge[layer];
        if (fabs(x) < edge[layer + 1]) return x;
        if (layer == 0) {
            double past;
            do past = -log(uniform(r)) / TAIL;
            while (-2 * log(uniform(r)) < past * past);
            return copysign(TAIL + past, x);
        }
        if (height[layer] + uniform(r) * (height[layer + 1] - height[layer]) < exp(-x * x / 2))
            return x;
    }
}
#else
static void set_up(void) {}

static inline double normal(Random *r) {
    r->has_spare = !r->has_spare;
    if (!r->has_spare) return r->spare;
    double x, y, square;
    do {
        x = 2 * uniform(r) - 1;
        y = 2 * uniform(r) - 1;
        square = x * x + y * y;
    } while (square >= 1 || square == 0);
    double scale = sqrt(-2 * log(square) / square);
    r->spare = y * scale;
    return x * scale;
}
#endif

static inline int smaller(int a, int b) { return a < b ? a : b; }
static inline int larger(int a, int b) { return a > b ? a : b; }
static inline int distance(int a, int b) { return a > b ? a - b : b - a; }

void angie(uint16_t *out, int count, int grid_points, int samples, int min_steps, int max_steps,
           double variance, const uint64_t seed[4]) {
    Random r = {{seed[0], seed[1], seed[2], seed[3]}, 0, 0};
    const double sigma = sqrt(variance);
    const int first_period = (grid_points + (samples + 1) / 2) / (samples + 1);
    const int first_high = grid_points - min_steps * (samples - 1);
    set_up();
    for (int pattern = 0; pattern < count; pattern++) {
        int last = *out++ = smaller((int)ceil(uniform(&r) * first_period), first_high);
        for (int left = samples - 1; left > 0; left--) {
            int low = last + min_steps;
            int high = smaller(grid_points - min_steps * (left - 1), last + max_steps);
            int expected = last + (grid_points - last + (left + 1) / 2) / (left + 1);
            int room = smaller(distance(expected, low), distance(high, expected));
            double noise = sigma * normal(&r);
            int drawn = expected + (int)(noise * room + copysign(0.5, noise));
            last = *out++ = smaller(larger(drawn, low), high);
        }
    }
}
