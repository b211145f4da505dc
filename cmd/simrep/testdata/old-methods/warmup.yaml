model: {queue: {arrival: {dist: exponential, rate: 0.5}, service: {dist: exponential, mean: 1}, until: 20}}
warmup: 50
stop: {targets: {response: 20%}}
