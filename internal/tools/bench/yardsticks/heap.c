/*
 * The yardstick for speed: an M/M/1 queue as a C programmer would write it for
 * a general simulator. The event list is a binary heap ordered by (time,
 * sequence), the generator is xoshiro256+ (Blackman and Vigna), the logarithm
 * is libm's, and nothing is allocated per event.
 *
 *     gcc -O2 -o heap heap.c -lm && ./heap JOBS [LOAD]
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef struct {
    uint64_t a, b, c, d;
} Generator;

static inline double exponential(Generator *g, double mean) {
    uint64_t bits = g->a + g->d, shifted = g->b << 17;
    g->c ^= g->a;
    g->d ^= g->b;
    g->b ^= g->c;
    g->a ^= g->d;
    g->c ^= shifted;
    g->d = g->d << 45 | g->d >> 19;
    return -mean * log(1 - (double)(int64_t)(bits >> 11) * 0x1p-53);
}

enum { ARRIVAL, DEPARTURE };

typedef struct {
    double time;
    uint32_t sequence, kind;
} Event;

typedef struct {
    Event events[64];
    uint32_t size, scheduled;
} Heap;

static inline int before(Event x, Event y) {
    return x.time < y.time || (x.time == y.time && x.sequence < y.sequence);
}

static inline void schedule(Heap *h, double time, uint32_t kind) {
    Event event = {time, h->scheduled++, kind};
    uint32_t hole = h->size++;
    for (; hole > 0 && before(event, h->events[(hole - 1) / 2]); hole = (hole - 1) / 2)
        h->events[hole] = h->events[(hole - 1) / 2];
    h->events[hole] = event;
}

static inline Event next_event(Heap *h) {
    Event first = h->events[0], last = h->events[--h->size];
    uint32_t hole = 0;
    for (uint32_t child = 1; child < h->size; hole = child, child = 2 * hole + 1) {
        if (child + 1 < h->size && before(h->events[child + 1], h->events[child]))
            child++;
        if (!before(h->events[child], last))
            break;
        h->events[hole] = h->events[child];
    }
    h->events[hole] = last;
    return first;
}

/* The arrival times of the jobs in the system, in a ring. */
enum { RING = 1 << 12 };
static double arrived_at[RING];

int main(int argc, char **argv) {
    uint64_t jobs = argc > 1 ? (uint64_t)atof(argv[1]) : 0;
    double load = argc > 2 ? atof(argv[2]) : 0.9;
    if (jobs == 0 || !(load > 0 && load <= 0.99)) {
        fprintf(stderr, "usage: %s JOBS [LOAD up to 0.99]\n", argv[0]);
        return 2;
    }
    Generator gaps = {0x9e3779b97f4a7c15, 0xbb67ae8584caa73b, 0x3c6ef372fe94f82b, 0xa54ff53a5f1d36f1};
    Generator services = {0x510e527fade682d1, 0x9b05688c2b3e6c1f, 0x1f83d9abfb41bd6b, 0x5be0cd19137e2179};
    Heap heap = {0};
    uint64_t arrived = 0, served = 0;
    double gap = 1 / load, now = 0, wait = 0, response = 0, area = 0;

    schedule(&heap, exponential(&gaps, gap), ARRIVAL);
    while (heap.size > 0) {
        Event event = next_event(&heap);
        area += (event.time - now) * (double)(int64_t)(arrived - served);
        now = event.time;
        int starts;
        if (event.kind == ARRIVAL) {
            starts = arrived == served;
            arrived_at[arrived++ % RING] = now;
            if (arrived - served == RING) {
                fprintf(stderr, "more than %d jobs in the system\n", RING - 1);
                return 1;
            }
            if (arrived < jobs)
                schedule(&heap, now + exponential(&gaps, gap), ARRIVAL);
        } else {
            response += now - arrived_at[served++ % RING];
            starts = served < arrived;
        }
        if (starts) {
            wait += now - arrived_at[served % RING];
            schedule(&heap, now + exponential(&services, 1), DEPARTURE);
        }
    }
    printf("response %.6f\nwait %.6f\nin_system %.6f\n", response / jobs, wait / jobs, area / now);
    printf("million_jobs_per_cpu_second %.2f\n", jobs / 1e6 / ((double)clock() / CLOCKS_PER_SEC));
    return 0;
}
