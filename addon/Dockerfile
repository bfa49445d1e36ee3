# The Supervisor builds an add-on from its own folder alone. `addon/package` puts the crate there, as source/.
ARG BUILD_IMAGE=docker.io/library/rust:1.95-slim-bookworm
ARG RUNTIME_IMAGE=docker.io/library/debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
COPY . /addon
WORKDIR /addon/source
RUN test -f Cargo.toml || { echo "This folder has no source/. Install what addon/package writes." >&2; exit 1; }
RUN CARGO_PROFILE_RELEASE_STRIP=true cargo build --release --locked --bin hypocaust

FROM ${RUNTIME_IMAGE}
COPY --from=build /addon/source/target/release/hypocaust /usr/local/bin/
COPY source/LICENSE-MIT source/LICENSE-APACHE source/NOTICE.md /usr/share/doc/hypocaust/
# It runs as root, as /config and /data belong to root.
CMD ["hypocaust", "add-on", "--supervisor", "http://supervisor", "--ingress-from", "172.30.32.2", \
    "--listen", "0.0.0.0:8099", "--config-dir", "/config", "--state-dir", "/data"]
