# Built by `make image`, from a folder with the static binary and a folder named empty. Nothing is pulled.

FROM scratch
# A new volume takes its owner from the folder that it is mounted on.
COPY --chown=65532:65532 empty /ca
COPY --chown=65532:65532 empty /certs
COPY --chown=65532:65532 empty /data
COPY --chown=65532:65532 empty /tmp
COPY simrep /simrep
USER 65532:65532
WORKDIR /data
EXPOSE 7400
ENTRYPOINT ["/simrep"]
CMD ["--help"]
