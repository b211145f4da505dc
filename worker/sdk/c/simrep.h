/* Serves a C or C++ model to the simrep replication runner. It needs C99 and -lm.
 *
 *   #include "simrep.h"
 *
 *   static void model(simrep_replication *rep) {
 *       simrep_stream *gaps = simrep_get_stream(rep, 0);
 *       simrep_metric(rep, "gap", simrep_exponential(gaps, simrep_param(rep, "mean")));
 *   }
 *
 *   int main(void) { return simrep_serve(model); }
 *
 * What the model prints becomes the replication's log. Names that end in an
 * underscore are private.
 */
#ifndef SIMREP_H
#define SIMREP_H

#include <errno.h>
#include <locale.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef _WIN32
#include <io.h>
#else
#include <unistd.h>
#endif

typedef struct {
    uint64_t state_[6]; /* of pcg64dxsm: state and increment, the high half of each first */
    int pcg_, mirrored_;
} simrep_stream;

typedef struct {
    char *bytes;
    size_t length, capacity;
} simrep_text_;

typedef struct {
    uint64_t index; /* counts from 0 */
    double warmup;  /* how much to run before measuring, in the model's own unit */
    double length;  /* how much to measure, or 0 if the study does not say */

    const char *params_;
    uint32_t seed_;
    const char *source_; /* the answer's word for where the random numbers came from */
    simrep_stream *streams_;
    int stream_count_, answers_, wants_series_;
    simrep_text_ metrics_, series_;
} simrep_replication;

/* Returns stream k, numbered from 0, at this replication's substream. */
static inline simrep_stream *simrep_get_stream(simrep_replication *rep, int k);
/* Returns a number from 1 to 2^31 - 2 that no other replication has, for a library that takes only a seed. */
static inline uint32_t simrep_seed(simrep_replication *rep);
/* Returns the stream's next uniform, strictly between 0 and 1. */
static inline double simrep_uniform(simrep_stream *s);
/* Returns an exponential variate, by inversion. */
static inline double simrep_exponential(simrep_stream *s, double mean);
/* Returns a param that is a number; true is 1, false is 0 and null is NAN. Here and below,
 * "policy.limit" names a member of a map, and "rates.0" the first item of a list. */
static inline double simrep_param(simrep_replication *rep, const char *name);
/* Returns a param that is a whole number, with all its digits. */
static inline int64_t simrep_param_int(simrep_replication *rep, const char *name);
/* Returns the number of items in a param that is a list. */
static inline size_t simrep_param_count(simrep_replication *rep, const char *name);
/* Returns item i, counted from 0, of a param that is a list of numbers. */
static inline double simrep_param_at(simrep_replication *rep, const char *name, size_t i);
/* Tells whether a param is the given text. */
static inline int simrep_param_is(simrep_replication *rep, const char *name, const char *text);
/* Reports a metric. NAN is a missing value. */
static inline void simrep_metric(simrep_replication *rep, const char *name, double value);
/* Reports a curve: the metrics name.0, name.1 and so on. */
static inline void simrep_curve(simrep_replication *rep, const char *name, const double *values, size_t count);
/* Reports a metric's measured observations, in order, for `warmup: auto` and the long-run methods. */
static inline void simrep_series(simrep_replication *rep, const char *name, const double *values, size_t count);
/* Fails the replication and ends the process. */
static inline void simrep_fail(simrep_replication *rep, const char *message);
/* Runs the replications that simrep asks for, and returns main's exit status. */
static inline int simrep_serve(void (*model)(simrep_replication *));

#define SIMREP_NO_SOURCE_ ",\"source\":\"none\""

/* Generators */

