# From the root of a checkout: docker build -f deploy/Dockerfile -t altod .
ARG BASE=node:24-bookworm-slim

FROM ${BASE} AS build
WORKDIR /build
COPY package.json package-lock.json ./
RUN npm ci --include=dev --ignore-scripts
COPY . .
# What npm would publish, with the dependencies of the lock file.
RUN npm run build \
 && npm pack --ignore-scripts --silent \
 && tar -xzf altod-*.tgz \
 && cp package-lock.json package/ \
 && cd package \
 && npm ci --omit=dev --ignore-scripts

FROM ${BASE}
RUN apt-get update \
 && apt-get install -y --no-install-recommends libyang2 \
 && rm -rf /var/lib/apt/lists/*
COPY --from=build /build/package /opt/altod
ENV ALTOD_CONFIG=/etc/altod/config.yaml \
    ALTOD_STATE_DIR=/var/lib/altod \
    ALTOD_METRICS=0.0.0.0:9464 \
    ALTOD_NO_DOWNLOAD=true
# The sample backbone is served until a folder is mounted on /etc/altod.
RUN ln -s /opt/altod/dist/cli/main.js /usr/local/bin/altod \
 && altod init /etc/altod --listen 0.0.0.0:8181 \
 && install -d -o 1000 -g 1000 -m 0700 /var/lib/altod

USER 1000:1000
VOLUME /var/lib/altod
EXPOSE 8181 9464
HEALTHCHECK --start-period=2m \
  CMD ["node", "-e", "fetch('http://127.0.0.1:9464/readyz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["altod"]
CMD ["serve"]
