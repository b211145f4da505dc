"""An M/M/1 queue. simrep supplies the simrep module when it starts this."""

import simrep


def model(rep: simrep.Replication) -> dict[str, float]:
    # Each is a random.Random. rep.numpy(0) gives a numpy.random.Generator.
    arrivals, services = rep.random(0), rep.random(1)
    warmup, jobs = int(rep.warmup), int(rep.length or 1000)

    clock = free = 0.0
    waits, responses = [], []
    for job in range(warmup + jobs):
        clock += arrivals.expovariate(rep.params["arrival_rate"])
        start = max(clock, free)
        free = start + services.expovariate(rep.params["service_rate"])
        if job >= warmup:
            waits.append(start - clock)
            responses.append(free - clock)

    rep.series["response"] = responses  # only `warmup: auto` needs this
    return {"wait": sum(waits) / jobs, "response": sum(responses) / jobs}


if __name__ == "__main__":
    simrep.serve(model)
