/* An M/M/1 queue. */
#include "simrep.h"

static void model(simrep_replication *rep) {
    simrep_stream *arrivals = simrep_get_stream(rep, 0), *services = simrep_get_stream(rep, 1);
    double mean_gap = 1 / simrep_param(rep, "arrival_rate"), mean_service = 1 / simrep_param(rep, "service_rate");
    size_t warmup = (size_t)rep->warmup, jobs = (size_t)rep->length;
    double *responses = (double *)malloc(jobs * sizeof *responses);
    double now = 0, free_at = 0, wait = 0, response = 0;

    if (!responses) simrep_fail(rep, "out of memory");
    for (size_t job = 0; job < warmup + jobs; job++) {
        now += simrep_exponential(arrivals, mean_gap);
        double start = fmax(now, free_at);
        free_at = start + simrep_exponential(services, mean_service);
        if (job >= warmup) {
            wait += start - now;
            response += responses[job - warmup] = free_at - now;
        }
    }

    simrep_metric(rep, "wait", wait / (double)jobs);
    simrep_metric(rep, "response", response / (double)jobs);
    simrep_series(rep, "response", responses, jobs); /* only `warmup: auto` needs this */
    free(responses);
}

int main(void) { return simrep_serve(model); }