/* Sets the 128-bit number x to x * factor + high * 2^64 + low. */
static inline void simrep_mul_add_(uint64_t *x, uint64_t factor, uint64_t high, uint64_t low) {
    uint64_t a = x[1] >> 32, b = x[1] & 0xffffffffu, c = factor >> 32, d = factor & 0xffffffffu;
    uint64_t middle = a * d + (b * d >> 32), cross = b * c + (middle & 0xffffffffu);
    x[0] = x[0] * factor + a * c + (middle >> 32) + (cross >> 32) + high;
    x[1] = x[1] * factor + low;
    x[0] += x[1] < low;
}

static inline double simrep_pcg64dxsm_(uint64_t *s) {
    const uint64_t multiplier = UINT64_C(0xda942042e4dd58b5);
    uint64_t out = (s[0] ^ s[0] >> 32) * multiplier;
    out = (out ^ out >> 48) * (s[1] | 1) >> 11;
    simrep_mul_add_(s, multiplier, s[2], s[3]);
    return (double)(out ? out : 1) / 9007199254740992.0;
}

static inline double simrep_mrg32k3a_(uint64_t *s) {
    const uint64_t m1 = 4294967087u, m2 = 4294944443u;
    uint64_t x = (1403580 * s[1] + 810728 * (m1 - s[0])) % m1;
    uint64_t y = (527612 * s[5] + 1370589 * (m2 - s[3])) % m2;
    /* Volatile keeps the compiler from fusing this product with the caller's sums. */
    volatile double u = (double)(x > y ? x - y : x + m1 - y) * 2.328306549295727688e-10;
    s[0] = s[1], s[1] = s[2], s[2] = x;
    s[3] = s[4], s[4] = s[5], s[5] = y;
    return u;
}

static inline double simrep_uniform(simrep_stream *s) {
    double u = s->pcg_ ? simrep_pcg64dxsm_(s->state_) : simrep_mrg32k3a_(s->state_);
    return s->mirrored_ ? 1 - u : u;
}

static inline double simrep_exponential(simrep_stream *s, double mean) {
    return -mean * log(1 - simrep_uniform(s));
}

/* Answers */

static inline void *simrep_resize_(void *memory, size_t size) {
    if (!(memory = realloc(memory, size))) {
        fputs("simrep.h: out of memory\n", stderr);
        exit(1);
    }
    return memory;
}

static inline void simrep_put_(simrep_text_ *t, const char *s) {
    size_t n = strlen(s);
    if (t->length + n >= t->capacity) {
        t->capacity = 2 * (t->length + n) + 64;
        t->bytes = (char *)simrep_resize_(t->bytes, t->capacity);
    }
    memcpy(t->bytes + t->length, s, n + 1);
    t->length += n;
}

static inline void simrep_put_string_(simrep_text_ *t, const char *s) {
    simrep_put_(t, "\"");
    for (; *s; s++) {
        char piece[8] = {'\\', *s, 0};
        if ((unsigned char)*s < ' ') snprintf(piece, sizeof piece, "\\u%04x", (unsigned char)*s);
        simrep_put_(t, piece + ((unsigned char)*s >= ' ' && *s != '"' && *s != '\\'));
    }
    simrep_put_(t, "\"");
}

static inline void simrep_put_number_(simrep_text_ *t, double value) {
    char digits[40] = "null", *comma;
    if (value - value == 0) snprintf(digits, sizeof digits, "%.17g", value);
    if ((comma = strchr(digits, ','))) *comma = '.'; /* the model may have set a locale */
    simrep_put_(t, digits);
}

static inline void simrep_put_key_(simrep_text_ *t, const char *name) {
    simrep_put_(t, t->length ? "," : "");
    simrep_put_string_(t, name);
    simrep_put_(t, ":");
}

