# All three commands; the hook server is the default. This image has never been built or run.
FROM node:22-bookworm AS build
WORKDIR /source
COPY . .
RUN npm ci && npm pack --pack-destination /tmp
RUN npm install --prefix /opt/wakit /tmp/wakit-*.tgz

FROM node:22-bookworm-slim
COPY --from=build /opt/wakit /opt/wakit
ENV PATH=/opt/wakit/node_modules/.bin:$PATH
RUN install -d -o node -g node /data
USER node
WORKDIR /data
VOLUME /data
EXPOSE 8080
CMD ["wakit-hooks", "serve", "--host", "0.0.0.0", "--config", "/etc/wakit/config.json", "--data-dir", "/data"]
