# The image holds one static binary, which `make image` builds first. Nothing is pulled.

FROM scratch AS blank
WORKDIR /blank

FROM scratch
# A new volume takes its owner from the folder that it is mounted on.
COPY --from=blank --chown=65532:65532 /blank /ca
COPY --from=blank --chown=65532:65532 /blank /certs
COPY --from=blank --chown=65532:65532 /blank /data
COPY --from=blank --chown=65532:65532 /blank /tmp
COPY simrep /simrep
USER 65532:65532
WORKDIR /data
EXPOSE 7400
ENTRYPOINT ["/simrep"]
CMD ["--help"]
