FROM node:24-slim
WORKDIR /app
COPY package.json package-lock.json ./
COPY vendor vendor
RUN npm ci --include=dev
COPY . .
RUN npm run build && npm prune --omit=dev
ENV NODE_ENV=production
USER node
EXPOSE 3000
# Run node itself: npm would not pass SIGTERM on.
CMD ["node", "--enable-source-maps", "dist/src/main.js"]