/* Sends the metrics, or else an error with what follows it in the answer. */
static inline void simrep_answer_(simrep_replication *rep, const char *error, const char *more) {
    simrep_text_ t = {NULL, 0, 0};
    size_t sent = 0;
    simrep_put_(&t, "{\"replication\":");
    simrep_put_number_(&t, (double)rep->index);
    if (error) {
        simrep_put_(&t, ",\"error\":");
        simrep_put_string_(&t, error);
        simrep_put_(&t, more);
    } else {
        simrep_put_(&t, ",\"metrics\":{");
        simrep_put_(&t, rep->metrics_.length ? rep->metrics_.bytes : "");
        simrep_put_(&t, rep->series_.length ? "},\"series\":{" : "");
        simrep_put_(&t, rep->series_.length ? rep->series_.bytes : "");
        simrep_put_(&t, "}");
        simrep_put_(&t, rep->source_);
    }
    simrep_put_(&t, "}\n");
    fflush(stdout);
    while (sent < t.length) {
        long n = (long)write(rep->answers_, t.bytes + sent, (unsigned)(t.length - sent));
        if (n <= 0) exit(1);
        sent += (size_t)n;
    }
    free(t.bytes);
}

static inline void simrep_fail(simrep_replication *rep, const char *message) {
    simrep_answer_(rep, message, "");
    exit(1);
}

/* Fails in a way that a retry cannot mend. The message is in three parts. */
static inline void simrep_refuse_(simrep_replication *rep, const char *a, const char *b, const char *c) {
    char message[400];
    snprintf(message, sizeof message, "%s%.200s%s", a, b, c);
    simrep_answer_(rep, message, ",\"retry\":false");
    exit(1);
}

/* Requests. Each pointer is to the start of a JSON value, or NULL for none. */

/* Returns the next value in a list or object, or the bracket that closes it. */
static inline const char *simrep_next_(const char *p) {
    int depth = 0;
    for (; *p; p++) {
        if (*p == '"') {
            for (p++; *p && *p != '"'; p++) p += *p == '\\' && p[1];
            if (!*p) break;
        } else if (*p == '[' || *p == '{') {
            depth++;
        } else if (*p == ']' || *p == '}') {
            if (depth-- == 0) break;
        } else if (depth == 0 && (*p == ',' || *p == ':')) {
            return p + 1 + strspn(p + 1, " ");
        }
    }
    return p;
}

static inline const char *simrep_first_(const char *p) { return p && *p ? p + 1 + strspn(p + 1, " ") : ""; }

static inline int simrep_more_(const char *p) { return *p && *p != ']' && *p != '}'; }

static inline int simrep_is_(const char *p, const char *text) {
    if (!p || *p++ != '"') return 0;
    for (; *text; p++, text++) {
        p += *p == '\\' && (p[1] == '"' || p[1] == '\\');
        if (*p != *text) return 0;
    }
    return *p == '"';
}

static inline const char *simrep_member_(const char *object, const char *name) {
    const char *p = simrep_first_(object);
    for (; simrep_more_(p); p = simrep_next_(simrep_next_(p)))
        if (simrep_is_(p, name)) return simrep_next_(p);
    return NULL;
}

static inline double simrep_number_(const char *p) {
    char digits[64] = "", *point;
    if (!p || *p == 't') return p != NULL;
    sscanf(p, "%63[-+.0-9eE]", digits);
    if ((point = strchr(digits, '.'))) *point = *localeconv()->decimal_point;
    return strtod(digits, NULL);
}

static inline void simrep_read_state_(simrep_stream *s, const char *list) {
    const char *p = simrep_first_(list), *digit;
    int i;
    for (i = 0; i < (s->pcg_ ? 2 : 6) && simrep_more_(p); i++, p = simrep_next_(p)) {
        uint64_t word[2] = {0, 0};
        for (digit = p + 1; *digit >= '0' && *digit <= '9'; digit++) simrep_mul_add_(word, 10, 0, (uint64_t)(*digit - '0'));
        if (s->pcg_) s->state_[2 * i] = word[0], s->state_[2 * i + 1] = word[1];
        else s->state_[i] = word[1];
    }
}

