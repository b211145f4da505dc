# An unchanged ns-3 program, run once for each replication. Its link is an M/D/1
# queue: at load 0.5 a packet waits 0.5 ms, is sent in 1 ms and travels 2 ms.
# It needs g++ and ns-3's libraries; on Debian, apt install g++ libns3-dev

name: link
params: {load: 0.5}

model:
  command:
    build: [g++, -std=c++17, -o, link, link.cc, -lns3-point-to-point, -lns3-network, -lns3-core]
    run: [./link, --RngSeed=1, "--RngRun={run}", "--load={load}"]
    files: [link.cc]
    timeout: 5m

stop:
  targets:
    delay_ms: 0.5%
