#include "simrep.h"

static void model(simrep_replication *rep) {
    const double course[] = {1, 2, 3, 4};
    double last = 0;
    if (simrep_param_is(rep, "act", "throws")) simrep_fail(rep, "division by zero");
    if (simrep_param_is(rep, "act", "stream")) simrep_get_stream(rep, 2);
    printf("{\"replication\":%d,\"metrics\":{\"decoy\":1}}\n", (int)rep->index);
    simrep_series(rep, "first", course, 4);
    simrep_metric(rep, "none", NAN);
    simrep_metric(rep, "load", simrep_param(rep, "load"));
    simrep_metric(rep, "é \"q\"", 1);
    simrep_metric(rep, "text", simrep_param_is(rep, "text", "a, \"b\" \\ é}"));
    simrep_metric(rep, "span", rep->warmup + rep->length);
    simrep_metric(rep, "first", simrep_uniform(simrep_get_stream(rep, 0)));
    for (int i = 0; i < simrep_param(rep, "draws"); i++) last = simrep_uniform(simrep_get_stream(rep, 1));
    simrep_metric(rep, "last", last);
}

int main(void) { return simrep_serve(model); }