static inline void simrep_read_request_(simrep_replication *rep, const char *request) {
    const char *generator = simrep_member_(request, "generator"), *p;
    simrep_stream s = {{0}, 0, 0};
    rep->index = (uint64_t)simrep_number_(simrep_member_(request, "replication"));
    if (simrep_number_(simrep_member_(request, "protocol")) != 1)
        simrep_refuse_(rep, "this SDK speaks protocol 1; use the simrep.h that comes with simrep", "", "");
    s.pcg_ = simrep_is_(generator, "pcg64dxsm");
    s.mirrored_ = simrep_number_(simrep_member_(request, "antithetic")) != 0;
    if (!s.pcg_ && !simrep_is_(generator, "mrg32k3a"))
        simrep_refuse_(rep, "the C SDK does not have the study's generator; use mrg32k3a or pcg64dxsm", "", "");
    rep->warmup = simrep_number_(simrep_member_(request, "warmup"));
    rep->length = simrep_number_(simrep_member_(request, "length"));
    rep->seed_ = (uint32_t)simrep_number_(simrep_member_(request, "seed"));
    rep->source_ = SIMREP_NO_SOURCE_;
    rep->params_ = simrep_member_(request, "params");
    rep->wants_series_ = simrep_number_(simrep_member_(request, "series")) != 0;
    rep->metrics_.length = rep->series_.length = 0;
    rep->stream_count_ = 0;
    for (p = simrep_first_(simrep_member_(request, "streams")); simrep_more_(p); p = simrep_next_(p)) {
        simrep_read_state_(&s, p);
        rep->streams_ = (simrep_stream *)simrep_resize_(rep->streams_, (size_t)(rep->stream_count_ + 1) * sizeof s);
        rep->streams_[rep->stream_count_++] = s;
    }
}

/* The rest of the interface */

static inline simrep_stream *simrep_get_stream(simrep_replication *rep, int k) {
    if (k < 0 || k >= rep->stream_count_) {
        char numbers[80];
        snprintf(numbers, sizeof numbers, "%d, but the study has `streams: %d`", k, rep->stream_count_);
        simrep_refuse_(rep, "the model asks for stream ", numbers, " and they are numbered from 0");
    }
    if (!strcmp(rep->source_, SIMREP_NO_SOURCE_)) rep->source_ = "";
    return &rep->streams_[k];
}

static inline uint32_t simrep_seed(simrep_replication *rep) {
    rep->source_ = ",\"source\":\"seed\"";
    return rep->seed_;
}

static inline const char *simrep_item_(const char *list, size_t i) {
    const char *p = simrep_first_(list);
    for (; i > 0 && simrep_more_(p); i--) p = simrep_next_(p);
    return simrep_more_(p) ? p : NULL;
}

/* Follows a path with dots into a list or an object. A name may have dots of its own. */
static inline const char *simrep_find_(const char *p, const char *path) {
    char step[256];
    size_t n = strlen(path);
    if (!p || n >= sizeof step || (*p != '{' && *p != '[')) return NULL;
    for (; n > 0; n--) {
        const char *found = NULL;
        if (path[n] && path[n] != '.') continue;
        memcpy(step, path, n), step[n] = 0;
        if (*p == '{') found = simrep_member_(p, step);
        else if (strspn(step, "0123456789") == n) found = simrep_item_(p, (size_t)strtoul(step, NULL, 10));
        if (found) return path[n] ? simrep_find_(found, path + n + 1) : found;
    }
    return NULL;
}

static inline const char *simrep_param_(simrep_replication *rep, const char *name) {
    const char *p = simrep_find_(rep->params_, name);
    if (!p) simrep_refuse_(rep, "the model asks for the param ", name, "; add it to the study's params");
    return p;
}

static inline double simrep_value_(simrep_replication *rep, const char *name, const char *p) {
    if (*p == '"') simrep_refuse_(rep, "the param ", name, " is text; read it with simrep_param_is");
    if (*p == '[' || *p == '{')
        simrep_refuse_(rep, "the param ", name, " is a list or a map; name a part of it, as rates.0 or policy.limit");
    return *p == 'n' ? (double)NAN : simrep_number_(p);
}

