# Three coordinators and any number of workers on one machine, over mutual TLS.
# `make cluster` starts them, and `make cluster-down` stops them.

x-simrep: &simrep
  image: ${IMAGE:-simrep:local}
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-certs: &certs
  <<: *simrep
  network_mode: none
  depends_on:
    authority: {condition: service_completed_successfully}

x-coordinator: &coordinator
  <<: *simrep
  restart: unless-stopped
  depends_on:
    coordinator-certs: {condition: service_completed_successfully}
  environment:
    SIMREP_DATA: /data
    SIMREP_LISTEN: ":7400"
    SIMREP_CERTS: /certs
    SIMREP_PEERS: a=coordinator-a:7400,b=coordinator-b:7400,c=coordinator-c:7400

services:
  # These four run once. Each role's volume gets only that role's key.
  authority:
    <<: *simrep
    network_mode: none
    command: [certs, /ca]
    volumes: ["ca:/ca"]
  coordinator-certs:
    <<: *certs
    command: [certs, /certs, --ca, /ca, --role, coordinator]
    volumes: ["ca:/ca:ro", "coordinator-certs:/certs"]
  worker-certs:
    <<: *certs
    command: [certs, /certs, --ca, /ca, --role, worker]
    volumes: ["ca:/ca:ro", "worker-certs:/certs"]
  client-certs:
    <<: *certs
    command: [certs, /certs, --ca, /ca, --role, client]
    volumes: ["ca:/ca:ro", "client-certs:/certs"]

  coordinator-a:
    <<: *coordinator
    command: [coordinator, --id, a]
    volumes: ["coordinator-certs:/certs:ro", "data-a:/data"]
    ports: ["127.0.0.1:${PORT_A-7401}:7400"]
  coordinator-b:
    <<: *coordinator
    command: [coordinator, --id, b]
    volumes: ["coordinator-certs:/certs:ro", "data-b:/data"]
    ports: ["127.0.0.1:${PORT_B-7402}:7400"]
  coordinator-c:
    <<: *coordinator
    command: [coordinator, --id, c]
    volumes: ["coordinator-certs:/certs:ro", "data-c:/data"]
    ports: ["127.0.0.1:${PORT_C-7403}:7400"]

  worker:
    <<: *simrep
    restart: unless-stopped
    # Reaps what a user's program leaves behind.
    init: true
    stop_grace_period: 1m
    depends_on:
      worker-certs: {condition: service_completed_successfully}
    command: [worker]
    environment:
      SIMREP_CLUSTER: coordinator-a:7400,coordinator-b:7400,coordinator-c:7400
      SIMREP_CERTS: /certs
      SIMREP_SLOTS: ${SLOTS:-1}
      SIMREP_ALLOW_PROGRAMS: ${ALLOW_PROGRAMS:-false}
    # /tmp holds input files and programs' working folders.
    volumes: ["worker-certs:/certs:ro", "/tmp"]

volumes:
  ca:
  coordinator-certs:
  worker-certs:
  client-certs:
  data-a:
  data-b:
  data-c:
