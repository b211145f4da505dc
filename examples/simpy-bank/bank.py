"""A bank whose customers wait in one line for the next free teller."""

from collections.abc import Iterator

import simpy

import simrep


def bank(rep: simrep.Replication) -> dict[str, float]:
    arrivals, services = rep.random(0), rep.random(1)
    warmup, measured = int(rep.warmup), int(rep.length or 1000)
    env = simpy.Environment()
    tellers = simpy.Resource(env, capacity=rep.params["tellers"])
    waits = [0.0] * (warmup + measured)
    responses = waits.copy()

    def customer(number: int, service: float) -> Iterator[simpy.Event]:
        arrived = env.now
        with tellers.request() as turn:
            yield turn
            waits[number] = env.now - arrived
            yield env.timeout(service)
        responses[number] = env.now - arrived

    def door() -> Iterator[simpy.Event]:
        for number in range(warmup + measured):
            yield env.timeout(arrivals.expovariate(rep.params["arrival_rate"]))
            service = services.expovariate(rep.params["service_rate"])
            env.process(customer(number, service))

    env.process(door())
    env.run()

    rep.series["response"] = responses[warmup:]
    return {
        "wait": sum(waits[warmup:]) / measured,
        "response": sum(responses[warmup:]) / measured,
    }


if __name__ == "__main__":
    simrep.serve(bank)