static inline double simrep_param(simrep_replication *rep, const char *name) {
    return simrep_value_(rep, name, simrep_param_(rep, name));
}

static inline int64_t simrep_param_int(simrep_replication *rep, const char *name) {
    const char *p = simrep_param_(rep, name);
    char *end;
    long long whole;
    errno = 0;
    whole = strtoll(p, &end, 10);
    if (end[0] == '.' && end[1] == '0') end += 2;
    if (errno || end == p || !strchr(",]} ", *end))
        simrep_refuse_(rep, "the param ", name, " is not a whole number of up to 63 bits");
    return (int64_t)whole;
}

static inline const char *simrep_list_(simrep_replication *rep, const char *name) {
    const char *p = simrep_param_(rep, name);
    if (*p != '[') simrep_refuse_(rep, "the param ", name, " is not a list; write it as [1, 2]");
    return p;
}

static inline size_t simrep_param_count(simrep_replication *rep, const char *name) {
    size_t count = 0;
    const char *p = simrep_first_(simrep_list_(rep, name));
    for (; simrep_more_(p); p = simrep_next_(p)) count++;
    return count;
}

static inline double simrep_param_at(simrep_replication *rep, const char *name, size_t i) {
    const char *p = simrep_item_(simrep_list_(rep, name), i);
    if (!p) simrep_refuse_(rep, "the model asks for an item beyond the end of the param ", name, "");
    return simrep_value_(rep, name, p);
}

static inline int simrep_param_is(simrep_replication *rep, const char *name, const char *text) {
    return simrep_is_(simrep_param_(rep, name), text);
}

static inline void simrep_metric(simrep_replication *rep, const char *name, double value) {
    simrep_put_key_(&rep->metrics_, name);
    simrep_put_number_(&rep->metrics_, value);
}

static inline void simrep_curve(simrep_replication *rep, const char *name, const double *values, size_t count) {
    size_t i;
    simrep_put_key_(&rep->metrics_, name);
    simrep_put_(&rep->metrics_, "{");
    for (i = 0; i < count; i++) {
        char key[32];
        snprintf(key, sizeof key, "%s\"%lu\":", i ? "," : "", (unsigned long)i);
        simrep_put_(&rep->metrics_, key);
        simrep_put_number_(&rep->metrics_, values[i]);
    }
    simrep_put_(&rep->metrics_, "}");
}

static inline void simrep_series(simrep_replication *rep, const char *name, const double *values, size_t count) {
    size_t i;
    if (!rep->wants_series_) return;
    simrep_put_key_(&rep->series_, name);
    simrep_put_(&rep->series_, "[");
    for (i = 0; i < count; i++) {
        simrep_put_(&rep->series_, i ? "," : "");
        simrep_put_number_(&rep->series_, values[i]);
    }
    simrep_put_(&rep->series_, "]");
}

static inline int simrep_serve(void (*model)(simrep_replication *)) {
    simrep_replication rep;
    simrep_text_ line = {NULL, 0, 0};
    char piece[4096];
    if (isatty(0)) {
        fputs("simrep starts this model itself: use `simrep run STUDY`\n", stderr);
        return 1;
    }
    memset(&rep, 0, sizeof rep);
    /* From here on, what the model prints cannot be taken for an answer. */
    fflush(stdout);
    if ((rep.answers_ = dup(1)) < 0 || dup2(2, 1) < 0) return 1;
    while (fgets(piece, sizeof piece, stdin)) {
        simrep_put_(&line, piece);
        if (!strchr(piece, '\n')) continue;
        simrep_read_request_(&rep, line.bytes);
        model(&rep);
        simrep_answer_(&rep, NULL, NULL);
        line.length = 0;
    }
    free(line.bytes), free(rep.streams_), free(rep.metrics_.bytes), free(rep.series_.bytes);
    return 0;
}

#endif
