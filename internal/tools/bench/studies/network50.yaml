# events = 51 * size in each of 4 replications
#
# Fifty stations in a ring, each at load 0.8, so that about forty events are
# pending. Each job arrives once and is served fifty times on average, and each
# departure makes a random choice among three targets.
params: {size: 100_000}
model:
  network:
    sources:
      jobs:
        arrival: {dist: exponential, rate: 0.8}
        to:
          policy: random
          among: [s0, s1, s2, s3, s4, s5, s6, s7, s8, s9,
                  s10, s11, s12, s13, s14, s15, s16, s17, s18, s19,
                  s20, s21, s22, s23, s24, s25, s26, s27, s28, s29,
                  s30, s31, s32, s33, s34, s35, s36, s37, s38, s39,
                  s40, s41, s42, s43, s44, s45, s46, s47, s48, s49]
    stations:
      s0: {service: {dist: exponential, mean: 1}, to: {s1: 0.49, s7: 0.49, exit: 0.02}}
      s1: {service: {dist: exponential, mean: 1}, to: {s2: 0.49, s8: 0.49, exit: 0.02}}
      s2: {service: {dist: exponential, mean: 1}, to: {s3: 0.49, s9: 0.49, exit: 0.02}}
      s3: {service: {dist: exponential, mean: 1}, to: {s4: 0.49, s10: 0.49, exit: 0.02}}
      s4: {service: {dist: exponential, mean: 1}, to: {s5: 0.49, s11: 0.49, exit: 0.02}}
      s5: {service: {dist: exponential, mean: 1}, to: {s6: 0.49, s12: 0.49, exit: 0.02}}
      s6: {service: {dist: exponential, mean: 1}, to: {s7: 0.49, s13: 0.49, exit: 0.02}}
      s7: {service: {dist: exponential, mean: 1}, to: {s8: 0.49, s14: 0.49, exit: 0.02}}
      s8: {service: {dist: exponential, mean: 1}, to: {s9: 0.49, s15: 0.49, exit: 0.02}}
      s9: {service: {dist: exponential, mean: 1}, to: {s10: 0.49, s16: 0.49, exit: 0.02}}
      s10: {service: {dist: exponential, mean: 1}, to: {s11: 0.49, s17: 0.49, exit: 0.02}}
      s11: {service: {dist: exponential, mean: 1}, to: {s12: 0.49, s18: 0.49, exit: 0.02}}
      s12: {service: {dist: exponential, mean: 1}, to: {s13: 0.49, s19: 0.49, exit: 0.02}}
      s13: {service: {dist: exponential, mean: 1}, to: {s14: 0.49, s20: 0.49, exit: 0.02}}
      s14: {service: {dist: exponential, mean: 1}, to: {s15: 0.49, s21: 0.49, exit: 0.02}}
      s15: {service: {dist: exponential, mean: 1}, to: {s16: 0.49, s22: 0.49, exit: 0.02}}
      s16: {service: {dist: exponential, mean: 1}, to: {s17: 0.49, s23: 0.49, exit: 0.02}}
      s17: {service: {dist: exponential, mean: 1}, to: {s18: 0.49, s24: 0.49, exit: 0.02}}
      s18: {service: {dist: exponential, mean: 1}, to: {s19: 0.49, s25: 0.49, exit: 0.02}}
      s19: {service: {dist: exponential, mean: 1}, to: {s20: 0.49, s26: 0.49, exit: 0.02}}
      s20: {service: {dist: exponential, mean: 1}, to: {s21: 0.49, s27: 0.49, exit: 0.02}}
      s21: {service: {dist: exponential, mean: 1}, to: {s22: 0.49, s28: 0.49, exit: 0.02}}
      s22: {service: {dist: exponential, mean: 1}, to: {s23: 0.49, s29: 0.49, exit: 0.02}}
      s23: {service: {dist: exponential, mean: 1}, to: {s24: 0.49, s30: 0.49, exit: 0.02}}
      s24: {service: {dist: exponential, mean: 1}, to: {s25: 0.49, s31: 0.49, exit: 0.02}}
      s25: {service: {dist: exponential, mean: 1}, to: {s26: 0.49, s32: 0.49, exit: 0.02}}
      s26: {service: {dist: exponential, mean: 1}, to: {s27: 0.49, s33: 0.49, exit: 0.02}}
      s27: {service: {dist: exponential, mean: 1}, to: {s28: 0.49, s34: 0.49, exit: 0.02}}
      s28: {service: {dist: exponential, mean: 1}, to: {s29: 0.49, s35: 0.49, exit: 0.02}}
      s29: {service: {dist: exponential, mean: 1}, to: {s30: 0.49, s36: 0.49, exit: 0.02}}
      s30: {service: {dist: exponential, mean: 1}, to: {s31: 0.49, s37: 0.49, exit: 0.02}}
      s31: {service: {dist: exponential, mean: 1}, to: {s32: 0.49, s38: 0.49, exit: 0.02}}
      s32: {service: {dist: exponential, mean: 1}, to: {s33: 0.49, s39: 0.49, exit: 0.02}}
      s33: {service: {dist: exponential, mean: 1}, to: {s34: 0.49, s40: 0.49, exit: 0.02}}
      s34: {service: {dist: exponential, mean: 1}, to: {s35: 0.49, s41: 0.49, exit: 0.02}}
      s35: {service: {dist: exponential, mean: 1}, to: {s36: 0.49, s42: 0.49, exit: 0.02}}
      s36: {service: {dist: exponential, mean: 1}, to: {s37: 0.49, s43: 0.49, exit: 0.02}}
      s37: {service: {dist: exponential, mean: 1}, to: {s38: 0.49, s44: 0.49, exit: 0.02}}
      s38: {service: {dist: exponential, mean: 1}, to: {s39: 0.49, s45: 0.49, exit: 0.02}}
      s39: {service: {dist: exponential, mean: 1}, to: {s40: 0.49, s46: 0.49, exit: 0.02}}
      s40: {service: {dist: exponential, mean: 1}, to: {s41: 0.49, s47: 0.49, exit: 0.02}}
      s41: {service: {dist: exponential, mean: 1}, to: {s42: 0.49, s48: 0.49, exit: 0.02}}
      s42: {service: {dist: exponential, mean: 1}, to: {s43: 0.49, s49: 0.49, exit: 0.02}}
      s43: {service: {dist: exponential, mean: 1}, to: {s44: 0.49, s0: 0.49, exit: 0.02}}
      s44: {service: {dist: exponential, mean: 1}, to: {s45: 0.49, s1: 0.49, exit: 0.02}}
      s45: {service: {dist: exponential, mean: 1}, to: {s46: 0.49, s2: 0.49, exit: 0.02}}
      s46: {service: {dist: exponential, mean: 1}, to: {s47: 0.49, s3: 0.49, exit: 0.02}}
      s47: {service: {dist: exponential, mean: 1}, to: {s48: 0.49, s4: 0.49, exit: 0.02}}
      s48: {service: {dist: exponential, mean: 1}, to: {s49: 0.49, s5: 0.49, exit: 0.02}}
      s49: {service: {dist: exponential, mean: 1}, to: {s0: 0.49, s6: 0.49, exit: 0.02}}
    jobs: size
stop: {replications: 4}
