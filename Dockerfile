FROM node:24.17.0-bookworm-slim AS base
WORKDIR /app

FROM base AS build
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY tsconfig.json ./
COPY src src
COPY workers workers
RUN npm run build

FROM base
ENV NODE_ENV=production
COPY package.json package-lock.json ./
# The optional packages are the embedded PostgreSQL, which only `demo` and `dev` use.
RUN npm ci --ignore-scripts --omit=dev --omit=optional && npm cache clean --force
COPY --from=build /app/dist dist
COPY config config
COPY src/db/migrations src/db/migrations
COPY src/db/functions src/db/functions
COPY src/web/assets src/web/assets
COPY src/sources src/sources
USER node
ENTRYPOINT ["node", "/app/dist/src/cli/main.js"]
CMD ["work"]
