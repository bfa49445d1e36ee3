# Any Rust of 1.95 or later, on a Debian no newer than the one that the program runs on.
ARG BUILD_IMAGE=docker.io/library/rust:1.95-slim-bookworm
ARG RUNTIME_IMAGE=docker.io/library/debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY . .
RUN CARGO_PROFILE_RELEASE_STRIP=true cargo build --release --locked --bin hypocaust
RUN mkdir -p /state /certs /etc/ssl/certs && find /etc/ssl/certs -name ca-certificates.crt -exec cp {} /certs \;

FROM ${RUNTIME_IMAGE}
COPY --from=build /src/target/release/hypocaust /usr/local/bin/
COPY --from=build /certs /etc/ssl/certs
COPY --from=build --chown=10001:10001 /state /state
COPY LICENSE-MIT LICENSE-APACHE NOTICE.md /usr/share/doc/hypocaust/
COPY config /app/config
COPY scenarios /app/scenarios
WORKDIR /app
USER 10001:10001
# The store is all that it writes, so the root may be read-only.
ENV HYPOCAUST_STATE_DIR=/state
VOLUME /state
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=10s --start-period=20s CMD ["hypocaust", "health"]
ENTRYPOINT ["hypocaust"]
CMD ["serve"]
