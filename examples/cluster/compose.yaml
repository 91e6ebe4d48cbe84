# UNTESTED: no test runs this file, as the tests have no Docker engine. It mirrors start.ts, which they do run.
# Run `npm install` in the repository first, then `SESSION_SECRET=… docker compose up` here.
x-app: &app
  image: node:20
  working_dir: /repository
  volumes: ['../..:/repository:ro']
  command: ['node', '--import', 'ingress/register', 'examples/cluster/main.ts']
  environment:
    REDIS_URL: redis://redis:6379
    NATS_URL: nats://nats:4222
    SESSION_SECRET: ${SESSION_SECRET:?}
  depends_on: [redis, nats]
  restart: on-failure
  stop_grace_period: 25s

services:
  app1: *app
  app2: *app
  redis:
    image: redis:7
    command: ['redis-server', '--appendonly', 'yes']
  nats:
    image: nats:2
    command: ['-js']
  nginx:
    image: nginx:stable
    volumes: ['./nginx.conf:/etc/nginx/nginx.conf:ro']
    ports: ['127.0.0.1:3000:8080']
    depends_on: [app1, app2]
